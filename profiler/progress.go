package profiler

import (
	"github.com/pgorder/pgorder/profiler/internal/verify"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// Stage is what is being done to a table.
type Stage string

// The stages, with what an Event counts in each.
const (
	Reading   Stage = "reading"   // rows
	Sampling  Stage = "sampling"  // nothing
	Searching Stage = "searching" // sizes of context
	Verifying Stage = "verifying" // claims
	Finished  Stage = "finished"
)

// Event is news of a table in progress.
type Event struct {
	Schema, Table string
	Stage         Stage
	// Done of about Total is how far the stage has come. A Total of zero is unknown.
	Done, Total int64
	// Notice, unless empty, is a sentence for the user, such as why the table is being sampled.
	Notice string
	// Result is set when the stage is Finished.
	Result *profile.Table
	// Err is why a finished table failed. Unlike Result.Error it has the server's own words, which
	// may quote a cell value. So may a Notice: show them, and store neither.
	Err error
}

// WithProgress returns the same database, with watch told about the tables profiled through
// it. Events of different tables may come at the same time.
func (db *DB) WithProgress(watch func(Event)) *DB {
	watched := *db
	watched.watch = watch
	return &watched
}

// watcher turns the verifier's news into events.
func watcher(report func(Event)) verify.Watcher {
	return verify.Watcher{
		Reading: func(done, total int64) { report(Event{Stage: Reading, Done: done, Total: total}) },
		Testing: func(done, total int64) { report(Event{Stage: Verifying, Done: done, Total: total}) },
		Notice:  func(notice string) { report(Event{Stage: Verifying, Notice: notice}) },
	}
}

func (j *job) report(event Event) {
	if j.db.watch != nil {
		event.Schema, event.Table = j.result.Schema, j.result.Name
		j.db.watch(event)
	}
}
