package profilereport

import (
	"cmp"
	"fmt"
	"strings"

	"charm.land/lipgloss/v2"

	"github.com/pgorder/pgorder/cmd/internal/term"
	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

// maxFolded is how many folded tables get a line each.
const maxFolded = 30

func (r *renderer) overview(p *profile.Profile, o Overview) {
	if len(p.Tables) > 1 {
		r.line(0, r.Style.Bold(term.Safe(cmp.Or(p.Database, "Profile")))+"  "+r.Style.Faint(totals(p)))
		r.line(0, "")
	}
	if len(o.Highlights) > 0 {
		r.line(0, r.Style.Bold("Best findings"))
		var lines [][2]string
		for _, h := range o.Highlights {
			where, claim, rest := h.Statement()
			if _, f := h.Finding.Resolve(h.Table); !f.Certain() {
				rest += "  " + r.Style.Faint(Support(h.Table, h.Finding))
			}
			if !h.Table.WholeTable() {
				rest += "  " + r.Style.Warn("in part of the table")
			}
			lines = append(lines, [2]string{name(h.Table), where + r.Style.Accent(claim.String()) + rest})
		}
		r.columns(lines)
		r.line(0, "")
	}
	if len(o.Actions) > 0 {
		r.line(0, r.Style.Bold("Worth doing"))
		for _, action := range o.Actions {
			r.paragraph(2, name(action.Table)+": "+term.Safe(action.Text), term.Plain)
			if action.Command != "" {
				r.line(6, r.Style.Accent(term.Safe(action.Command)))
			}
		}
		r.line(0, "")
	}
}

func totals(p *profile.Profile) string {
	var all, bytes, failed int64
	for i := range p.Tables {
		t := &p.Tables[i]
		if all += t.TotalRows(); t.Usage != nil {
			bytes += t.Usage.Bytes
		}
		if t.Error != "" {
			failed++
		}
	}
	text := words.Count(len(p.Tables), "table") + ", " + words.Count(all, "row")
	if bytes > 0 {
		text += ", " + words.Bytes(bytes)
	}
	if failed > 0 {
		text += "; " + words.Count(failed, "table") + " failed"
	}
	return text
}

// folded gives a line to each of the tables that have little to say.
func (r *renderer) folded(tables []Table) {
	if len(tables) == 0 {
		return
	}
	r.line(0, r.Style.Bold("Other tables")+"  "+r.Style.Faint("name one with -t, or use --all, to see more of it"))
	var lines [][2]string
	for _, t := range tables[:min(len(tables), maxFolded)] {
		text := Size(t.Table) + ": " + t.Folded
		if len(t.SkippedColumns) > 0 {
			text += ". " + skipped(t.SkippedColumns[0])
		}
		if more := len(t.SkippedColumns) - 1; more > 0 {
			text += fmt.Sprintf(" Skipped %d more.", more)
		}
		lines = append(lines, [2]string{name(t.Table), r.Style.Faint(text)})
	}
	r.columns(lines)
	if more := len(tables) - maxFolded; more > 0 {
		r.line(2, r.Style.Faint("and "+words.Count(more, "smaller one")))
	}
	r.line(0, "")
}

func (r *renderer) columns(lines [][2]string) {
	for _, line := range aligned(lines) {
		r.line(2, line)
	}
}

// aligned joins pairs of texts, with the second ones lined up unless a first one is very long.
func aligned(lines [][2]string) (joined []string) {
	column := 0
	for _, line := range lines {
		if width := lipgloss.Width(line[0]); width <= notesAt {
			column = max(column, width)
		}
	}
	for _, line := range lines {
		gap := strings.Repeat(" ", max(column-lipgloss.Width(line[0]), 0)+2)
		joined = append(joined, strings.TrimRight(line[0]+gap+line[1], " "))
	}
	return joined
}

func name(t *profile.Table) string {
	return term.Safe(quote.Table(t.Schema, t.Name))
}

func skipped(column profile.SkippedColumn) string {
	return term.Safe(fmt.Sprintf("Skipped %s: %s.", quote.Ident(column.Name), column.Reason))
}
