package term_test

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/cmd/internal/term"
)

func TestSafe(t *testing.T) {
	for text, want := range map[string]string{
		`größe "x" \ 名前`:    `größe "x" \ 名前`,
		"a\nb\tc\r":         `a\nb\tc\r`,
		"\x1b[2J\u009b\x7f": `\x1b[2J\u009b\x7f`,
		"a\u202eb\u2028":    `a\u202eb\u2028`,
		"gr\xf6\xdfe":       `gr\xf6\xdfe`,
	} {
		if got := term.Safe(text); got != want {
			t.Errorf("Safe(%q) = %s, want %s", text, got, want)
		}
	}
	if got, want := term.SafeLines("a\r\n\tb\rc\x1b"), "a\n\tb"+`\rc\x1b`; got != want {
		t.Errorf("SafeLines = %q, want %q", got, want)
	}
}

func TestColour(t *testing.T) {
	for _, c := range []struct{ force, noColor, want string }{
		{"", "", "a\tb\nlonger"},
		{"1", "", "\x1b[31ma\tb\x1b[m\n\x1b[31mlonger\x1b[m"},
		{"1", "1", "a\tb\nlonger"},
	} {
		t.Setenv("CLICOLOR_FORCE", c.force)
		t.Setenv("NO_COLOR", c.noColor)
		if got := term.For(io.Discard).Bad("a\tb\nlonger"); got != c.want {
			t.Errorf("CLICOLOR_FORCE=%s NO_COLOR=%s: got %q, want %q", c.force, c.noColor, got, c.want)
		}
	}
}

func TestProgressWithoutATerminal(t *testing.T) {
	for quiet, want := range map[bool]string{
		false: "[1/2] b\\n: 2 rows\nwarning\n[2/2] a: 1 row\n",
		true:  "warning\n",
	} {
		var out strings.Builder
		progress := term.NewProgress(&out, 2, quiet)
		a, b := progress.Start("a"), progress.Start("b\n")
		a.Update("reading", 1, 2)
		b.Done("2 rows")
		fmt.Fprintln(progress, "warning")
		a.Done("1 row")
		progress.Close()
		if out.String() != want {
			t.Errorf("quiet %v: got %q, want %q", quiet, out.String(), want)
		}
	}
}
