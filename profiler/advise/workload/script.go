package workload

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/pgorder/pgorder/profiler/advise/internal/lex"
)

var (
	sendsQuery    = regexp.MustCompile(`^\\(;|(g|gx|gset|gexec|gdesc|watch|crosstabview)\b)`)
	copyFromStdin = regexp.MustCompile(`(?is)^\\?copy\s.*\sfrom\s+stdin\b`)
	endOfCopyData = regexp.MustCompile(`(?m)^\\\.\r?$`)
	createRoutine = regexp.MustCompile(`(?i)^create\s+(or\s+replace\s+)?(function|procedure)\b`)
)

// Script cuts a script into statements, as psql would. It passes over backslash commands and
// the data of COPY, follows the search path, and takes the query out of PREPARE.
// name is used in each statement's Origin.
func Script(name, text string) (statements []Statement) {
	var path searchPath
	split(strings.TrimPrefix(text, "\uFEFF"), func(line int, sql string) {
		s := Statement{Origin: origin(name, line), SQL: sql, SearchPath: path.current()}
		c := commandOf(sql)
		isSetting := path.follow(c, "")
		if path.endStatement(); !isSetting {
			if c.verb == "prepare" {
				_, s.SQL, s.ParameterTypes = c.query()
			}
			statements = append(statements, s)
		}
	})
	return statements
}

func origin(name string, line int) string { return fmt.Sprintf("%s:%d", validText(name), line) }

// appendStatements appends those that a client sent at once. Most requests need no splitting.
func appendStatements(statements []string, request string) []string {
	sql := strings.TrimRight(request, ";"+lex.Blanks)
	if !strings.Contains(sql, ";") {
		if lex.Verb(sql).Text == "" {
			return statements
		}
		return append(statements, sql)
	}
	var found []string
	split(sql, func(_ int, sql string) { found = append(found, sql) })
	return append(statements, found...)
}

// split calls found with each statement, and the line on which it starts.
func split(text string, found func(line int, sql string)) {
	s := splitter{rest: text, line: 1, found: found}
	for s.rest != "" {
		s.step()
	}
	s.finish()
}

type splitter struct {
	rest  string
	line  int
	found func(line int, sql string)

	// The statement in progress: its text, its length up to the last token, and its first line.
	text        strings.Builder
	length      int
	start       int
	parentheses int
	// blocks counts the BEGIN and CASE that are open in the body of a routine.
	blocks int
}

func (s *splitter) take(n int) string {
	piece := s.rest[:n]
	s.rest = s.rest[n:]
	for i := range n {
		if piece[i] == '\n' || piece[i] == '\r' && !strings.HasPrefix(piece[i:], "\r\n") {
			s.line++
		}
	}
	return piece
}

func (s *splitter) step() {
	line := s.line
	kind, n := lex.Next(s.rest)
	switch piece := s.take(n); {
	case kind == lex.MetaCommand && sendsQuery.MatchString(piece), piece == ";" && s.endsHere():
		s.finish()
	case kind == lex.MetaCommand:
		s.skipCopyData(piece)
	case kind == lex.Space || kind == lex.Comment && !strings.HasPrefix(piece, "/*+") && !isUnclosed(piece):
		if s.length > 0 {
			s.text.WriteString(piece)
		}
	default:
		if s.length == 0 {
			s.start = line
		}
		s.text.WriteString(piece)
		s.length = s.text.Len()
		s.nest(piece)
	}
}

// isUnclosed reports whether a comment swallows the rest of the script, which is worth an error.
func isUnclosed(comment string) bool {
	return strings.HasPrefix(comment, "/*") && !strings.HasSuffix(comment, "*/")
}

func (s *splitter) nest(piece string) {
	switch {
	case piece == "(":
		s.parentheses++
	case piece == ")":
		s.parentheses--
	case s.parentheses > 0:
	case strings.EqualFold(piece, "begin") && s.length > len(piece) && createRoutine.MatchString(s.text.String()), s.blocks > 0 && strings.EqualFold(piece, "case"):
		s.blocks++
	case s.blocks > 0 && strings.EqualFold(piece, "end"):
		s.blocks--
	}
}

// endsHere reports whether a semicolon ends the statement. Unlike psql, it does so inside the
// parentheses of a query, so that one cut short does not take the rest of the script with it.
func (s *splitter) endsHere() bool {
	text := s.text.String()
	return s.blocks == 0 && (s.parentheses <= 0 || !strings.EqualFold(text[:min(len(text), len("create"))], "create"))
}

func (s *splitter) finish() {
	sql := s.text.String()[:s.length]
	s.text.Reset()
	s.length, s.parentheses, s.blocks = 0, 0, 0
	if sql != "" {
		s.found(s.start, sql)
		s.skipCopyData(sql)
	}
}

func (s *splitter) skipCopyData(command string) {
	if command[0]|0x20 != 'c' && command[0] != '\\' || !copyFromStdin.MatchString(command) {
		return
	}
	end := len(s.rest)
	if at := endOfCopyData.FindStringIndex(s.rest); at != nil {
		end = at[0] + len(`\.`)
	}
	s.take(end)
}
