package profilereport

import (
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// legend explains the wording of findings. Only the entries that a report used are shown.
var legend = [...]struct {
	term, meaning string
	applies       func(finding.Finding) bool
}{
	{"a orders b", "ORDER BY a also sorts by b, so an index on a can serve both", isOrder},
	{"to within", "nearly so: as a rises, b never falls back by more than this", is(rule.Band)},
	{"sort alike", "each orders the others, ties included", is(rule.Alike)},
	{"a orders b and c", "it orders each of them", is(rule.OrdersEach)},
	{"a orders b, c", "it gives the order of ORDER BY b, c", func(f finding.Finding) bool { return f.Form == rule.Orders && len(f.Right) > 1 }},
	{"a determines b", "rows with the same a have the same b", func(f finding.Finding) bool {
		return f.Form == rule.Determines && len(f.Left) > 0 || f.Form == rule.Equivalent
	}},
	{"rise together", "where one is higher, the other is never lower", is(rule.Compatible)},
	{"is a key", "no two rows are the same in it; declared if a constraint says so", is(rule.Unique)},
	{"where (…):", "it holds on these rows, and not on the whole table", is(finding.Conditional)},
	{"tested by", "the rows that could have broken the finding", func(f finding.Finding) bool { return f.Form != rule.Unique && f.TestedRows > 0 }},
}

var isOrder = is(rule.Orders, rule.OrdersEach, rule.Alike, rule.Band)

func is(forms ...rule.Form) func(finding.Finding) bool {
	return func(f finding.Finding) bool { return slices.Contains(forms, f.Form) }
}

func (r *renderer) useLegend(t *profile.Table, f finding.Finding) {
	_, plain := f.Resolve(t)
	for i, entry := range legend {
		r.used[i] = r.used[i] || entry.applies(f) || entry.applies(plain)
	}
}

func (r *renderer) legend() {
	if !slices.Contains(r.used[:], true) {
		return
	}
	explain := func(term, meaning string) { r.line(2, r.Style.Faint(fmt.Sprintf("%-18s%s", term, meaning))) }
	r.line(0, r.Style.Bold("How to read this"))
	for i, entry := range legend {
		if r.used[i] {
			explain(entry.term, entry.meaning)
		}
	}
	explain("depth", "the most columns that were held equal at once (--max-context)")
	closing := "Findings describe today's rows, with NULL as the highest value; pgorder check tests them again."
	if !r.All {
		closing += " --all lists every one."
	}
	r.paragraph(2, closing, r.Style.Faint)
}
