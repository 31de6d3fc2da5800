package nightlyreport

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/profiler/nightly/drift"
)

func TestLiteral(t *testing.T) {
	for text, want := range map[string]string{
		"id orders created_at":   "id orders created_at",
		"1 of 2,000 rows (0.1%)": "1 of 2,000 rows (0.1%)",
		"_a_ orders *b*":         "`_a_ orders *b*`",
		"<img src=x> @here":      "`<img src=x> @here`",
		"[a](b) www.example.com": "`[a](b) www.example.com`",
		"a `` b`":                "``` a `` b` ```",
		"a\n# b":                 "`a\\n# b`",
	} {
		if got := literal(text); got != want {
			t.Errorf("literal(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestTextIsShortAndSafe(t *testing.T) {
	table := drift.Table{Schema: "s", Name: "t\x1b[2J", Error: "no\rway"}
	for i := range 25 {
		table.Broken = append(table.Broken, drift.Dependency{Claim: fmt.Sprint("claim ", i), Strong: true, Status: drift.Broken})
	}
	table.Broken = append(table.Broken,
		drift.Dependency{Claim: "an accident", Status: drift.Broken},
		drift.Dependency{Claim: "old news", Strong: true, Status: drift.Accepted})
	render := func(all bool) string {
		var text strings.Builder
		if err := Text(&text, &drift.Report{Tables: []drift.Table{table}}, Options{All: all}); err != nil {
			t.Fatal(err)
		}
		return text.String()
	}
	brief, full := render(false), render(true)
	for _, detail := range []string{"claim 24", "an accident", "old news"} {
		if strings.Contains(brief, detail) || !strings.Contains(full, detail) {
			t.Errorf("%q belongs in the full text alone", detail)
		}
	}
	if !strings.Contains(brief, "and 15 more") || strings.ContainsAny(brief, "\x1b\r") {
		t.Errorf("got %q", brief)
	}
}
