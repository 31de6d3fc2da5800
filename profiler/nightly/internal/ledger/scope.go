package ledger

import (
	"slices"

	"github.com/pgorder/pgorder/internal/infer"
	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// scope is the rows and columns that a run profiled, and what it proved of them.
// The zero value is that of a run that did not select the table.
type scope struct {
	table  *profile.Table
	proved *infer.Profile
	// conditions are the parts of those rows on which the profile found more.
	conditions map[string]scope
}

func scopeOf(table *profile.Table) scope {
	if table == nil {
		return scope{}
	}
	s := scope{table, infer.Of(table), map[string]scope{}}
	for i := range table.Conditions {
		s.conditions[table.Conditions[i].Where] = scopeOf(&table.Conditions[i])
	}
	return s
}

// gap says why the profile is not about the entry's rows and columns, or is "" if it is.
func (s scope) gap(e *entry) string {
	where := e.rule.Where
	if e.WhereFound {
		where = e.ProfiledWhere
	}
	switch {
	case s.table == nil:
		return "the table is not selected"
	case s.table.Where != where && s.table.Where != e.rule.Where:
		return "the run profiles other rows"
	}
	for _, skipped := range s.table.SkippedColumns {
		if slices.Contains(e.rule.Columns(), skipped.Name) {
			return "column " + quote.Ident(skipped.Name) + " cannot be profiled (" + skipped.Reason + ")"
		}
	}
	return s.proved.Missing(e.rule.Claim)
}

// rowsOf returns the part of the profile that is about exactly the entry's rows, or the zero value.
func (s scope) rowsOf(e *entry) scope {
	if s.table != nil && s.table.Where == e.rule.Where {
		return s
	}
	return s.conditions[e.rule.Where]
}

// judge says whether the entry holds within its tolerance, and if so with what outcome.
func (s scope) judge(e *entry) (infer.Outcome, Outcome) {
	if s.gap(e) != "" {
		return infer.Unknown, Outcome{}
	}
	verdict, outcome := infer.Unknown, Outcome{RowSecurity: s.table.RowSecurity}
	if rows := s.rowsOf(e); rows.table != nil {
		outcome.Violation.TableRows, outcome.Width = rows.table.TotalRows(), rows.width(e.rule.Claim)
		verdict, outcome.Violation.Rows = rows.proved.Within(e.rule.Claim, e.tolerance)
	}
	// A profile lists no condition for what holds without one.
	if verdict == infer.Unknown && e.WhereFound && !e.Requested() && s.proved.Certain().Implies(e.rule.Claim) {
		verdict, outcome.Violation = infer.Holds, drift.Violation{TableRows: e.HeldRows}
	}
	return verdict, outcome
}

func (s scope) refutes(e *entry) bool {
	verdict, _ := s.judge(e)
	return verdict == infer.Refuted
}

// width returns the measured width of a band that the profile proves, and otherwise nil.
func (s scope) width(c rule.Claim) *rule.Width {
	if c.Form != rule.Band {
		return nil
	}
	proof, ok := s.proved.Certain().Prove(c)
	switch {
	case !ok:
		return nil
	case len(proof) == 1 && proof[0].Form == rule.Band:
		return &proof[0].Width
	}
	exactOrder := times(0, c.Width)
	return &exactOrder
}
