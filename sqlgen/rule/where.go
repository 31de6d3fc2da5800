package rule

import (
	"errors"
	"strings"

	"github.com/sqlc-dev/oliphant"
	"github.com/sqlc-dev/oliphant/parser"
)

// where reads a condition, up to the colon. Whether it is valid SQL is not decided here.
func (s *scanner) where() string {
	start := s.at
	if startsEscaped(s.rest()) {
		if text := s.name("a condition"); strings.HasPrefix(s.rest(), ":") {
			return text
		}
		s.at = start
	}
	rest := s.rest()
	end := endOfSQL(rest, ":")
	if end < 0 {
		s.fail(`the condition never ends: close its quotes and parentheses, and put ":" after it`)
		return ""
	}
	s.at += end
	text := strings.TrimSpace(rest[:end])
	if inner, ok := strings.CutPrefix(text, "("); ok && inner != "" && endOfSQL(inner, ")") == len(inner)-1 {
		text = strings.TrimSpace(inner[:len(inner)-1])
	}
	if text == "" {
		s.fail(`the condition after "where" is empty`)
	}
	return text
}

// endOfSQL returns the offset of the first stop outside quotes, comments and brackets, or -1.
func endOfSQL(sql, stop string) int {
	scan, err := oliphant.Scan(sql)
	if bad, ok := errors.AsType[*parser.Error](err); ok {
		// What follows the stop need not be SQL.
		runes := []rune(sql)
		scan, _ = oliphant.Scan(sql[:min(len(sql), len(string(runes[:min(max(bad.Cursorpos-1, 0), len(runes))])))])
	}
	depth := 0
	for _, token := range scan.GetTokens() {
		switch text := sql[token.GetStart():token.GetEnd()]; {
		case text == stop && depth == 0:
			return int(token.GetStart())
		case text == "(" || text == "[":
			depth++
		case text == ")" || text == "]":
			if depth--; depth < 0 {
				return -1
			}
		}
	}
	return -1
}
