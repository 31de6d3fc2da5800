package ledger

import (
	"context"
	"maps"
	"slices"

	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// Counting the rows that break a dependency takes another read of the table. For dependencies
// that nobody watches, that is done for a few, where it costs little.
const (
	maxQuietChecks = 20
	cheapRows      = 100_000
)

// Checker tests rules against the whole table, and returns one outcome for each. Its only
// error is the end of ctx.
type Checker func(ctx context.Context, rules []rule.Rule, maxError float64) ([]Outcome, error)

// Outcome is what the rows say about a rule.
type Outcome struct {
	Broken    bool
	Violation drift.Violation
	// RowSecurity says that policies may have hidden rows.
	RowSecurity bool
	// Failure says why the rule could not be tested, in words that may be stored.
	Failure string
}

func (b *Book) judge(ctx context.Context, v *evidence, check Checker) error {
	var doubtful, quiet []*entry
	for _, e := range b.live() {
		b.setTolerance(e)
		e.Paused = false
		if gap := v.gap(e); gap != "" && !e.requested() {
			e.pause(gap)
			continue
		}
		if violating, ok := v.proves(e); ok {
			b.settle(e, Outcome{Violation: drift.Violation{Rows: violating, TableRows: v.table.RowsRead}, RowSecurity: v.table.RowSecurity})
			continue
		}
		refuted, muted := v.refutes(e), e.ignored || e.Status == drift.Accepted
		switch {
		case e.Watched() && (!refuted || !muted):
			doubtful = append(doubtful, e)
		case !refuted:
			e.Paused = true
		default:
			b.settle(e, Outcome{Broken: true, RowSecurity: v.table.RowSecurity})
			if e.news == broke && !e.Watched() {
				quiet = append(quiet, e)
			}
		}
	}
	if len(quiet) > 0 && (len(doubtful) > 0 || v.table.RowsRead <= cheapRows) {
		doubtful = append(doubtful, quiet[:min(len(quiet), maxQuietChecks)]...)
	}
	return b.checkAll(ctx, doubtful, v, check)
}

func (b *Book) setTolerance(e *entry) {
	e.tolerance = b.night.MaxError
	if len(e.Rewrites) > 0 {
		e.tolerance = 0 // One stray row makes a rewrite wrong.
	}
}

func (b *Book) checkAll(ctx context.Context, entries []*entry, v *evidence, check Checker) error {
	byTolerance := map[float64][]*entry{}
	for _, e := range entries {
		byTolerance[e.tolerance] = append(byTolerance[e.tolerance], e)
	}
	for _, tolerance := range slices.Sorted(maps.Keys(byTolerance)) {
		group := byTolerance[tolerance]
		rules := make([]rule.Rule, len(group))
		for i, e := range group {
			rules[i] = e.rule
		}
		outcomes, err := check(ctx, rules, tolerance)
		if err != nil {
			return err
		}
		for i, e := range group {
			b.settleChecked(e, outcomes[i], v)
		}
	}
	return nil
}

func (b *Book) settleChecked(e *entry, outcome Outcome, v *evidence) {
	switch {
	case !e.Watched():
		// The profile has settled it, and only the count was missing.
		if outcome.Broken {
			e.Violation = outcome.Violation
		}
	case outcome.Failure == "":
		b.settle(e, outcome)
	case v.refutes(e):
		b.settle(e, Outcome{Broken: true, RowSecurity: v.table.RowSecurity})
	default:
		b.unconfirmed(e, outcome.Failure)
	}
}
