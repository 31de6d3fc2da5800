package ledger

import (
	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// maxQuietFindings keeps the best of the findings that are not strong. A table with few rows and
// many columns has tens of thousands, all accidents.
const maxQuietFindings = 200

// addFindings starts to follow what tonight's profile found on every row, and to watch what is strong.
func (b *Book) addFindings(v *evidence, p *past) {
	tonight := v.table
	quiet := 0
	for _, f := range finding.All(tonight) {
		if f.Evidence != profile.Full || !f.Strong && quiet >= maxQuietFindings {
			continue
		}
		for _, claim := range atoms(f.Claim) {
			if !f.Strong {
				quiet++
			}
			e := b.entry(claim.On(tonight))
			if e.Status == "" && !e.requested() {
				b.admit(e, v, p)
			}
			// What follows from strong findings needs no watch of its own. When one of those
			// breaks, its weaker remains would otherwise take over and alert in their turn.
			if f.Strong && !e.Strong && e.Status == drift.Holds {
				e.Strong = !p.strong.Implies(e.parts...)
			}
		}
	}
}

func (b *Book) admit(e *entry, v *evidence, p *past) {
	e.RowSecurity, e.tolerance = v.table.RowSecurity, v.table.MaxError
	violating, proven := v.proves(e)
	if !proven {
		return
	}
	if p.backdate(e); e.Status == "" {
		b.beginSpell(e, drift.Holds, noNews)
		if p.isNew(e) {
			e.news = appeared
		}
	}
	violation := drift.Violation{Rows: violating, TableRows: v.table.RowsRead}
	e.MaxError, e.LeastError = e.tolerance, share(violation)
	b.confirm(e, violation)
}
