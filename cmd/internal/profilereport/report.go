// Package profilereport shows a profile as text, to someone who never read the paper.
package profilereport

import (
	"bytes"
	"io"
	"strings"

	"github.com/pgorder/pgorder/cmd/internal/term"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// Options say how much to show, and how.
type Options struct {
	// All lists every finding, not only the best.
	All bool
	// Named says that the tables were asked for by name, so that none is folded into a line.
	Named bool
	// Stats adds the work done on each level of the search.
	Stats bool
	Style term.Style
}

// Text writes what matters most, the findings of each table, and then what their words mean.
func Text(w io.Writer, p *profile.Profile, options Options) error {
	r := &renderer{Options: options}
	tables := Choose(p, finding.Top, options)
	r.overview(p, NewOverview(tables))
	var folded []Table
	for _, t := range tables {
		if t.Folded != "" && !options.Stats {
			folded = append(folded, t)
			continue
		}
		r.table(t)
		if _, err := r.text.WriteTo(w); err != nil {
			return err
		}
	}
	r.folded(folded)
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
	for i, line := range term.Wrap(text, r.Style.Width()-indent-2) {
		r.line(indent+2*min(i, 1), paint(line))
	}
}

func (r *renderer) table(t Table) {
	defer r.line(0, "")
	heading := r.Style.Bold(name(t.Table)) + "  "
	switch {
	case t.Error != "":
		r.line(0, heading+r.Style.Bad("failed: "+term.Safe(t.Error)))
		return
	case t.Skipped != "":
		r.line(0, heading+r.Style.Faint("skipped: "+term.Safe(t.Skipped)))
		return
	}
	r.line(0, heading+r.Style.Faint(Size(t.Table)))
	for _, caveat := range Caveats(t.Table) {
		r.paragraph(2, term.Safe(caveat), r.Style.Warn)
	}
	r.findings(t)
	for _, column := range t.SkippedColumns {
		r.paragraph(2, skipped(column), r.Style.Faint)
	}
	r.paragraph(2, Reach(t.Table), r.Style.Faint)
	if r.Stats {
		r.levels(t.Table)
	}
}
