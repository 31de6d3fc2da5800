package rule

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// scanner reads the words, names and punctuation of a rule. After its first error it
// accepts nothing, so that the grammar need not check at each step.
type scanner struct {
	text string
	at   int
	err  error
}

// rest skips white space and returns what is left.
func (s *scanner) rest() string {
	if s.err != nil {
		return ""
	}
	rest := strings.TrimLeftFunc(s.text[s.at:], unicode.IsSpace)
	s.at = len(s.text) - len(rest)
	return rest
}

func (s *scanner) fail(format string, args ...any) {
	if s.err == nil {
		s.err = fmt.Errorf(format, args...)
	}
}

// expected fails, saying what should have come next, where, and what came instead.
func (s *scanner) expected(what string) {
	rest := s.rest()
	place := "at the start"
	if before := strings.Fields(s.text[:s.at]); len(before) > 0 {
		place = "after " + excerpt(before[len(before)-1])
	}
	if rest == "" {
		s.fail("expected %s %s, but the rule ends there", what, place)
		return
	}
	s.fail("expected %s %s, but found %s", what, place, excerpt(strings.Fields(rest)[0]))
}

func excerpt(text string) string {
	return fmt.Sprintf("%.80q", text)
}

// accept moves past the first of the phrases that comes next, in any case and spacing.
func (s *scanner) accept(phrases ...string) bool {
	start := s.at
	for _, phrase := range phrases {
		if s.acceptWords(phrase) {
			return true
		}
		s.at = start
	}
	return false
}

func (s *scanner) acceptWords(phrase string) bool {
	for want := range strings.FieldsSeq(phrase) {
		rest := s.rest()
		next := rest[:max(len(leadingWord(rest)), min(len(rest), 1))]
		if fold(next) != want {
			return false
		}
		s.at += len(next)
	}
	return true
}

func (s *scanner) require(what string, phrases ...string) {
	if !s.accept(phrases...) {
		s.expected(what)
	}
}

// name reads an identifier. As in SQL, one without quotes folds to lower case.
func (s *scanner) name(what string) string {
	rest := s.rest()
	switch {
	case strings.HasPrefix(rest, `"`):
		return s.quoted()
	case startsEscaped(rest):
		s.at += len("U&")
		return s.unescape(s.quoted())
	}
	word := leadingWord(rest)
	if word == "" || fold(word) == "and" {
		s.expected(what)
		return ""
	}
	s.at += len(word)
	return fold(word)
}

func startsEscaped(text string) bool {
	return strings.HasPrefix(text, `U&"`) || strings.HasPrefix(text, `u&"`)
}

var quotedName = regexp.MustCompile(`^"(?:[^"]|"")*"`)

func (s *scanner) quoted() string {
	name := quotedName.FindString(s.rest())
	switch name {
	case "":
		s.fail("the quote that opens %s is never closed", excerpt(s.rest()))
		return ""
	case `""`:
		s.fail(`"" is not a name`)
	}
	s.at += len(name)
	return strings.ReplaceAll(name[1:len(name)-1], `""`, `"`)
}

var escapeSequence = regexp.MustCompile(`\\(?:\\|[[:xdigit:]]{4}|\+[[:xdigit:]]{6}|x[[:xdigit:]]{2})?`)

func (s *scanner) unescape(name string) string {
	return escapeSequence.ReplaceAllStringFunc(name, func(sequence string) string {
		if sequence == `\\` {
			return `\`
		}
		code, err := strconv.ParseInt(strings.TrimLeft(sequence, `\+x`), 16, 32)
		if err != nil || !utf8.ValidRune(rune(code)) {
			s.fail(`bad escape in %s: write \XXXX with the four hexadecimal digits of a character`, excerpt(name))
		}
		if strings.HasPrefix(sequence, `\x`) {
			return string([]byte{byte(code)})
		}
		return string(rune(code))
	})
}

func leadingWord(text string) string {
	for i, r := range text {
		if r != '_' && r != '$' && !unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) {
			return text[:i]
		}
	}
	return text
}

// fold lowers ASCII letters alone, as PostgreSQL does in UTF-8.
func fold(word string) string {
	return strings.Map(func(r rune) rune {
		if r < utf8.RuneSelf {
			return unicode.ToLower(r)
		}
		return r
	}, word)
}
