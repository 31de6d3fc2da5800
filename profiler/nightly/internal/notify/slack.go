package notify

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/profiler/nightly/drift"
)

// Slack folds or cuts long messages, and people skip them.
const (
	maxLines      = 15
	maxTextLength = 200
)

// Newsworthy reports whether a run is worth a message: quiet nights send none.
func Newsworthy(report *drift.Report) bool {
	totals := report.Totals()
	return totals.Alerts+totals.Mended+totals.Silenced+totals.Failed+totals.Warnings > 0
}

// Message is the report in Slack's markup. It leaves out the keys of rows, which are data.
func Message(report *drift.Report) string {
	var fresh, open, others []string
	for _, warning := range report.Warnings {
		others = append(others, "• Warning: "+code(warning))
	}
	for _, t := range report.Tables {
		table := code(t.Schema + "." + t.Name)
		for incident, breaks := range t.Alerts() {
			if line := incidentLine(table, incident, breaks); incident.New {
				fresh = append(fresh, "• *New*: "+line)
			} else {
				open = append(open, "• Broken "+breaks[0].Spell()+": "+line)
			}
		}
		if t.Error != "" {
			others = append(others, fmt.Sprintf("• Failed: %s %s", table, code(t.Error)))
		}
		for _, warning := range t.Warnings {
			others = append(others, fmt.Sprintf("• Warning: %s %s", table, code(warning)))
		}
		for _, c := range t.Changes {
			if c.Silences() {
				others = append(others, fmt.Sprintf("• Not mended: %s %s", table, code(c.String())))
			}
		}
		for _, d := range t.Mended {
			if d.Watched() {
				others = append(others, fmt.Sprintf("• Mended: %s %s", table, code(d.Sentence())))
			}
		}
	}
	heading := fmt.Sprintf("pgorder, run %d on %s: *%s*", report.Run, code(report.Database), report.Headline())
	return strings.Join(append([]string{heading}, shorten(slices.Concat(fresh, open, others), maxLines)...), "\n")
}

// FailureMessage says that a run produced no report.
func FailureMessage(reason string) string {
	return "pgorder: *the nightly run failed*\n" + code(reason)
}

func incidentLine(table string, incident drift.Incident, breaks []drift.Dependency) string {
	notes := []string{table + " " + code(breaks[0].Sentence()), breaks[0].Extent(), breaks[0].Band.String(), incident.Diagnosis()}
	line := strings.Join(slices.DeleteFunc(notes, func(note string) bool { return note == "" }), ", ")
	if len(breaks) > 1 {
		line += ". " + words.CountAs(len(breaks)-1, "more dependency is", "more dependencies are") + " broken with it"
	}
	var unsafe []string
	for _, d := range breaks {
		unsafe = append(unsafe, d.Rewrites...)
	}
	if slices.Sort(unsafe); len(unsafe) > 0 {
		line += ". Now unsafe: " + code(strings.Join(slices.Compact(unsafe), ", "))
	}
	if incident.ID != "" {
		line += ". Incident " + code(incident.ID)
	}
	return line
}

func shorten(lines []string, limit int) []string {
	if len(lines) <= limit {
		return lines
	}
	return append(lines[:limit], fmt.Sprintf("… and %d more", len(lines)-limit))
}

// Slack has no escape for a backtick, so it becomes a look-alike.
var slackEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "`", "ˋ")

// code makes text literal: a table named <!channel> pings nobody.
func code(text string) string {
	text = words.Cut(text, maxTextLength)
	return "`" + slackEscaper.Replace(strings.Join(strings.FieldsFunc(text, unicode.IsControl), " ")) + "`"
}
