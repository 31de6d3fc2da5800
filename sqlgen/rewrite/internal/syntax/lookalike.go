package syntax

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/sqlc-dev/oliphant"
	"github.com/sqlc-dev/oliphant/ast"
)

// Lookalike names the first character outside quotes and comments that a word processor or a
// web page may have put in place of SQL's own, or returns "".
func Lookalike(text string) string {
	parts := []*ast.ScanToken{{Token: ast.Token_IDENT, End: int32(len(text))}}
	if scanned, err := oliphant.Scan(text); err == nil {
		parts = scanned.Tokens
	}
	for _, t := range parts {
		word := text[t.Start:t.End]
		if t.Token != ast.Token_IDENT || strings.HasPrefix(word, `"`) {
			continue
		}
		for i, r := range word {
			if name := lookalikeName(r); name != "" {
				line := 1 + strings.Count(text[:int(t.Start)+i], "\n")
				return fmt.Sprintf("line %d of the statement has %s (%U), which PostgreSQL reads as part of a name", line, name, r)
			}
		}
	}
	return ""
}

func lookalikeName(r rune) string {
	switch {
	case r <= unicode.MaxASCII:
		return ""
	case r == '\u00a0' || r == '\u2007' || r == '\u202f':
		return "a no-break space"
	case unicode.IsSpace(r):
		return "a typographic space"
	case r >= '\u200b' && r <= '\u200d' || r == '\u2060' || r == '\ufeff':
		return "a zero-width character"
	case unicode.Is(unicode.Cf, r):
		return "an invisible character"
	case unicode.Is(unicode.Quotation_Mark, r) || r == '´' || r == '′':
		return "a typographic quote"
	case unicode.Is(unicode.Dash, r):
		return "a typographic dash"
	case r >= '\uff01' && r <= '\uff5e' && !unicode.IsLetter(r) && !unicode.IsDigit(r):
		return "full-width punctuation"
	case r == '≤' || r == '≥' || r == '≠' || r == '×' || r == '…':
		return "a typographic symbol"
	}
	return ""
}
