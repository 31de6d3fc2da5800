package profiler

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/mine"
	"github.com/pgorder/pgorder/profiler/internal/read"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

const (
	rankBytes = 4
	// maxShrinks bounds how often a sample is drawn again, smaller, because it did not fit.
	maxShrinks = 5
)

// job is the work on one table.
type job struct {
	db      *DB
	table   *catalog.Table
	options Options
	result  profile.Table

	// memory is what the job holds of the budget.
	memory int64
	// fitting is the most rows to read, once it is known that not all of them fit.
	fitting int64
	// shortage tells the user of a sample that memory forced, once one has fitted.
	shortage string
}

// run tries a share of the memory, then all of it, and then ever smaller samples.
func (j *job) run(ctx context.Context) error {
	budget := j.db.memory
	if j.memory = budget.Share; j.options.SampleRows == 0 && 2*j.table.Pages*pageSize > budget.Share {
		j.memory = budget.Total
	}
	for shrinks := 0; ; {
		err := budget.With(ctx, j.memory, func() error { return j.attempt(ctx) })
		overflow, overflowed := errors.AsType[*read.TooLargeError](err)
		switch {
		case session.HidesRows(err) && !j.table.RowSecurity:
			// Policies inside a function or a subquery show only when it runs.
			filtered := *j.table
			filtered.RowSecurity, j.result.RowSecurity, j.table = true, true, &filtered
		case j.memory < budget.Total && (overflowed || err == nil && j.result.Stopped == profile.MemoryLimit):
			j.memory = budget.Total
		case overflowed && shrinks < maxShrinks && withHeadroom(overflow.Rows) > 1:
			j.fitting = withHeadroom(min(overflow.Rows, cmp.Or(j.fitting, overflow.Rows)))
			shrinks++
		default:
			return err
		}
	}
}

// withHeadroom leaves room in memory for garbage, and in a sample for witnesses.
func withHeadroom(n int64) int64 { return n * 4 / 5 }

// attempt reads and searches the table. Unless there is a sample to verify, the search comes
// after the transaction, so that it holds no lock and the connection can read the next table.
func (j *job) attempt(ctx context.Context) error {
	var (
		relation *fastod.Relation
		ranked   time.Time
	)
	err := j.db.pool.Read(ctx, session.Pinned, func(tx *session.Tx) error {
		started := time.Now()
		j.report(Event{Stage: Reading})
		source, err := read.Open(ctx, tx, j.table, j.result.ColumnNames(), j.result.Where)
		if err != nil {
			return err
		}
		sample, err := j.draw(ctx, source)
		if err != nil {
			return err
		}
		if relation, err = j.read(ctx, source, sample, nil); err != nil {
			return err
		}
		if j.shortage != "" {
			j.report(Event{Stage: Reading, Notice: j.shortage})
		}
		ranked = time.Now()
		j.result.Seconds.Read = ranked.Sub(started).Seconds()
		if sample == nil || j.options.Verify == VerifyNone {
			return nil
		}
		r := &refinement{job: j, tx: tx, source: source, sample: sample, relation: relation}
		relation = nil
		return r.run(ctx)
	})
	if err == nil && relation != nil {
		err = j.search(ctx, relation, j.options.depth())
	}
	j.result.Seconds.Discover = time.Since(ranked).Seconds()
	return err
}

// maxRows is the most that the search has room for.
func (j *job) maxRows() int64 {
	return max(withHeadroom(j.memory)/int64(rankBytes*len(j.result.Columns)+mine.BytesPerRow), 1)
}

// read reads the sample and the witnesses, or all rows if sample is nil.
func (j *job) read(ctx context.Context, source *read.Source, sample *read.Sample, witnesses *read.Witnesses) (*fastod.Relation, error) {
	expected := j.table.EstimatedRows
	if j.result.Sample = nil; sample != nil {
		expected = sample.Rows
		j.result.Sample = &profile.Sample{Method: sample.Method, Seed: sample.Seed, TableRows: sample.TableRows}
	}
	rows, err := source.Read(ctx, read.Request{
		Sample: sample, Witnesses: witnesses, Memory: withHeadroom(j.memory) - witnesses.Bytes(), MaxRows: j.maxRows(),
		Progress: func(rows int64) { j.report(Event{Stage: Reading, Done: rows, Total: expected}) },
	})
	if err != nil {
		return nil, err
	}
	j.result.RowsRead = int64(rows.Count)
	for i, nulls := range rows.Nulls {
		j.result.Columns[i].Nulls = nulls
	}
	return fastod.NewRelation(rows.Ranks)
}

func (j *job) search(ctx context.Context, relation *fastod.Relation, depth fastod.Depth) error {
	levels := int64(depth.For(relation.Columns()) + 1)
	j.report(Event{Stage: Searching, Total: levels})
	return mine.Table(ctx, relation, &j.result, mine.Options{
		MaxContext: depth, AscendingOnly: j.options.AscendingOnly, MaxError: j.options.MaxError, Timeout: j.options.Timeout,
		Memory: withHeadroom(j.memory) - rankBytes*int64(relation.Rows())*int64(relation.Columns()),
		OnLevel: func(level fastod.Level) {
			j.report(Event{Stage: Searching, Done: int64(level.Context + 1), Total: levels})
		},
	})
}
