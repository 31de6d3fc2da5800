package workload

import (
	"regexp"
	"strings"
)

// kind is the sort of a piece of a script. The grammar's own scanner cannot cut a script up:
// it knows no backslash commands or COPY data, and gives up at the first bad token.
type kind int

const (
	space kind = iota
	comment
	word
	number
	literal
	quotedName
	metaCommand
	symbol
)

const blanks = " \t\r\n\f\v"

var dollarTag = regexp.MustCompile(`^\$([A-Za-z_[:^ascii:]][\w[:^ascii:]]*)?\$`)

// next returns the kind and length of the first piece of a text that is not empty.
// What is never closed runs to the end.
func next(text string) (kind, int) {
	switch c := text[0]; {
	case strings.IndexByte(blanks, c) >= 0:
		return space, len(text) - len(strings.TrimLeft(text, blanks))
	case strings.HasPrefix(text, "--"):
		return comment, lineLength(text)
	case strings.HasPrefix(text, "/*"):
		return comment, commentLength(text)
	case strings.HasPrefix(text, `\;`):
		return metaCommand, 2
	case c == '\\':
		return metaCommand, lineLength(text)
	case c == '\'':
		return literal, quotedLength(text, false)
	case c == '"':
		return quotedName, quotedLength(text, false)
	case strings.HasPrefix(text, "e'"), strings.HasPrefix(text, "E'"):
		return literal, 1 + quotedLength(text[1:], true)
	case c == '$':
		return dollar(text)
	case isDigit(c):
		return number, wordLength(text)
	case isLetter(c):
		return word, wordLength(text)
	}
	return symbol, 1
}

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c >= 0x80 }

func wordLength(text string) int {
	n := 1
	for n < len(text) && (isLetter(text[n]) || isDigit(text[n]) || text[n] == '$') {
		n++
	}
	return n
}

func lineLength(text string) int {
	if n := strings.IndexAny(text, "\r\n"); n >= 0 {
		return n
	}
	return len(text)
}

func commentLength(text string) int {
	for i, depth := 2, 1; i+1 < len(text); i++ {
		switch text[i : i+2] {
		case "/*":
			i, depth = i+1, depth+1
		case "*/":
			if i, depth = i+1, depth-1; depth == 0 {
				return i + 1
			}
		}
	}
	return len(text)
}

func quotedLength(text string, escapes bool) int {
	quote := text[0]
	for i := 1; i < len(text); i++ {
		switch {
		case escapes && text[i] == '\\', text[i] == quote && i+1 < len(text) && text[i+1] == quote:
			i++
		case text[i] == quote:
			return i + 1
		}
	}
	return len(text)
}

// dollar reads a dollar-quoted string, or else a parameter.
func dollar(text string) (kind, int) {
	tag := dollarTag.FindString(text)
	if tag == "" {
		return word, wordLength(text)
	}
	if n := strings.Index(text[len(tag):], tag); n >= 0 {
		return literal, n + 2*len(tag)
	}
	return literal, len(text)
}
