package profilereport

import (
	"strings"

	"github.com/pgorder/pgorder/internal/band"
	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

const (
	// notesAt is the furthest column at which the notes of a table line up.
	notesAt = 64
	// MaxColumns is the most that a sentence lists, unless all findings are asked for.
	MaxColumns = 24
)

// oneWay has, for a form that says the same of each column, the form that says it of the first.
var oneWay = map[rule.Form]rule.Form{rule.Alike: rule.OrdersEach, rule.Equivalent: rule.Determines}

// findings writes one line for each, with its support beside it. A line is never broken,
// so that it can be pasted as a rule.
func (r *renderer) findings(t Table) {
	if len(t.Findings) == 0 {
		r.line(2, nothingFound(t.Table))
	}
	columns := MaxColumns
	if r.All {
		columns = len(t.Columns)
	}
	var lines [][2]string
	for _, f := range t.Findings {
		r.useLegend(t.Table, f)
		claim, exceptions := Sentence(t.Table, f, columns)
		if isNews(f) {
			claim = r.Style.Accent(claim)
		}
		lines = append(lines, [2]string{claim + exceptions, r.Style.Faint(Support(t.Table, f))})
	}
	explained := map[rule.Form]bool{}
	for i, line := range aligned(lines) {
		r.line(2, line)
		_, f := t.Findings[i].Resolve(t.Table)
		if form, mutual := oneWay[f.Form]; mutual && len(f.Right) <= columns && !explained[f.Form] {
			explained[f.Form] = true
			each := rule.Claim{Form: form, Left: f.Right[:1], Right: f.Right[1:]}
			r.paragraph(4, "that is, "+each.String()+", and the other way round", r.Style.Faint)
		}
	}
}

// Sentence words a finding of t, as a rule after its table's name, and what that leaves out.
func Sentence(t *profile.Table, f finding.Finding, maxColumns int) (claim, rest string) {
	where, c, rest := Statement(t, f, maxColumns)
	return where + c.String(), rest
}

// Statement is [Sentence] in pieces: a found condition as "where (…): ", the claim, and the rest.
func Statement(t *profile.Table, f finding.Finding, maxColumns int) (where string, c rule.Claim, rest string) {
	sentence := f.String()
	part, f := f.Resolve(t)
	where = strings.TrimSuffix(sentence, f.String())
	if f.Band != nil {
		c, rest = band.Sentence(part, *f.Band)
		return where, c, rest
	}
	c = f.Claim
	if more := len(c.Right) - maxColumns; more > 0 {
		c.Right, rest = c.Right[:maxColumns], " (and "+words.Count(more, "more column")+")"
	}
	return where, c, rest
}

func nothingFound(t *profile.Table) string {
	switch {
	case t.RowsRead < 2 && !t.Selected:
		return "With fewer than two rows, there is nothing to compare."
	case len(t.Dependencies) > 0:
		return "Nothing stands out from chance."
	}
	return "Nothing found."
}
