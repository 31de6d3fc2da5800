package ledger

import (
	"github.com/pgorder/pgorder/internal/infer"
	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// maxQuietFindings keeps the best of the findings that are not strong. A table with few rows and
// many columns has tens of thousands, all accidents.
const maxQuietFindings = 200

// addFindings starts to follow what tonight's profile found on every row, and to watch what is strong.
func (l *Ledger) addFindings(s scope, p *past) {
	tonight := s.table
	quiet := 0
	for _, f := range finding.All(tonight) {
		if f.Evidence != profile.Full || !f.Strong && quiet >= maxQuietFindings {
			continue
		}
		for _, claim := range f.ByColumn() {
			if !f.Strong {
				quiet++
			}
			e := l.entry(claim.On(tonight))
			if e.Status == unjudged && !e.requested() {
				l.admit(e, s, p)
			}
			// What follows from strong findings needs no watch of its own. When one of those
			// breaks, its weaker remains would otherwise take over and alert in their turn.
			if f.Strong && !e.Strong && e.Status == drift.Holds {
				e.Strong = !p.strong.Implies(claim)
			}
		}
	}
}

func (l *Ledger) admit(e *entry, s scope, p *past) {
	e.RowSecurity, e.tolerance = s.table.RowSecurity, s.table.MaxError
	outcome, violation := s.judge(e)
	if outcome != infer.Holds {
		return
	}
	if p.backdate(e); e.Status == unjudged && p.isNew(e) {
		e.news = appeared
	}
	l.transition(e, held)
	e.MaxError, e.LeastError = e.tolerance, share(violation)
	l.confirm(e, violation)
}
