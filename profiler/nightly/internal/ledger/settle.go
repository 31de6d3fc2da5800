package ledger

import "github.com/pgorder/pgorder/profiler/nightly/drift"

// fewestTellingRows is the size below which every dependency holds.
const fewestTellingRows = 2

// settle enters tonight's outcome.
func (b *Book) settle(e *entry, outcome Outcome) {
	// An entry that was found under row-level security made no claim about the hidden rows.
	widened := e.RowSecurity && (!outcome.RowSecurity || e.requested())
	if outcome.Broken && !e.broken() && !e.requested() && (widened || e.tolerance < e.LeastError) {
		e.Paused = true // The question changed, and not the data.
		return
	}
	if widened {
		e.RowSecurity = false
	}
	switch {
	case outcome.Broken:
		b.settleBroken(e, outcome.Violation)
	case outcome.RowSecurity && !e.RowSecurity:
		b.hidden(e)
	case e.broken() && outcome.Violation.TableRows < fewestTellingRows:
		// The table may be in the middle of a reload.
		if e.Watched() && e.Status != drift.Accepted && !b.night.Accept {
			b.unconfirmed(e, "fewer than two rows are left, which mends nothing")
		}
	case e.broken() && e.tolerance > e.MaxError && share(outcome.Violation) > e.MaxError:
		e.pause("rows still break it, but no more than --max-error now allows")
		b.confirm(e, outcome.Violation)
	default:
		b.settleHolding(e, outcome.Violation, widened)
	}
}

func (b *Book) settleBroken(e *entry, violation drift.Violation) {
	if !e.broken() {
		b.beginSpell(e, drift.Broken, broke)
		e.Breaks++
	}
	e.MaxError = e.tolerance
	b.confirm(e, violation)
}

func (b *Book) settleHolding(e *entry, violation drift.Violation, widened bool) {
	if e.Status == "" || violation.TableRows >= fewestTellingRows && share(violation) < e.LeastError {
		e.LeastError = share(violation)
	}
	switch {
	case e.broken():
		b.beginSpell(e, drift.Holds, mended)
	case e.Status == "" || widened:
		b.beginSpell(e, drift.Holds, e.news)
	}
	e.MaxError = e.tolerance
	b.confirm(e, violation)
}

func share(v drift.Violation) float64 {
	return float64(v.Rows) / float64(max(v.TableRows, 1))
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
