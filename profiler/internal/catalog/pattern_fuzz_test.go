package catalog_test

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/pgorder/pgorder/profiler/internal/catalog"
)

func FuzzPattern(f *testing.F) {
	for _, text := range []string{`public.ev*`, `"A.b"."c""d"`, `(a|b)?$`, `a)|(b`, `"é\`} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if pattern, err := catalog.ParsePattern(text, 3); err == nil {
			pattern.Match("public", text)
		}
		if !utf8.ValidString(text) || text == "" || len(text) > 1000 {
			return
		}
		quoted, err := catalog.ParsePattern(`"`+strings.ReplaceAll(text, `"`, `""`)+`"`, 1)
		if err != nil || !quoted.Match(text) || quoted.Match(text+"x") {
			t.Errorf("in quotes, %q does not match itself alone; error %v", text, err)
		}
	})
}
