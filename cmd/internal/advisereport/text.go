// Package advisereport writes the result of advise as text, SQL or JSON.
package advisereport

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/cmd/internal/term"
	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/profiler/advise"
)

const (
	indent = "  "
	// maxPlanLines is how much of a plan is shown. JSON and HTML have all of it.
	maxPlanLines = 24
)

// Text writes the report for a person: queries with suggestions in full, and others in brief.
func Text(w io.Writer, report *advise.Report, style term.Style) error {
	p := &page{style: style, guarded: map[string]bool{}}
	for i := range report.Queries {
		p.query(&report.Queries[i])
	}
	p.summary(report)
	_, err := io.WriteString(w, p.String())
	return err
}

type page struct {
	strings.Builder
	style term.Style
	// guarded has the dependencies whose guard is already on the page.
	guarded map[string]bool
}

func (p *page) line(parts ...string) {
	p.WriteString(strings.TrimRight(strings.Join(parts, ""), " ") + "\n")
}

// paragraph wraps a sentence to the width of the page.
func (p *page) paragraph(text string, colour func(string) string) {
	line := ""
	for word := range strings.FieldsSeq(term.Safe(text)) {
		if line != "" && len(indent+line+" "+word) > p.style.Width() {
			p.line(indent, colour(line))
			line = ""
		}
		line = strings.TrimPrefix(line+" "+word, " ")
	}
	p.line(indent, colour(line))
}

func plain(text string) string { return text }

func (p *page) query(q *advise.Query) {
	heading := p.style.Bold(term.Safe(q.Origin))
	if use := usage(q); use != "" {
		heading += p.style.Faint("  " + use)
	}
	if len(q.Suggestions) == 0 {
		p.line(heading)
		p.line(indent, p.style.Faint(term.Safe(start(q.SQL, p.style.Width()-len(indent)))))
		if q.Failed {
			p.paragraph("Not examined: "+q.Reason, p.style.Bad)
		} else {
			p.paragraph("Left as it is: "+q.Reason, plain)
		}
		p.notes(q)
		p.line()
	}
	for i := range q.Suggestions {
		s := &q.Suggestions[i]
		title := s.Rule
		if len(q.Suggestions) > 1 {
			title += fmt.Sprintf(" (choice %d of %d)", i+1, len(q.Suggestions))
		}
		p.line(heading, "  ", p.style.Accent(title))
		p.suggestion(q, s, i == 0)
	}
}

func (p *page) notes(q *advise.Query) {
	for _, note := range q.Notes {
		p.paragraph(note, p.style.Warn)
	}
}

// start returns the beginning of a statement, on one line.
func start(sql string, width int) string {
	runes := []rune(strings.Join(strings.Fields(sql), " "))
	if len(runes) > width {
		return string(runes[:max(width-1, 0)]) + "…"
	}
	return string(runes)
}

func (p *page) suggestion(q *advise.Query, s *advise.Suggestion, first bool) {
	p.line()
	p.diff(q.Diff(s))
	p.line()
	for _, reason := range s.Reasons {
		p.paragraph(reason, plain)
	}
	p.notes(q)
	switch {
	case s.Timing != nil:
		p.paragraph(measured(s.Timing), p.style.Good)
	case s.Untimed != "":
		p.paragraph("Not timed: "+s.Untimed+".", p.style.Warn)
	}
	p.line()
	p.reliance(s)
	if first {
		p.block("Plan before:", abridged(lines(q.Plan)))
	}
	gains := ""
	if len(s.Gains) > 0 {
		gains = " (" + term.Safe(strings.Join(s.Gains, "; ")) + ")"
	}
	p.block("Plan after"+gains+":", abridged(lines(s.Plan)))
	p.line()
}

func (p *page) reliance(s *advise.Suggestion) {
	if len(s.ReliesOn) == 0 {
		p.line(indent, p.style.Good("Always equal:"), " it relies on nothing that the database does not enforce.")
		return
	}
	p.line(indent, p.style.Warn("Relies on"), " what is true of every row today, but is not enforced:")
	var unseen []string
	for i, guard := range strings.SplitAfterN(s.GuardSQL, ";\n\n", len(s.ReliesOn)) {
		dependency, note := s.ReliesOn[i], ""
		if p.guarded[dependency] {
			note = p.style.Faint("  (guard above)")
		} else {
			p.guarded[dependency], unseen = true, append(unseen, guard)
		}
		p.line(indent, indent, p.style.Bold(term.Safe(dependency)), note)
	}
	if len(unseen) > 0 {
		p.block("Guard (no rows while it holds):", lines(strings.Join(unseen, "")))
	}
}

func lines(text string) []string {
	return strings.Split(term.SafeLines(strings.ReplaceAll(strings.TrimRight(text, "\n"), "\r\n", "\n")), "\n")
}

func (p *page) diff(unified string) {
	const fileHeader = 2
	all := lines(unified)
	for _, line := range all[min(fileHeader, len(all)):] {
		switch {
		case strings.HasPrefix(line, "@@ -1,"), strings.HasPrefix(line, "@@ -1 "):
			// A hunk that starts at the top needs no heading.
		case strings.HasPrefix(line, "@@"):
			p.line(indent, p.style.Faint(line))
		case strings.HasPrefix(line, "-"):
			p.line(indent, p.style.Bad("- "+line[1:]))
		case strings.HasPrefix(line, "+"):
			p.line(indent, p.style.Good("+ "+line[1:]))
		default:
			p.line(indent, " ", line)
		}
	}
}

func (p *page) block(title string, lines []string) {
	p.line()
	p.line(indent, title)
	for _, line := range lines {
		p.line(indent, indent, p.style.Faint(line))
	}
}

func abridged(plan []string) []string {
	if len(plan) <= maxPlanLines+1 {
		return plan
	}
	return append(plan[:maxPlanLines:maxPlanLines], fmt.Sprintf("… and %d more lines, which --format html and json show", len(plan)-maxPlanLines))
}

func (p *page) summary(report *advise.Report) {
	if len(report.Queries) == 0 {
		p.line("There are no queries to examine yet.")
		return
	}
	var suggestions []advise.Suggestion
	rewritten := 0
	for _, q := range report.Queries {
		rewritten, suggestions = rewritten+min(len(q.Suggestions), 1), append(suggestions, q.Suggestions...)
	}
	p.line(p.style.Bold(fmt.Sprintf("%d of %s can be rewritten.", rewritten, words.Count(len(report.Queries), "statement"))))
	if slices.ContainsFunc(suggestions, func(s advise.Suggestion) bool { return s.Timing == nil && s.Untimed == "" }) {
		p.line("A better plan is not always a faster one: --analyze runs both forms and compares them.")
	}
	if slices.ContainsFunc(suggestions, func(s advise.Suggestion) bool { return len(s.ReliesOn) > 0 }) {
		p.line("To watch what they rely on: --save FILE, then pgorder check --profile FILE.")
	}
}
