package ledger

import (
	"slices"

	"github.com/pgorder/pgorder/internal/infer"
	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

// scope is the rows and columns that a run profiled, and what it proved of them.
// The zero value is that of a run that did not select the table.
type scope struct {
	table  *profile.Table
	proved *infer.Profile
}

func scopeOf(table *profile.Table) scope {
	if table == nil {
		return scope{}
	}
	return scope{table, infer.Of(table)}
}

// gap says why the profile is not about the entry's rows and columns, or is "" if it is.
func (s scope) gap(e *entry) string {
	switch {
	case s.table == nil:
		return "the table is not selected"
	case s.table.Where != e.rule.Where:
		return "the run profiles other rows"
	}
	for _, skipped := range s.table.SkippedColumns {
		if slices.Contains(e.rule.Columns(), skipped.Name) {
			return "column " + quote.Ident(skipped.Name) + " cannot be profiled (" + skipped.Reason + ")"
		}
	}
	return s.proved.Missing(e.rule.Claim)
}

// judge says whether the entry holds within its tolerance, and if so how many rows break it.
func (s scope) judge(e *entry) (infer.Outcome, drift.Violation) {
	if s.gap(e) != "" {
		return infer.Unknown, drift.Violation{}
	}
	outcome, rows := s.proved.Within(e.rule.Claim, e.tolerance)
	return outcome, drift.Violation{Rows: rows, TableRows: s.table.RowsRead}
}

func (s scope) refutes(e *entry) bool {
	outcome, _ := s.judge(e)
	return outcome == infer.Refuted
}
