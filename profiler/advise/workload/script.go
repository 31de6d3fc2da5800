package workload

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/sqlc-dev/oliphant"
)

var (
	sendsQuery    = regexp.MustCompile(`^\\(;|(g|gx|gset|gexec|gdesc|watch|crosstabview)\b)`)
	copyFromStdin = regexp.MustCompile(`(?is)^\\?copy\s.*\sfrom\s+stdin\b`)
	endOfCopyData = regexp.MustCompile(`(?m)^\\\.\r?$`)
	createRoutine = regexp.MustCompile(`(?i)^create\s+(or\s+replace\s+)?(function|procedure)\b`)
	setting       = regexp.MustCompile(`(?i)^(re)?set\s[^(]{1,999}$`)
)

// Script cuts a script into statements, as psql would. It passes over backslash commands and
// the data of COPY, and follows SET search_path. name is used in each statement's Origin.
func Script(name, text string) []Statement {
	s := splitter{name: name, rest: strings.TrimPrefix(text, "\uFEFF"), line: 1}
	for s.rest != "" {
		s.step()
	}
	s.finish()
	return s.statements
}

type splitter struct {
	name       string
	rest       string
	line       int
	searchPath string
	statements []Statement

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
	s.rest, s.line = s.rest[n:], s.line+strings.Count(piece, "\n")+strings.Count(piece, "\r")-strings.Count(piece, "\r\n")
	return piece
}

func (s *splitter) step() {
	line := s.line
	kind, n := next(s.rest)
	switch piece := s.take(n); {
	case kind == metaCommand && sendsQuery.MatchString(piece), piece == ";" && s.endsHere():
		s.finish()
	case kind == metaCommand:
		s.skipCopyData(piece)
	case kind == space || kind == comment && !strings.HasPrefix(piece, "/*+") && !isUnclosed(piece):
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
	case strings.EqualFold(piece, "begin") && createRoutine.MatchString(s.text.String()), s.blocks > 0 && strings.EqualFold(piece, "case"):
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
	if sql == "" || s.followSearchPath(sql) {
		return
	}
	s.statements = append(s.statements, Statement{Origin: fmt.Sprintf("%s:%d", s.name, s.start), SQL: sql, SearchPath: s.searchPath})
	s.skipCopyData(sql)
}

func (s *splitter) skipCopyData(command string) {
	if !copyFromStdin.MatchString(command) {
		return
	}
	end := len(s.rest)
	if at := endOfCopyData.FindStringIndex(s.rest); at != nil {
		end = at[0] + len(`\.`)
	}
	s.take(end)
}

// followSearchPath reports whether the statement sets or resets the search path, and does so.
func (s *splitter) followSearchPath(sql string) bool {
	if !setting.MatchString(sql) {
		return false
	}
	tree, err := oliphant.Parse(sql)
	if err != nil || len(tree.Stmts) != 1 {
		return false
	}
	set := tree.Stmts[0].Stmt.GetVariableSetStmt()
	if !strings.EqualFold(set.GetName(), "search_path") {
		return false
	}
	schemas := make([]string, len(set.Args))
	for i, arg := range set.Args {
		schemas[i] = `"` + strings.ReplaceAll(arg.GetAConst().GetSval().GetSval(), `"`, `""`) + `"`
	}
	s.searchPath = strings.Join(schemas, ", ")
	return true
}
