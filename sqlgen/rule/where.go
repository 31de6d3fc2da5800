package rule

import (
	"regexp"
	"strings"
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
	end := endOfSQL(rest, ':')
	if end < 0 {
		s.fail(`the condition never ends: close its quotes and parentheses, and put ":" after it`)
		return ""
	}
	s.at += end
	text := strings.TrimSpace(rest[:end])
	if inner, ok := strings.CutPrefix(text, "("); ok && inner != "" && endOfSQL(inner, ')') == len(inner)-1 {
		text = strings.TrimSpace(inner[:len(inner)-1])
	}
	if text == "" {
		s.fail(`the condition after "where" is empty`)
	}
	return text
}

// endOfSQL returns the offset of the first stop outside quotes, comments and brackets, or -1.
func endOfSQL(sql string, stop byte) int {
	depth := 0
	for at := 0; at < len(sql) && depth >= 0; {
		size := tokenSize(sql[at:])
		switch c := sql[at]; {
		case size == 0:
			return -1
		case size == 1 && c == stop && depth == 0:
			return at
		case c == '(' || c == '[':
			depth++
		case c == ')' || c == ']':
			depth--
		}
		at += size
	}
	return -1
}

var (
	dollarTag = regexp.MustCompile(`^\$(?:[\pL_][\pL\d_]*)?\$`)
	// Each kind of quoted text runs to the end if it is never closed.
	sqlToken = regexp.MustCompile(`(?s)^(?:[eE]'(?:[^'\\]|\\.|'')*'?|'[^']*'?|"[^"]*"?|--[^\n]*|/\*.*?(?:\*/|$)|::|[\pL_][\pL\d_$]*|.)`)
)

// tokenSize returns the length of the first token, or 0 for a dollar quote that is never closed.
func tokenSize(sql string) int {
	if tag := dollarTag.FindString(sql); tag != "" {
		body := strings.Index(sql[len(tag):], tag)
		if body < 0 {
			return 0
		}
		return body + 2*len(tag)
	}
	return len(sqlToken.FindString(sql))
}
