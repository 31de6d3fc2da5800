package advisereport

import (
	"strings"

	"github.com/pgorder/pgorder/cmd/internal/term"
	"github.com/pgorder/pgorder/profiler/advise"
)

type page struct {
	strings.Builder
	report *advise.Report
	style  term.Style
}

func (p *page) line(parts ...string) {
	p.WriteString(strings.TrimRight(strings.Join(parts, ""), " ") + "\n")
}

// paragraph wraps a sentence to the width of the page.
func (p *page) paragraph(text string, colour func(string) string) {
	for _, line := range term.Wrap(term.Safe(text), p.style.Width()-len(indent)) {
		p.line(indent, colour(line))
	}
}

func lines(text string) []string {
	return strings.Split(term.SafeLines(strings.TrimRight(text, "\n")), "\n")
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
	p.line(title)
	for _, line := range lines {
		p.line(indent, p.style.Faint(line))
	}
	p.line()
}
