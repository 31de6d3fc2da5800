package sqlgen

import (
	"io"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/pgorder/pgorder/internal/hint"
	"github.com/pgorder/pgorder/internal/textfile"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

// findingsForHints is how many of a table's findings the hints may draw on.
const findingsForHints = 100

// Hints writes what follows from a profile and its indexes for the queries that people write.
// It is all comments, but for CREATE STATISTICS and ANALYZE. No hint rests on a finding that
// has exceptions, or that was not tested on every row of its table.
func Hints(w io.Writer, p *profile.Profile) error {
	var s script
	s.hints(p)
	return textfile.WriteSQL(w, s.text.String())
}

func (s *script) hints(p *profile.Profile) {
	s.prose("Hints: these rest on rules that held for every row when the tables were profiled, and that " +
		"nothing enforces. Watch those you rely on with pgorder check.")
	s.prose("Another ORDER BY may break ties that the first one left, so it is not for WITH TIES, DISTINCT ON or " +
		"rank(). A column taken out of GROUP BY needs an aggregate to be selected. An outer join can add rows " +
		"that break a rule. pgorder advise minds all that for a given query. Statistics are harmless if a rule breaks.")
	hinter := hint.New(p)
	for i := range p.Tables {
		t := &p.Tables[i]
		if s.unprofiled(t) {
			continue
		}
		s.gap()
		name := quote.Table(t.Schema, t.Name)
		switch {
		case t.Where != "":
			s.prose(name + " has no hints: only the rows where (" + t.Where + ") were profiled.")
		case t.RowSecurity:
			s.prose(name + " has no hints: row-level security may have hidden rows from the profile.")
		default:
			s.tableHints(t, hinter)
		}
	}
}

func (s *script) tableHints(t *profile.Table, hinter *hint.Hinter) {
	name, findings := quote.Table(t.Schema, t.Name), finding.Best(t, findingsForHints)
	findings = slices.DeleteFunc(findings, func(f finding.Finding) bool { return f.Form == finding.Conditional })
	certain := slices.DeleteFunc(slices.Clone(findings), func(f finding.Finding) bool { return !f.Certain() })
	hints := hinter.For(t, certain)
	switch {
	case len(hints) == 0:
		s.note(name + " has no hints.")
	case len(certain) == 0:
		s.note(name + ":")
	default:
		s.note(name + ": the rules below " + finding.Finding{Evidence: profile.Full}.Basis(t) + ".")
	}
	if len(certain) < len(findings) {
		s.note("Findings that have exceptions, or that only a sample supports, were left out.")
	}
	var statements []string
	for _, h := range hints {
		s.gap()
		s.prose(h.Advice)
		if h.Likewise != nil {
			s.prose("The same goes for " + english.WordSeries(h.Likewise, "or") + " in place of " + quote.Ident(h.ReliesOn.Right[0].Column) + ".")
		}
		for _, line := range h.Example {
			s.note("  " + line)
		}
		if h.ReliesOn.Columns() != nil {
			s.note("Relies on " + h.ReliesOn.On(t).String())
		}
		if h.SQL != "" {
			statements = append(statements, h.SQL)
		}
	}
	if statements != nil {
		s.gap()
		s.changeTable(name, append(statements, "ANALYZE "+name))
	}
}

// changeTable runs statements, or warns if the table is another role's or has changed, so that the script goes on.
func (s *script) changeTable(name string, statements []string) {
	s.block(`BEGIN
  SET LOCAL lock_timeout = '5s';
  ` + strings.ReplaceAll(strings.Join(statements, ";\n"), "\n", "\n  ") + `;
EXCEPTION WHEN insufficient_privilege OR invalid_schema_name OR undefined_table OR undefined_column THEN
  RAISE WARNING 'table % gets no statistics: %', ` + quote.Literal(name) + `, SQLERRM;
END
`)
}
