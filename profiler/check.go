package profiler

import (
	"cmp"
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/profiler/internal/verify"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// CheckOptions adjust [DB.Check].
type CheckOptions struct {
	// MaxError is the share of rows, from 0 to 1, that may break a rule.
	MaxError float64
	// Examples is the most offending rows to list for a rule. Up to three of them come as pairs too.
	Examples int
	// Show names more columns whose values to list, in the tables that have them.
	Show []string
	// OnTable, if set, is called as each table is begun, and what it returns as it is done.
	OnTable func(subject string) (done func())
}

// Check tests rules on every row that they are about, and returns a verdict for each, in order.
// It reads each table once, however many rules it has. One that does not fit in memory is
// sorted by the server instead. A rule that cannot be tested gets an Err, and stops no other.
//
// The conditions of the rules are run as they are.
func (db *DB) Check(ctx context.Context, rules []rule.Rule, options CheckOptions) ([]Verdict, error) {
	verdicts := make([]Verdict, len(rules))
	for i, r := range rules {
		verdicts[i] = Verdict{Rule: r, MaxError: options.MaxError}
	}
	var group errgroup.Group
	group.SetLimit(db.pool.Connections())
	for _, batch := range db.batchByTable(ctx, verdicts) {
		group.Go(func() error {
			if options.OnTable != nil {
				defer options.OnTable(batch.verdicts[0].Rule.Subject())()
			}
			db.checkBatch(ctx, batch, options)
			return ctx.Err()
		})
	}
	if err := cmp.Or(group.Wait(), ctx.Err()); err != nil {
		return nil, err
	}
	return verdicts, nil
}

// checkBatch is the rules about the same rows of one table.
type checkBatch struct {
	table    *catalog.Table
	verdicts []*Verdict
}

// batchByTable fills in the schema of each rule, or the Err of one that names what is not there.
func (db *DB) batchByTable(ctx context.Context, verdicts []Verdict) []checkBatch {
	type found struct {
		table *catalog.Table
		err   error
	}
	var batches []checkBatch
	tables, positions := map[[2]string]found{}, map[[3]string]int{}
	for i := range verdicts {
		v := &verdicts[i]
		name := [2]string{v.Rule.Schema, v.Rule.Table}
		f, ok := tables[name]
		if !ok {
			f.err = db.pool.Read(ctx, session.Pinned, func(tx *session.Tx) (err error) {
				f.table, err = catalog.Find(ctx, tx, name[0], name[1])
				return err
			})
			tables[name] = f
		}
		if v.Err = f.err; v.Err != nil {
			continue
		}
		v.Rule.Schema, v.RowSecurity = f.table.Schema, f.table.RowSecurity
		if v.Err = verify.Possible(f.table, v.Rule.Claim); v.Err != nil {
			continue
		}
		rows := [3]string{v.Rule.Schema, v.Rule.Table, v.Rule.Where}
		if _, ok := positions[rows]; !ok {
			positions[rows], batches = len(batches), append(batches, checkBatch{table: f.table})
		}
		batches[positions[rows]].verdicts = append(batches[positions[rows]].verdicts, v)
	}
	return batches
}

func (db *DB) checkBatch(ctx context.Context, batch checkBatch, options CheckOptions) {
	request := verify.Request{Table: batch.table, Where: batch.verdicts[0].Rule.Where, Examples: options.Examples, Show: options.Show}
	for _, v := range batch.verdicts {
		request.Claims = append(request.Claims, v.Rule.Claim)
	}
	result, err := db.verifier().Check(ctx, request)
	for i, v := range batch.verdicts {
		if v.Err = err; err == nil {
			v.fill(result, result.Outcomes[i])
		}
	}
}

func (db *DB) verifier() *verify.Verifier {
	return &verify.Verifier{Pool: db.pool, Memory: db.memory}
}
