// Package syntax parses a SELECT with PostgreSQL's grammar, and edits the user's own text.
//
// A deparser would lose the layout and the comments, and can lose parentheses that matter.
// So each edit is made twice, in the text and in the tree, and is accepted only if the new
// text parses to the new tree.
package syntax

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sqlc-dev/oliphant"
	"github.com/sqlc-dev/oliphant/ast"
	"google.golang.org/protobuf/proto"
)

// MaxSize is the length in bytes of the longest statement that is parsed.
const MaxSize = 1 << 20

const maxTreeDepth = 2000

// ErrNotSelect is returned for a valid statement that is anything but a plain query.
var ErrNotSelect = errors.New("not a SELECT")

// Statement is the text of a SELECT, and its tree.
type Statement struct {
	Text   string
	Root   *ast.SelectStmt
	tokens tokens
}

// Parse parses exactly one SELECT.
func Parse(text string) (*Statement, error) {
	switch {
	case len(text) > MaxSize:
		return nil, fmt.Errorf("the statement is longer than %d bytes", MaxSize)
	case !utf8.ValidString(text) || strings.ContainsRune(text, 0):
		return nil, errors.New("the statement is not valid UTF-8 text")
	}
	tokens, err := scan(text)
	if err != nil {
		return nil, err
	}
	root, err := parseSelect(text)
	if err != nil {
		return nil, err
	}
	if deeperThan(root, maxTreeDepth) {
		return nil, errTooDeep
	}
	if Contains(root, writes) {
		return nil, fmt.Errorf("%w alone: it also writes", ErrNotSelect)
	}
	return &Statement{Text: text, Root: root, tokens: tokens}, nil
}

func parseSelect(text string) (*ast.SelectStmt, error) {
	tree, err := oliphant.Parse(text)
	if err != nil {
		return nil, err
	}
	if len(tree.Stmts) != 1 {
		return nil, fmt.Errorf("expected one statement, found %d", len(tree.Stmts))
	}
	root := tree.Stmts[0].Stmt.GetSelectStmt()
	if root == nil {
		return nil, ErrNotSelect
	}
	return root, nil
}

func writes(m proto.Message) bool {
	switch m := m.(type) {
	case *ast.IntoClause:
		return true
	case *ast.CommonTableExpr:
		return m.Ctequery.GetSelectStmt() == nil
	}
	return false
}

// Parameters returns the numbers of the $n in the statement, in ascending order.
func (s *Statement) Parameters() []int32 {
	var numbers []int32
	for _, param := range All[*ast.ParamRef](s.Root) {
		numbers = append(numbers, param.Number)
	}
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

// Body returns the text without a final semicolon or comment, so that it can be nested.
func (s *Statement) Body() string {
	first, last := 0, len(s.tokens)-1
	for s.tokens[first].kind == semicolon {
		first++
	}
	for s.tokens[last].kind == semicolon {
		last--
	}
	return s.Text[s.tokens[first].start:s.tokens[last].end]
}

// Fresh returns a name, made from the lower-case base, that the statement does not use.
func (s *Statement) Fresh(base string) string {
	used := make(map[string]bool, len(s.tokens))
	for _, t := range s.tokens {
		used[strings.ToLower(strings.Trim(s.Text[t.start:t.end], `"`))] = true
	}
	name := base
	for n := 2; used[name]; n++ {
		name = fmt.Sprintf("%s%d", base, n)
	}
	return name
}
