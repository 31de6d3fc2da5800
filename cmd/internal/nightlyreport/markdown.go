package nightlyreport

import (
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/pgorder/pgorder/cmd/internal/term"
	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/profiler/nightly/drift"
)

// Markdown writes a run's drift for a wiki, a ticket or the summary of a CI job.
func Markdown(w io.Writer, report *drift.Report, options Options) error {
	var text strings.Builder
	fmt.Fprintf(&text, "# Run %d on %s, %s\n\n", report.Run, literal(report.Database), report.Started.Format(timeLayout))
	fmt.Fprintf(&text, "**%s**\n", words.Sentence(report.Headline()))
	for _, warning := range report.Warnings {
		fmt.Fprintf(&text, "\nWarning: %s\n", literal(warning))
	}
	for _, s := range outline(report, options) {
		fmt.Fprintf(&text, "\n## %s\n\n", literal(s.table))
		if s.scope != "" {
			fmt.Fprintf(&text, "Profiled on %s.\n\n", literal(s.scope))
		}
		for _, item := range s.items {
			fmt.Fprintf(&text, "- **%s**: %s\n", item.label, literal(item.text))
			for _, detail := range item.details {
				fmt.Fprintf(&text, "  - %s\n", literal(detail))
			}
		}
	}
	for _, line := range advice(report, options) {
		fmt.Fprintf(&text, "\n%s\n", line)
	}
	_, err := io.WriteString(w, text.String())
	return err
}

var (
	// inert matches words that no dialect takes for markup, a link or a mention.
	inert     = regexp.MustCompile(`^(?:[\pL\pN]+(?:_[\pL\pN]+)*|[ ,;=%()"'/-]|[.:] |\d\.\d)*$`)
	backticks = regexp.MustCompile("`+")
)

// literal returns text as it is where that is safe, and otherwise as a code span.
func literal(text string) string {
	if text = term.Safe(text); inert.MatchString(text) {
		return text
	}
	fence := "`"
	for _, run := range backticks.FindAllString(text, -1) {
		fence = max(fence, run+"`")
	}
	if fence != "`" {
		text = " " + text + " "
	}
	return fence + text + fence
}
