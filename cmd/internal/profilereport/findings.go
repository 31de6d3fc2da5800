package profilereport

import (
	"strings"

	"charm.land/lipgloss/v2"

	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// notesAt is the furthest column at which the notes of a table line up.
const notesAt = 64

// findings writes one line for each, with its support beside it. A line is never broken,
// so that it can be pasted as a rule.
func (r *renderer) findings(t *profile.Table, findings []finding.Finding) {
	if len(findings) == 0 {
		r.line(2, nothingFound(t))
	}
	claims, column := make([]string, len(findings)), 0
	for i, f := range findings {
		claims[i] = f.String()
		if width := lipgloss.Width(claims[i]); width <= notesAt {
			column = max(column, width)
		}
	}
	explained := false
	for i, f := range findings {
		r.useLegend(f)
		line := claims[i]
		gap := strings.Repeat(" ", max(column-lipgloss.Width(line), 0)+2)
		if f.Strong && !f.Declared {
			line = r.Style.Accent(line)
		}
		if note := Support(t, f); note != "" {
			line += gap + r.Style.Faint(note)
		}
		r.line(2, line)
		if f.Form == rule.Alike && !explained {
			explained = true
			r.paragraph(4, "that is, "+firstOrdersRest(f.Right).String()+", and the other way round", r.Style.Faint)
		}
	}
}

func firstOrdersRest(alike []rule.Key) rule.Claim {
	return rule.Claim{Form: rule.OrdersEach, Left: alike[:1], Right: alike[1:]}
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
