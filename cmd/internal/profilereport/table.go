package profilereport

import (
	"cmp"
	"slices"

	"github.com/pgorder/pgorder/internal/form"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// tinyRows is the size under which a table is too small to be worth a reader's time.
const tinyRows = 100

// Table is a table with the findings to show of it.
type Table struct {
	*profile.Table
	Findings []finding.Finding
	// Folded says why the table gets no more than a line, or is "".
	Folded string
}

// Choose returns the tables of p, weightiest first, each with its best n findings.
// All gives every finding. Named keeps small tables whole, with what may be chance.
func Choose(p *profile.Profile, n int, options Options) []Table {
	tables := make([]Table, len(p.Tables))
	for i := range p.Tables {
		t := Table{Table: &p.Tables[i]}
		switch {
		case t.Error != "" || t.Skipped != "":
		case options.All:
			t.Findings = finding.All(t.Table)
		case options.Named || len(p.Tables) == 1 || t.Selected:
			t.Findings = finding.Best(t.Table, n)
		default:
			t.Findings = slices.DeleteFunc(finding.Best(t.Table, n), func(f finding.Finding) bool { return f.Doubtful })
			t.Folded = foldedBecause(t)
		}
		tables[i] = t
	}
	slices.SortStableFunc(tables, func(a, b Table) int { return cmp.Compare(weight(b.Table), weight(a.Table)) })
	return tables
}

func foldedBecause(t Table) string {
	switch {
	case Caveats(t.Table) != nil:
		return ""
	case t.TotalRows() == 0:
		return "empty"
	case t.TotalRows() < tinyRows:
		return "too small to tell"
	}
	reason := "nothing stands out"
	if slices.ContainsFunc(t.Findings, func(f finding.Finding) bool { return f.Declared }) {
		reason = "only declared keys"
	}
	for _, f := range t.Findings {
		if form.IsConstant(f.Claim) {
			claim, rest := Sentence(t.Table, f, highlightColumns)
			reason += "; " + claim + rest
		} else if !f.Declared {
			return ""
		}
	}
	return reason
}
