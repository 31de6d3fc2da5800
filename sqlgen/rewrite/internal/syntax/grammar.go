package syntax

import (
	"fmt"
	"strings"

	"github.com/sqlc-dev/oliphant"
	"github.com/sqlc-dev/oliphant/ast"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// Grammar is the server_version_num of the server whose keywords count.
type Grammar int

// Newest is the parser's own grammar.
const Newest Grammar = 180000

// keywordSince has the words that an older server takes as the name of a table, column or function.
var keywordSince = map[ast.Token]Grammar{
	ast.Token_SYSTEM_USER: 160000, ast.Token_JSON_ARRAY: 160000, ast.Token_JSON_ARRAYAGG: 160000,
	ast.Token_JSON_OBJECT: 160000, ast.Token_JSON_OBJECTAGG: 160000,
	ast.Token_JSON_EXISTS: 170000, ast.Token_JSON_QUERY: 170000, ast.Token_JSON_SCALAR: 170000, ast.Token_JSON_SERIALIZE: 170000,
	ast.Token_JSON_TABLE: 170000, ast.Token_JSON_VALUE: 170000, ast.Token_MERGE_ACTION: 170000,
}

// grammars are those that differ, newest first.
var grammars = []Grammar{Newest, 160000, 150000}

// parse returns the tree of exactly one statement.
func (g Grammar) parse(text string) (*ast.Node, error) {
	text, names := g.disguise(text)
	tree, err := oliphant.Parse(text)
	if err != nil {
		return nil, err
	}
	if len(tree.Stmts) != 1 {
		return nil, fmt.Errorf("expected one statement, found %d", len(tree.Stmts))
	}
	if len(names) > 0 {
		restore(tree, names)
	}
	return tree.Stmts[0].Stmt, nil
}

// disguise ends each keyword that is too new with a $, which makes it a name of the same length.
// It returns the true name of each.
func (g Grammar) disguise(text string) (disguised string, names map[string]string) {
	if g >= Newest {
		return text, nil
	}
	scanned, _ := oliphant.Scan(text)
	edited, names := []byte(text), map[string]string{}
	for _, t := range scanned.GetTokens() {
		if keywordSince[t.Token] <= g {
			continue
		}
		name := strings.ToLower(text[t.Start:t.End])
		alias := name[:len(name)-1] + "$"
		if names[alias] != "" || !strings.Contains(strings.ToLower(text), alias) {
			edited[t.End-1], names[alias] = '$', name
		}
	}
	return string(edited), names
}

func restore(tree proto.Message, names map[string]string) {
	Walk(tree, func(m proto.Message) bool {
		message := m.ProtoReflect()
		message.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
			if field.Kind() == protoreflect.StringKind && !field.IsList() && names[value.String()] != "" {
				message.Set(field, protoreflect.ValueOfString(names[value.String()]))
			}
			return true
		})
		return true
	})
}

func (g Grammar) parseSelect(text string) (*ast.SelectStmt, error) {
	tree, err := g.parse(text)
	if err == nil && tree.GetSelectStmt() == nil {
		err = ErrNotSelect
	}
	return tree.GetSelectStmt(), err
}
