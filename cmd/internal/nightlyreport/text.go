package nightlyreport

import (
	"fmt"
	"io"
	"strings"

	"github.com/pgorder/pgorder/cmd/internal/term"
	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/profiler/nightly/drift"
)

const timeLayout = "2006-01-02 15:04 MST"

// Options say how much to show, and how.
type Options struct {
	// All also lists the dependencies that nobody watches.
	All bool
	// Accepted lists the accepted breaks, which are otherwise only counted.
	Accepted bool
	Style    term.Style
}

// Text writes a run's drift for a terminal or an email.
func Text(w io.Writer, report *drift.Report, options Options) error {
	var text strings.Builder
	style := options.Style
	fmt.Fprintf(&text, "Run %d on %s, %s\n", report.Run, term.Safe(report.Database), report.Started.Format(timeLayout))
	fmt.Fprintln(&text, style.Bold(words.Sentence(report.Headline())))
	for _, warning := range report.Warnings {
		fmt.Fprintln(&text, style.Warn("warning:"), term.Safe(warning))
	}
	for _, s := range outline(report, options) {
		fmt.Fprintf(&text, "\n%s", style.Bold(term.Safe(s.table)))
		if s.scope != "" {
			fmt.Fprintf(&text, "  %s", style.Faint(term.Safe(s.scope)))
		}
		fmt.Fprintln(&text)
		for _, item := range s.items {
			fmt.Fprintf(&text, "  %s  %s\n", item.tone.paint(style, fmt.Sprintf("%-8s", item.label)), term.Safe(item.text))
			for _, detail := range item.details {
				fmt.Fprintf(&text, "%14s%s\n", "", term.Safe(detail))
			}
		}
	}
	if lines := advice(report, options); len(lines) > 0 {
		fmt.Fprintf(&text, "\n%s\n", style.Faint(strings.Join(lines, "\n")))
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func (t tone) paint(style term.Style, text string) string {
	switch t {
	case good:
		return style.Good(text)
	case warning:
		return style.Warn(text)
	case bad:
		return style.Bad(text)
	case plain:
	}
	return text
}
