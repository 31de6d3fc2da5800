package html

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/aymanbagabas/go-udiff"
)

func FuzzParseDiff(f *testing.F) {
	f.Add("SELECT é\nFROM t\nORDER BY a, b\n", "SELECT è\nFROM t\nORDER BY a\n")
	f.Fuzz(func(t *testing.T, before, after string) {
		if !utf8.ValidString(before) || !utf8.ValidString(after) {
			return
		}
		for _, line := range parseDiff(udiff.Unified("a", "b", before+"\n", after+"\n")) {
			source := map[string]string{"removed": before, "added": after}
			text, changed := source[line.Class]
			if changed && (!strings.Contains(text, line.Before+line.Changed+line.After) || !utf8.ValidString(line.Changed)) {
				t.Errorf("%+v is not a line of %q", line, text)
			}
		}
	})
}
