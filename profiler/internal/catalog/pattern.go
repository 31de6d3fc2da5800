package catalog

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

const maxPatternLength = 4096

// Pattern is a name pattern as psql and pg_dump read it: * and ? are wildcards, dots
// separate database, schema and name, letters fold to lower case outside double quotes,
// and the rest is a regular expression.
type Pattern struct {
	text  string
	parts []namePattern
}

type namePattern struct {
	*regexp.Regexp
	// literal says that it matches one name alone.
	literal bool
}

// ParsePattern reads a pattern of at most the given number of dotted parts.
func ParsePattern(text string, parts int) (Pattern, error) {
	if len(text) > maxPatternLength {
		return Pattern{}, fmt.Errorf("invalid pattern: longer than %d bytes", maxPatternLength)
	}
	expressions, err := translate(text)
	if err == nil && len(expressions) > parts {
		err = errors.New("too many dots (put double quotes around a name that has one)")
	}
	if err != nil {
		return Pattern{}, fmt.Errorf("invalid pattern %q: %w", text, err)
	}
	pattern := Pattern{text: text}
	for _, expression := range expressions {
		bare, err := regexp.Compile(expression)
		if err != nil {
			return Pattern{}, fmt.Errorf("invalid pattern %q: %w", text, err)
		}
		whole, err := regexp.Compile("^(?s:" + expression + ")$")
		if err != nil {
			return Pattern{}, fmt.Errorf("invalid pattern %q: %w", text, err)
		}
		_, literal := bare.LiteralPrefix()
		pattern.parts = append(pattern.parts, namePattern{whole, literal})
	}
	return pattern, nil
}

// translate returns a regular expression for each dotted part.
func translate(text string) ([]string, error) {
	var parts []string
	var part strings.Builder
	quoted := false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quoted && strings.HasPrefix(text[i:], `""`):
			part.WriteByte('"')
			i++
		case c == '"':
			quoted = !quoted
		case quoted || c == '$':
			part.WriteString(regexp.QuoteMeta(text[i : i+1]))
		case c == '.':
			parts = append(parts, part.String())
			part.Reset()
		case c == '*':
			part.WriteString(".*")
		case c == '?':
			part.WriteByte('.')
		case 'A' <= c && c <= 'Z':
			part.WriteByte(c - 'A' + 'a')
		default:
			part.WriteByte(c)
		}
	}
	if quoted {
		return nil, errors.New("a double quote is not closed")
	}
	return append(parts, part.String()), nil
}

// String returns the pattern as it was written.
func (p Pattern) String() string { return p.text }

// Match reports whether the pattern matches a dotted name, compared from its last part.
// Parts that only one of the two has are ignored.
func (p Pattern) Match(name ...string) bool {
	for i := 1; i <= min(len(name), len(p.parts)); i++ {
		if !p.parts[len(p.parts)-i].MatchString(name[len(name)-i]) {
			return false
		}
	}
	return true
}

// literal reports whether the part at that distance from the end is there, and has no wildcard.
func (p Pattern) literal(fromEnd int) bool {
	return fromEnd < len(p.parts) && p.parts[len(p.parts)-1-fromEnd].literal
}

func parsePatterns(texts []string, parts int) ([]Pattern, error) {
	patterns := make([]Pattern, len(texts))
	for i, text := range texts {
		var err error
		if patterns[i], err = ParsePattern(text, parts); err != nil {
			return nil, err
		}
	}
	return patterns, nil
}
