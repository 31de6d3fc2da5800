// Package nightlyreport shows the drift of a nightly run, and the history of a state, to people.
package nightlyreport

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

// One bad row can break dozens of dependencies, and nobody reads past the first few.
const maxPerLabel = 10

const examplesPerLine = 5

// section is a table with something to tell, in a form that text and Markdown share.
type section struct {
	table, scope string
	items        []item
}

// item is one piece of news. Its text is not yet safe for any medium.
type item struct {
	label   string
	tone    tone
	text    string
	details []string
}

type tone uint8

const (
	plain tone = iota
	good
	warning
	bad
)

// outline puts the tables with alerts first. It leaves out those with nothing to tell.
func outline(report *drift.Report, options Options) []section {
	var urgent, others []section
	for i := range report.Tables {
		t := &report.Tables[i]
		s := section{table: quote.Table(t.Schema, t.Name), scope: scope(t), items: items(t, options)}
		switch {
		case t.Totals().Alerts > 0:
			urgent = append(urgent, s)
		case len(s.items) > 0:
			others = append(others, s)
		}
	}
	return append(urgent, others...)
}

func scope(t *drift.Table) string {
	if t.RowsRead == 0 {
		return ""
	}
	text := words.Count(t.RowsRead, "row")
	if t.Sampled {
		text = "a sample of " + text
	}
	if t.Where != "" {
		text += " where " + t.Where
	}
	if t.RowSecurity {
		text += ", under row-level security"
	}
	return text
}

func items(t *drift.Table, options Options) []item {
	var list []item
	all := options.All
	add := func(label string, tone tone, dependencies []drift.Dependency, keep func(drift.Dependency) bool) {
		shown := slices.DeleteFunc(slices.Clone(dependencies), func(d drift.Dependency) bool { return !keep(d) })
		for i, d := range shown {
			// A rewrite that is unsafe is always named.
			if i >= maxPerLabel && !all && len(d.Rewrites) == 0 {
				list = append(list, item{label: label, tone: tone, text: fmt.Sprintf("and %d more", len(shown)-i)})
				break
			}
			list = append(list, item{label: label, tone: tone, text: d.Sentence(), details: details(d)})
		}
	}
	having := func(status drift.Status) func(drift.Dependency) bool {
		return func(d drift.Dependency) bool { return d.Watched() && d.Status == status }
	}
	worthShowing := func(d drift.Dependency) bool { return all || d.Watched() }

	add("BROKEN", bad, t.Broken, drift.Dependency.Alert)
	add("broken", warning, t.Broken, having(drift.AtBaseline))
	if t.Error != "" {
		list = append(list, item{label: "FAILED", tone: bad, text: t.Error})
	}
	for _, text := range t.Warnings {
		list = append(list, item{label: "warning", tone: warning, text: text})
	}
	add("mended", good, t.Mended, worthShowing)
	add("new", plain, t.New, worthShowing)
	for _, change := range t.Changes {
		if change.Silences() {
			list = append(list, item{label: "silenced", tone: warning, text: change.String()})
		} else {
			list = append(list, item{label: "changed", text: change.String()})
		}
	}
	add("accepted", plain, t.Broken, func(d drift.Dependency) bool {
		return d.Status == drift.Accepted && (all || options.Accepted || len(d.Rewrites) > 0)
	})
	if all {
		add("ignored", plain, t.Broken, having(drift.Ignored))
		add("ended", plain, t.Broken, func(d drift.Dependency) bool { return !d.Watched() })
	}
	return list
}

func details(d drift.Dependency) []string {
	var lines []string
	if extent := d.Extent(); extent != "" {
		lines = append(lines, extent)
	}
	if d.Status == drift.Holds {
		return lines
	}
	for some := range slices.Chunk(d.Violation.Examples, examplesPerLine) {
		lines = append(lines, "look at "+strings.Join(some, "; "))
	}
	for _, rewrite := range d.Rewrites {
		lines = append(lines, "now unsafe: the rewrite "+rewrite)
	}
	if d.Watched() {
		lines = append(lines, fmt.Sprintf("broken %s; watched as: %s", d.Spell(), d.Reason()))
	}
	return lines
}

// advice is what the reader may do next.
func advice(report *drift.Report, options Options) []string {
	var lines []string
	totals := report.Totals()
	if totals.Alerts > 0 {
		lines = append(lines, "Mend the rows, or run once with --accept if this is how the data is now.")
	}
	if slices.ContainsFunc(report.Tables, func(t drift.Table) bool {
		return slices.ContainsFunc(t.Broken, func(d drift.Dependency) bool { return d.Status == drift.AtBaseline })
	}) {
		lines = append(lines, "What is broken already raises an alert from the next run on.")
	}
	if totals.Accepted > 0 && !report.Baseline && !options.All && !options.Accepted {
		lines = append(lines, fmt.Sprintf("Accepted or ignored: %s (--all lists them).", words.Count(totals.Accepted, "break")))
	}
	if totals.Quiet > 0 && !options.All {
		lines = append(lines, fmt.Sprintf("%s that nobody watches came or went (--all lists them).", words.Count(totals.Quiet, "dependency")))
	}
	return lines
}
