package cli

import (
	"fmt"
	"sync"

	"github.com/pgorder/pgorder/cmd/internal/term"
	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

// watchTables returns the function that shows the progress of a number of tables.
func (a *app) watchTables(tables int) func(profiler.Event) {
	var mu sync.Mutex
	progress, tasks := a.progress(tables), map[string]*term.Task{}
	return func(event profiler.Event) {
		mu.Lock()
		defer mu.Unlock()
		name := quote.Table(event.Schema, event.Table)
		if tasks[name] == nil {
			tasks[name] = progress.Start(name)
		}
		switch task := tasks[name]; {
		case event.Notice != "":
			a.warnf("%s: %s", name, event.Notice)
		case event.Stage != profiler.Finished:
			task.Update(string(event.Stage), event.Done, event.Total)
		case event.Result.Error != "":
			task.Done("")
			a.warnf("%s failed: %v", name, event.Err)
		default:
			task.Done(tableSummary(event.Result))
		}
	}
}

func tableSummary(t *profile.Table) string {
	if t.Skipped != "" {
		return "skipped: " + t.Skipped
	}
	rows := words.Count(t.RowsRead, "row")
	if t.Sample != nil {
		rows = "a sample of " + rows
	}
	return fmt.Sprintf("%s, %.1f s", rows, t.Seconds.Read+t.Seconds.Discover)
}
