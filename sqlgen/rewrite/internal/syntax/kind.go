package syntax

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlc-dev/oliphant"
	"github.com/sqlc-dev/oliphant/ast"
	"google.golang.org/protobuf/proto"

	"github.com/pgorder/pgorder/sqlgen/quote"
)

// Kind is what a statement does with the rows that it selects.
type Kind uint8

// The kinds of statement.
const (
	Select Kind = iota
	Cursor
	// Insert stores them as new rows. It is also CREATE TABLE AS.
	Insert
	// Upsert is an INSERT that may update the rows with which they conflict.
	Upsert
	// Modify is DELETE or UPDATE.
	Modify
)

var errWriteInWith = fmt.Errorf("%w alone: it also writes", ErrNotSelect)

// asSelect returns the SELECT by which a statement finds its rows. It shares the statement's nodes.
func asSelect(tree *ast.Node) (root *ast.SelectStmt, kind Kind, err error) {
	write, before := writeInWith(tree)
	root, kind = rowsOf(cmp.Or(write, tree))
	if len(before.GetCtes()) > 0 {
		if root.WithClause != nil {
			return nil, 0, errWriteInWith
		}
		root.WithClause = before
	}
	switch {
	case root == nil || root.WhereClause.GetCurrentOfExpr() != nil:
		return nil, 0, ErrNotSelect
	case Contains(root, writes):
		return nil, 0, errWriteInWith
	case kind == Modify && hidesTarget(root):
		return nil, 0, fmt.Errorf("%w, and a query of its WITH has the name of the table that it changes", ErrNotSelect)
	}
	return root, kind, nil
}

// hidesTarget reports whether a SELECT would take the target of a write to be a CTE.
func hidesTarget(root *ast.SelectStmt) bool {
	target := root.FromClause[0].GetRangeVar()
	return target.Schemaname == "" && slices.ContainsFunc(root.WithClause.GetCtes(), func(cte *ast.Node) bool { return cte.GetCommonTableExpr().Ctename == target.Relname })
}

func rowsOf(tree *ast.Node) (root *ast.SelectStmt, kind Kind) {
	switch s := tree.Node.(type) {
	case *ast.Node_SelectStmt:
		root = s.SelectStmt
	case *ast.Node_DeclareCursorStmt:
		root, kind = s.DeclareCursorStmt.Query.GetSelectStmt(), Cursor
	case *ast.Node_CreateTableAsStmt:
		root, kind = s.CreateTableAsStmt.Query.GetSelectStmt(), Insert
	case *ast.Node_InsertStmt:
		if root, kind = inserted(s.InsertStmt), Insert; s.InsertStmt.OnConflictClause.GetAction() == ast.OnConflictAction_ONCONFLICT_UPDATE {
			kind = Upsert
		}
	case *ast.Node_DeleteStmt:
		d := s.DeleteStmt
		root, kind = modified(d.WithClause, d.Relation, d.UsingClause, d.WhereClause, d.ReturningClause.GetExprs()), Modify
	case *ast.Node_UpdateStmt:
		u := s.UpdateStmt
		root, kind = modified(u.WithClause, u.Relation, u.FromClause, u.WhereClause, slices.Concat(assignments(u), u.ReturningClause.GetExprs())), Modify
	}
	return root, kind
}

// writeInWith returns the one DELETE or UPDATE whose rows a statement counts, returns or archives,
// and the part of the WITH before it.
func writeInWith(tree *ast.Node) (write *ast.Node, before *ast.WithClause) {
	with, insert := tree.GetSelectStmt().GetWithClause(), tree.GetInsertStmt()
	if insert != nil && insert.OnConflictClause.GetAction() != ast.OnConflictAction_ONCONFLICT_UPDATE {
		with = insert.WithClause
	}
	for i, node := range with.GetCtes() {
		if query := node.GetCommonTableExpr().Ctequery; query.GetDeleteStmt() != nil || query.GetUpdateStmt() != nil {
			if with.Recursive || Contains(&ast.List{Items: with.Ctes[i+1:]}, writes) {
				return nil, nil
			}
			return query, &ast.WithClause{Ctes: with.Ctes[:i], Location: with.Location}
		}
	}
	return nil, nil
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

// inserted moves an INSERT's WITH to its SELECT, and returns that, or nil for VALUES.
func inserted(insert *ast.InsertStmt) *ast.SelectStmt {
	query := insert.SelectStmt.GetSelectStmt()
	if query == nil || len(query.ValuesLists) > 0 || insert.WithClause != nil && query.WithClause != nil {
		return nil
	}
	if insert.WithClause != nil {
		query.WithClause, insert.WithClause = insert.WithClause, nil
	}
	return query
}

// modified returns a SELECT of the target's rows, and of whatever else the statement computes.
func modified(with *ast.WithClause, target *ast.RangeVar, others []*ast.Node, where *ast.Node, computed []*ast.Node) *ast.SelectStmt {
	output := func(value *ast.Node) *ast.Node {
		return &ast.Node{Node: &ast.Node_ResTarget{ResTarget: &ast.ResTarget{Name: "?column?", Val: value}}}
	}
	star := oliphant.MakeColumnRefNode([]*ast.Node{oliphant.MakeStrNode(nameOf(target)), oliphant.MakeAStarNode()}, 0)
	return &ast.SelectStmt{
		WithClause: with, TargetList: []*ast.Node{output(star), output(oliphant.MakeListNode(computed))},
		FromClause:  slices.Concat([]*ast.Node{{Node: &ast.Node_RangeVar{RangeVar: target}}}, others),
		WhereClause: where,
	}
}

func nameOf(table *ast.RangeVar) string {
	return cmp.Or(table.Alias.GetAliasname(), table.Relname)
}

// assignments returns those of SET. The columns of (a, b) = … share one value, which comes once.
func assignments(update *ast.UpdateStmt) []*ast.Node {
	var parts []*ast.Node
	for _, node := range update.GetTargetList() {
		target := node.GetResTarget()
		if parts = append(parts, target.Indirection...); target.Val.GetMultiAssignRef().GetColno() <= 1 {
			parts = append(parts, target.Val)
		}
	}
	return parts
}

// Reads returns the text of a SELECT of the rows that the statement returns, stores or changes.
func (s *Statement) Reads() (string, error) {
	switch s.Kind {
	case Select:
		return s.Text, nil
	case Modify:
		return s.modifiedRows()
	default:
		return s.innerSelect()
	}
}

// with returns the text of the root's WITH, and a space, or "".
func (s *Statement) with() string {
	with := s.Root.WithClause
	if with == nil {
		return ""
	}
	// The last query starts at the first parenthesis after its AS.
	i := s.tokens.at(int(with.Ctes[len(with.Ctes)-1].GetCommonTableExpr().Location)) + 1
	for !s.tokens.is(i, ast.Token_AS) {
		i = s.tokens[i].partner + 1
	}
	for !s.tokens.is(i, openParen) {
		i++
	}
	return s.textOf(span{s.tokens.at(int(with.Location)), s.tokens[i].partner}) + " "
}

// modifiedRows selects the target's columns, and each new value that is computed from some rows.
func (s *Statement) modifiedRows() (string, error) {
	e, target := s.Edit(), s.Root.FromClause[0].GetRangeVar()
	write, _ := writeInWith(s.Tree)
	outputs := []string{quote.Ident(nameOf(target)) + ".*"}
	for _, value := range assignments(cmp.Or(write, s.Tree).GetUpdateStmt()) {
		values := []*ast.Node{value}
		if several := value.GetMultiAssignRef().GetSource(); several.GetSubLink() != nil {
			outputs = append(outputs, fmt.Sprintf("(SELECT %[1]s::text FROM %[2]s AS %[1]s)", s.Fresh("new_values"), e.Copy(several)))
			continue
		} else if several != nil {
			values = several.GetRowExpr().GetArgs()
		}
		for _, value := range values {
			if value.GetAIndices() == nil && (Has[*ast.ColumnRef](value) || Has[*ast.SubLink](value)) {
				outputs = append(outputs, e.Copy(value))
			}
		}
	}
	sql := s.with() + "SELECT " + strings.Join(outputs, ", ") + " FROM " + strings.Join(e.CopyAll(s.Root.FromClause), ", ")
	if s.Root.WhereClause != nil {
		sql += " WHERE " + e.Copy(s.Root.WhereClause)
	}
	if e.err != nil {
		return "", e.err
	}
	return withoutLocks(sql, len(All[*ast.LockingClause](s.Root)))
}

// withoutLocks cuts so many clauses, such as FOR UPDATE SKIP LOCKED, out of the subqueries of a SELECT.
func withoutLocks(sql string, clauses int) (string, error) {
	list, err := scan(sql)
	if clauses == 0 || err != nil {
		return sql, err
	}
	strengths := []ast.Token{ast.Token_UPDATE, ast.Token_SHARE, ast.Token_NO, ast.Token_KEY}
	followers := []ast.Token{closeParen, ast.Token_FOR, ast.Token_LIMIT, ast.Token_OFFSET, ast.Token_FETCH}
	for i := len(list) - 2; i > 0; i-- {
		length := slices.IndexFunc(list[i+1:], func(t token) bool { return slices.Contains(followers, t.kind) })
		if list.is(i, ast.Token_FOR) && slices.Contains(strengths, list[i+1].kind) && length > 0 {
			sql, clauses = sql[:list[i].start]+sql[list[i+length].end:], clauses-1
		}
	}
	if clauses != 0 {
		return "", errNoSpan
	}
	return sql, nil
}

// innerSelect tries each word that could start the SELECT with each that could follow it.
func (s *Statement) innerSelect() (string, error) {
	const maxTries = 64
	var with string
	body := s.body()
	if insert := s.Tree.GetInsertStmt(); insert != nil {
		body.first = s.tokens.at(int(insert.Relation.Location))
		if s.Root.WithClause != nil && s.Root.WithClause.Location < insert.Relation.Location {
			with = s.with()
		}
	}
	starts, ends := []int{}, []int{body.last}
	for i := body.first; i <= body.last; i = max(i, s.tokens[i].partner) + 1 {
		switch kind := s.tokens[i].kind; {
		case kind == ast.Token_RETURNING, kind == ast.Token_ON && s.tokens.is(i+1, ast.Token_CONFLICT), kind == ast.Token_WITH && i >= body.last-2:
			ends = append(ends, i-1)
		case slices.Contains([]ast.Token{ast.Token_SELECT, ast.Token_WITH, ast.Token_TABLE, ast.Token_VALUES, openParen}, kind):
			starts = append(starts, i)
		}
	}
	for try := range min(len(starts)*len(ends), maxTries) {
		if found := (span{starts[try/len(ends)], ends[try%len(ends)]}); found.first <= found.last {
			if query, err := s.Grammar.parseSelect(with + s.textOf(found)); err == nil && Equal(query, s.Root) {
				return with + s.textOf(found), nil
			}
		}
	}
	return "", errNoSpan
}
