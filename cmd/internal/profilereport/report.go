// Package profilereport shows a profile as text, to someone who never read the paper.
package profilereport

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"charm.land/lipgloss/v2"
	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/pgorder/pgorder/cmd/internal/term"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

// Options say how much to show, and how.
type Options struct {
	// All lists every finding, not only the best.
	All bool
	// Stats adds the work done on each level of the search.
	Stats bool
	Style term.Style
}

// Text writes the findings of each table, and then what their words mean.
func Text(w io.Writer, p *profile.Profile, options Options) error {
	r := &renderer{Options: options}
	for i := range p.Tables {
		r.table(&p.Tables[i])
		if _, err := r.text.WriteTo(w); err != nil {
			return err
		}
	}
	if len(p.Tables) == 0 {
		r.line(0, "No tables.")
	}
	r.legend()
	_, err := r.text.WriteTo(w)
	return err
}

type renderer struct {
	Options
	text bytes.Buffer
	// used collects the entries of the legend that the findings need.
	used [len(legend)]bool
}

func (r *renderer) line(indent int, text string) {
	r.text.WriteString(strings.Repeat(" ", indent) + text + "\n")
}

// paragraph writes text in the width of the terminal, with further lines indented more.
func (r *renderer) paragraph(indent int, text string, paint func(string) string) {
	for i, line := range wrap(text, r.Style.Width()-indent-2) {
		r.line(indent+2*min(i, 1), paint(line))
	}
}

func (r *renderer) table(t *profile.Table) {
	defer r.line(0, "")
	name := r.Style.Bold(term.Safe(quote.Table(t.Schema, t.Name)))
	switch {
	case t.Error != "":
		r.line(0, name+"  "+r.Style.Bad("failed: "+term.Safe(t.Error)))
		return
	case t.Skipped != "":
		r.line(0, name+"  "+r.Style.Faint("skipped: "+term.Safe(t.Skipped)))
		return
	}
	r.line(0, name+"  "+r.Style.Faint(size(t)))
	for _, caveat := range Caveats(t) {
		r.paragraph(2, term.Safe(caveat), r.Style.Warn)
	}
	if r.All {
		r.findings(t, finding.All(t))
	} else {
		r.findings(t, finding.Best(t, finding.Top))
	}
	for _, column := range t.SkippedColumns {
		r.paragraph(2, term.Safe(fmt.Sprintf("Skipped %s: %s.", quote.Ident(column.Name), column.Reason)), r.Style.Faint)
	}
	r.paragraph(2, Reach(t), r.Style.Faint)
	if r.Stats {
		r.levels(t)
	}
}

func size(t *profile.Table) string {
	rows := Count(t.RowsRead, "row")
	if t.Sample != nil {
		rows = fmt.Sprintf("a sample of %s of about %s", rows, humanize.Comma(t.Sample.TableRows))
	}
	if t.Selected {
		return "chosen dependencies"
	}
	return rows + ", " + Count(int64(len(t.Columns)), "column")
}

// Count returns "1 row" or "1,200 rows".
func Count(n int64, noun string) string {
	return humanize.Comma(n) + " " + english.PluralWord(int(min(n, 2)), noun, "")
}

// wrap breaks text at spaces into lines of at most width cells, where it can.
func wrap(text string, width int) []string {
	words := strings.Split(text, " ")
	lines := words[:1:1]
	for _, word := range words[1:] {
		if longer := lines[len(lines)-1] + " " + word; lipgloss.Width(longer) <= width {
			lines[len(lines)-1] = longer
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
