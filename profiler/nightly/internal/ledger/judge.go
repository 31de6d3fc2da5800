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

// Checker tests rules against the whole table, and returns one outcome for each.
type Checker func(ctx context.Context, rules []rule.Rule, maxError float64) ([]Outcome, error)

// Outcome is what the rows say about a rule.
type Outcome struct {
	Broken    bool
	Violation drift.Violation
	// RowSecurity says that policies may have hidden rows.
	RowSecurity bool
	Err         error
}

func (b *Book) judge(ctx context.Context, v *evidence, check Checker) error {
	var doubtful, quiet []*entry
	for _, e := range b.live() {
		b.setTolerance(e)
		if e.Paused = !e.requested() && !v.covers(e); e.Paused {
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
	tolerance := b.night.MaxError
	if len(e.Rewrites) > 0 {
		tolerance = 0 // One stray row makes a rewrite wrong.
	}
	e.loose = tolerance < e.MaxError && float64(e.Violation.Rows) > tolerance*float64(e.Violation.TableRows)
	e.MaxError = tolerance
}

func (b *Book) checkAll(ctx context.Context, entries []*entry, v *evidence, check Checker) error {
	byTolerance := map[float64][]*entry{}
	for _, e := range entries {
		byTolerance[e.MaxError] = append(byTolerance[e.MaxError], e)
	}
	for _, tolerance := range slices.Sorted(maps.Keys(byTolerance)) {
		group := byTolerance[tolerance]
		rules := make([]rule.Rule, len(group))
		for i, e := range group {
			rules[i] = e.rule
		}
		outcomes, err := check(ctx, rules, tolerance)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		for i, e := range group {
			if err != nil {
				b.settleChecked(e, Outcome{Err: err}, v)
			} else {
				b.settleChecked(e, outcomes[i], v)
			}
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
	case outcome.Err == nil:
		b.settle(e, outcome)
	case v.refutes(e):
		b.settle(e, Outcome{Broken: true, RowSecurity: v.table.RowSecurity})
	default:
		b.unconfirmed(e, outcome.Err.Error())
	}
}

// settle enters tonight's outcome.
func (b *Book) settle(e *entry, outcome Outcome) {
	// An entry that was found under row-level security made no claim about the hidden rows.
	widened := e.RowSecurity && (!outcome.RowSecurity || e.requested())
	if widened {
		e.RowSecurity = false
	}
	switch {
	case outcome.Broken && !e.broken() && !e.requested() && (widened || e.loose):
		e.retired = true // The question changed, and not the data.
		return
	case !outcome.Broken && outcome.RowSecurity && !e.RowSecurity:
		b.hidden(e)
		return
	case !outcome.Broken && e.Status == drift.Accepted && outcome.Violation.TableRows == 0:
		return // A table that is caught empty, in the middle of a reload, keeps its acceptance.
	case outcome.Broken && !e.broken():
		b.beginSpell(e, drift.Broken, broke)
		e.Breaks++
	case !outcome.Broken && e.broken():
		b.beginSpell(e, drift.Holds, mended)
	case !outcome.Broken && (e.Status == "" || widened):
		b.beginSpell(e, drift.Holds, e.news)
	}
	b.confirm(e, outcome.Violation)
}

func (b *Book) beginSpell(e *entry, status drift.Status, news news) {
	e.Status, e.news, e.Since, e.Runs = status, news, b.night.Started, 0
}

func (b *Book) confirm(e *entry, violation drift.Violation) {
	e.Runs++
	e.Confirmed, e.Violation = b.night.Started, violation
	if violation.Rows == 0 {
		e.Violation = drift.Violation{}
	}
}

// hidden handles a claim about the whole table that holds in the rows that the role can see.
func (b *Book) hidden(e *entry) {
	if e.requested() || e.Watched() && e.Status == drift.Broken {
		b.unconfirmed(e, "row-level security may hide rows from this role")
	} else {
		e.Paused = true
	}
}

// unconfirmed leaves a break standing, and does not count any other entry as holding.
func (b *Book) unconfirmed(e *entry, cause string) {
	e.Paused = !e.broken()
	if !e.ignored {
		b.warn(e.rule.Claim.String(), cause)
	}
}
