package conninfo

import (
	"errors"
	"regexp"
	"strings"
)

// pair is a parameter as it was written.
type pair struct{ key, value string }

// dialect is the driver that a string was written for, where that changes what it means.
type dialect uint8

const (
	libpq dialect = iota
	jdbc
)

var (
	// otherURL matches what was meant as a URL, and would be echoed as a keyword or a name.
	otherURL = regexp.MustCompile(`^[^=]*[:@]`)
	// quotedURL matches a URL from a file whose quotes were kept, as Docker's --env-file does.
	quotedURL = regexp.MustCompile(`^(?:"([\w+:-]+://.*)"|'([\w+:-]+://.*)')$`)
)

// split reads a connection string in any of its forms.
func split(dsn string) (pairs []pair, from dialect, err error) {
	dsn = strings.TrimSpace(strings.TrimPrefix(dsn, "\ufeff"))
	dsn = quotedURL.ReplaceAllString(dsn, "$1$2")
	switch pdo, isPDO := strings.CutPrefix(dsn, "pgsql:"); {
	case strings.ContainsRune(dsn, 0):
		err = errors.New("it holds a NUL byte")
	case urlScheme.MatchString(dsn):
		return splitURL(dsn)
	case isPDO && !otherURL.MatchString(pdo):
		pairs, err = splitAtSemicolons(pdo)
	case otherURL.MatchString(dsn):
		err = errors.New("a URL must start with postgres:// or postgresql://")
	case hasSemicolons(dsn):
		pairs, err = splitAtSemicolons(dsn)
	case strings.Contains(dsn, "="):
		pairs, err = splitAtSpaces(dsn)
	case dsn != "":
		pairs = []pair{{"dbname", dsn}}
	}
	return pairs, libpq, err
}

// To libpq a vertical tab is a space too, which \s leaves out.
var (
	spacedKey   = regexp.MustCompile(`^([^=\s\v]+)[\s\v]*=[\s\v]*`)
	spacedValue = regexp.MustCompile(`(?s)^(?:'((?:\\.|[^'\\])*)'|((?:\\.?|[^'\\\s\v])(?:\\.?|[^\\\s\v])*)|$)[\s\v]*`)
	escaped     = regexp.MustCompile(`(?s)\\(.?)`)

	errNoEquals     = errors.New(`missing "=" after a keyword; a value with spaces needs 'quotes'`)
	errUnterminated = errors.New("unterminated quotes")
)

// splitAtSpaces reads libpq's host=h password='a \' b'.
func splitAtSpaces(text string) ([]pair, error) {
	var pairs []pair
	for text != "" {
		key := spacedKey.FindStringSubmatch(text)
		if key == nil {
			return nil, errNoEquals
		}
		text = text[len(key[0]):]
		value := spacedValue.FindStringSubmatch(text)
		if value == nil {
			return nil, errUnterminated
		}
		text = text[len(value[0]):]
		pairs = append(pairs, pair{key[1], escaped.ReplaceAllString(value[1]+value[2], "$1")})
	}
	return pairs, nil
}

var (
	// endsAtSemicolon matches a string whose first value ends at a semicolon.
	endsAtSemicolon = regexp.MustCompile(`^[\w ]+=\s*[^='\s;]*\s*;`)
	semicolonKey    = regexp.MustCompile(`^([\w -]*\w)\s*=\s*`)
	semicolonValue  = regexp.MustCompile(`^(?:"((?:""|[^"])*)"|'((?:''|[^'])*)'|([^"';][^;]*)|)\s*(?:;[;\s]*|$)`)
)

// hasSemicolons tells Npgsql's form from libpq's, in which a password may have a semicolon too.
func hasSemicolons(dsn string) bool {
	first, _, _ := strings.Cut(dsn, "=")
	first = strings.TrimSpace(first)
	switch keyword, known := keywordFor(first); {
	case first == "password" || first == "sslpassword":
		return false
	case known && keyword != first, fold(first) == "driver":
		return strings.Contains(dsn, ";")
	}
	return endsAtSemicolon.MatchString(dsn)
}

// splitAtSemicolons reads Host=h;User ID=u;Password="a;""b", as Npgsql, ODBC and PDO write.
func splitAtSemicolons(text string) ([]pair, error) {
	var pairs []pair
	for text != "" {
		key := semicolonKey.FindStringSubmatch(text)
		if key == nil {
			return nil, errors.New(`missing "=" after a keyword; a value with semicolons needs "quotes"`)
		}
		text = text[len(key[0]):]
		value := semicolonValue.FindStringSubmatch(text)
		if value == nil {
			return nil, errUnterminated
		}
		text = text[len(value[0]):]
		if mixedSeparators.MatchString(value[3]) && fold(key[1]) != "options" {
			return nil, errors.New("put either spaces or semicolons between the parameters, not both")
		}
		unquoted := strings.ReplaceAll(value[1], `""`, `"`) + strings.ReplaceAll(value[2], `''`, `'`) + strings.TrimSpace(value[3])
		pairs = append(pairs, pair{key[1], unquoted})
	}
	return pairs, nil
}

// mixedSeparators matches a value that has swallowed the next parameter, which may be sslmode.
var mixedSeparators = regexp.MustCompile(`[\s\v]\w+[\s\v]*=`)
