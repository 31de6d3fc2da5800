// Package params makes a statement with $n acceptable to the server again.
//
// A log does not record the types that a client declared for its parameters. pg_stat_statements
// puts $n for each constant, which loses its type, its equality with another constant, and
// sometimes the grammar:
//
//	count($1)                       $1 has no type
//	day >= current_date - $1        $1 is taken for a date
//	SELECT n / $1 … GROUP BY n / 7  the two no longer match
//	interval $1, extract($1 FROM t) these do not parse
//
// The grammar is mended first (text.go). Then the server is asked to describe the statement, and
// each error that it raises suggests a few repairs at the place it names (types.go, ties.go), until
// there is none (search.go). Nothing is run.
package params

import (
	"context"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"
	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/session"
)

// Statement is a statement in a form that the server accepts.
type Statement struct {
	// SQL is the text to analyse. It has the user's numbers for the parameters.
	SQL string
	// Types has an OID for each parameter, or 0 where the server infers it.
	Types []uint32
	// Guessed says that SQL has a constant that may not be the user's. Then only a rewrite that
	// adds a condition is sure to hold for the real statement.
	Guessed bool

	text     *text
	repairs  repairs
	restorer *strings.Replacer
	// described has the type of each parameter, and names its name.
	described []uint32
	names     []catalog.TypeName
}

// Source is a statement as it was recorded.
type Source struct {
	SQL string
	// Values and Types are those of its parameters, as far as they are known.
	Values [][]byte
	Types  []string
}

// Recover returns a form of a statement that the server accepts, or the error that no repair removed.
func Recover(ctx context.Context, tx *session.Tx, source Source) (*Statement, error) {
	s, err := recoverText(ctx, tx, source.SQL, source)
	if spaced := separate(source.SQL); err != nil && spaced != source.SQL && tx.Survived(ctx, err) {
		if s, err := recoverText(ctx, tx, spaced, source); err == nil || !session.Rejected(err) {
			return s, err
		}
	}
	return s, err
}

func recoverText(ctx context.Context, tx *session.Tx, sql string, source Source) (*Statement, error) {
	t, err := readText(sql)
	if err != nil {
		return nil, err
	}
	s := &Statement{SQL: sql, text: t}
	if t.count == 0 && separate(sql) == sql {
		return s, nil
	}
	if t.count == 0 {
		// Only the server knows whether "like$1" is a name.
		return s, tx.Try(ctx, func() error {
			_, err := tx.PgConn().Prepare(ctx, "", sql, nil)
			return err
		})
	}
	found, err := newSearch(ctx, tx, t, source.Values).run(source.Types)
	if err != nil {
		return nil, err
	}
	rendered := t.render(found.repairs)
	s.SQL, s.Types, s.restorer = rendered.sql, found.declared, rendered.restorer()
	s.repairs, s.described, s.Guessed = found.repairs, found.described, found.guessed || len(t.standIns) > 0
	s.names, err = catalog.TypeNames(ctx, tx, s.described)
	return s, err
}

// Restore returns a text that was made from SQL, with the user's own spelling.
func (s *Statement) Restore(text string) string {
	if s.restorer == nil {
		return text
	}
	return s.restorer.Replace(text)
}

// Declaration returns the list of types that follows the name in PREPARE, or "" if there is no parameter.
func (s *Statement) Declaration() string {
	if len(s.names) == 0 {
		return ""
	}
	names := make([]string, len(s.names))
	for i, name := range s.names {
		names[i] = name.Name
	}
	return "(" + strings.Join(names, ", ") + ")"
}

// Nulls returns a null for each parameter, as arguments of EXECUTE.
func (s *Statement) Nulls() []string {
	nulls := slices.Repeat([]string{"NULL"}, len(s.Types))
	for i, name := range s.names {
		if name.IsDomain {
			// This has the domain's type without being checked against NOT NULL.
			nulls[i] = "(NULL::" + name.Name + "[])[1]"
		}
	}
	return nulls
}

// Hidden is a parameter in a place where rewrites need to know the value.
type Hidden struct {
	Number int
	// Role is, for instance, "the unit of date_trunc". Example is a value with which rewrites work.
	Role, Example string
}

// WithExamples returns the parameters that hide something, and SQL with their examples in their place.
func (s *Statement) WithExamples() (sql string, hidden []Hidden) {
	if s.text == nil {
		return s.SQL, nil
	}
	r := s.repairs.clone()
	for _, p := range s.text.parameters {
		if value, tied := r.values[p.piece]; tied && !strings.HasPrefix(value, "$") {
			continue
		}
		role, example := s.roleOf(p)
		if example != "" {
			r.values[p.piece] = example
		}
		if h := (Hidden{p.number, role, example}); role != "" && !slices.Contains(hidden, h) {
			hidden = append(hidden, h)
		}
	}
	slices.SortFunc(hidden, func(a, b Hidden) int { return a.Number - b.Number })
	return s.text.render(r).sql, hidden
}

func (s *Statement) roleOf(p *node) (role, example string) {
	isField := func(function string) bool { return function == "extract" || function == "date_part" }
	parent := p.parent
	function, operator := parent.function(), parent.operator()
	switch first := p.field == "args" && parent.childrenIn("args")[0] == p; {
	case first && function == "date_trunc":
		return "the unit of date_trunc", "'day'"
	case first && isField(function):
		return "the unit of " + function, "'year'"
	case first && function == "timezone":
		return "the time zone", "'UTC'"
	case p.field == "rexpr" && slices.Contains([]string{"+", "-", "*", "/"}, operator) && slices.ContainsFunc(parent.children, (*node).isColumn) &&
		slices.Contains([]uint32{pgtype.Int2OID, pgtype.Int4OID, pgtype.Int8OID}, s.described[p.number-1]):
		return "the sign of a constant", "2"
	case s.described[p.number-1] == pgtype.IntervalOID && p.shiftsColumn():
		return "the length of an interval", "'1 day'"
	}
	if parent.field == "rexpr" && parent.operator() == "" && parent.function() == "" {
		parent = parent.parent // The list of BETWEEN.
	}
	if slices.ContainsFunc(parent.children, func(sibling *node) bool { return isField(sibling.function()) }) && parent.operator() != "" {
		return "", "2000"
	}
	return "", ""
}

// shiftsColumn reports whether a parameter, perhaps cast, is added to a column, or compared with a difference that has one.
func (n *node) shiftsColumn() bool {
	operation := n.parent
	for is[*ast.TypeCast](operation) {
		operation = operation.parent
	}
	computes := func(n *node) bool {
		return (n.operator() == "+" || n.operator() == "-") && slices.ContainsFunc(n.children, (*node).isColumn)
	}
	return computes(operation) || operation.operator() != "" && slices.ContainsFunc(operation.children, computes)
}
