package syntax

import (
	"slices"
	"strings"

	"github.com/sqlc-dev/oliphant/ast"
)

// Replace puts an expression in place of another.
func (e *Editor) Replace(node *ast.Node, sql string) {
	replacement := e.expression(sql)
	e.overwrite(e.locate(node), sql)
	e.mutate(func() { node.Node = replacement.Node })
}

// ReplaceConditions puts a condition in place of the first of some conjuncts, and removes those
// of the rest that follow an AND.
func (e *Editor) ReplaceConditions(conditions []*ast.Node, sql string) {
	gone := slices.DeleteFunc(slices.Clone(conditions[1:]), func(c *ast.Node) bool { return !e.tokens.is(e.outer(c).first-1, ast.Token_AND) })
	e.Replace(conditions[0], sql)
	e.Remove(conditions, gone)
}

// ReplaceTable puts an item of FROM in place of another.
func (e *Editor) ReplaceTable(node *ast.Node, sql string) {
	items, err := e.Grammar.parseLike(node, unbroken(sql))
	if e.fail(err); err == nil {
		e.overwrite(e.locate(node), sql)
		e.mutate(func() { node.Node = items[0].Node })
	}
}

// Unqualify cuts a reference down to its table and column.
func (e *Editor) Unqualify(ref *ast.ColumnRef) {
	first, extra := e.tokens.at(int(ref.Location)), len(ref.Fields)-2
	e.cutAhead(span{first, first + 2*extra - 1})
	e.mutate(func() { ref.Fields = ref.Fields[extra:] })
}

// ReplaceKeys puts the sort keys of sql in place of the first n of the list.
func (e *Editor) ReplaceKeys(list *[]*ast.Node, n int, sql string) {
	old := *list
	keys, err := e.Grammar.parseLike(old[0], sql)
	e.fail(err)
	e.overwrite(span{e.outer(old[0]).first, e.outer(old[n-1]).last}, sql)
	e.mutate(func() { *list = slices.Concat(keys, old[n:]) })
}

// Remove takes some nodes out of a list that commas or ANDs separate. One must remain.
func (e *Editor) Remove(list, gone []*ast.Node) {
	leading := true
	for _, node := range list {
		if !slices.Contains(gone, node) {
			leading = false
			continue
		}
		item := e.outer(node)
		switch {
		case leading && e.separates(item.last+1):
			e.cutAhead(span{item.first, item.last + 1})
		case !leading && e.separates(item.first-1):
			e.cut(span{item.first - 1, item.first - 1})
			e.cut(item)
		default:
			e.fail(errNoSpan)
		}
		e.mutate(func() { node.Node = nil })
	}
}

func (e *Editor) separates(i int) bool {
	return e.tokens.is(i, comma) || e.tokens.is(i, ast.Token_AND)
}

// Name gives a name, which ident quotes, to an entry of the select list that has none.
func (e *Editor) Name(target *ast.ResTarget, name, ident string) {
	last := e.outer(target.Val).last
	e.insertAfter(last, " AS "+ident, last)
	e.mutate(func() { target.Name = name })
}

// AddCondition adds a condition, which binds at least as tightly as AND, to WHERE.
func (e *Editor) AddCondition(query *ast.SelectStmt, sql string) {
	added := e.expression(sql)
	sql = strings.ReplaceAll(sql, Break, Break+"  ")
	if query.WhereClause == nil {
		e.insertAfter(e.endOfWhere(query), Break+"WHERE "+sql, e.outer(query.FromClause[0]).first-1)
	} else {
		where := e.outer(query.WhereClause)
		if isOr(query.WhereClause) && where == e.locate(query.WhereClause) {
			start := e.tokens[where.first].start
			e.splices = append(e.splices, splice{start, start, "("})
			e.insertAfter(where.last, ")", where.last)
		}
		e.insertAfter(where.last, Break+"  AND "+sql, where.first-1)
	}
	if strings.Contains(sql, Break) {
		e.breakBeforeClause(e.endOfWhere(query) + 1)
	}
	e.mutate(func() {
		both := &ast.BoolExpr{Boolop: ast.BoolExprType_AND_EXPR, Args: []*ast.Node{query.WhereClause, added}}
		query.WhereClause = &ast.Node{Node: &ast.Node_BoolExpr{BoolExpr: both}}
	})
}

// breakBeforeClause moves a clause that starts at token i to a line of its own.
func (e *Editor) breakBeforeClause(i int) {
	clauses := []ast.Token{ast.Token_GROUP_P, ast.Token_HAVING, ast.Token_WINDOW, ast.Token_ORDER, ast.Token_LIMIT, ast.Token_OFFSET, ast.Token_FETCH, ast.Token_RETURNING}
	if i < len(e.tokens) && slices.Contains(clauses, e.tokens[i].kind) && e.Text[e.tokens[i-1].end:e.tokens[i].start] == " " {
		e.splices = append(e.splices, splice{e.tokens[i-1].end, e.tokens[i].start, e.layOut(Break, i)})
	}
}

// endOfWhere returns the last token of WHERE, or else of FROM.
func (e *Editor) endOfWhere(query *ast.SelectStmt) int {
	if query.WhereClause != nil {
		return e.outer(query.WhereClause).last
	}
	return e.outer(query.FromClause[len(query.FromClause)-1]).last
}

// GroupInstead turns SELECT DISTINCT into a SELECT with these GROUP BY keys.
func (e *Editor) GroupInstead(query *ast.SelectStmt, sql string) {
	keys, err := e.Grammar.parseLike(nil, sql)
	e.fail(err)
	e.insertAfter(e.endOfWhere(query), Break+"GROUP BY "+sql, e.RemoveDistinct(query))
	e.mutate(func() { query.GroupClause = keys })
}

// RemoveDistinct cuts a plain DISTINCT, and returns the token that it was.
func (e *Editor) RemoveDistinct(query *ast.SelectStmt) int {
	distinct := e.tokens.at(int(query.TargetList[0].GetResTarget().Location)) - 1
	if !e.tokens.is(distinct, ast.Token_DISTINCT) {
		e.fail(errNoSpan)
		return 0
	}
	e.cut(span{distinct, distinct})
	e.mutate(func() { query.DistinctClause = nil })
	return distinct
}

// AddOrder gives an ORDER BY to a query that has no clause between that and WHERE.
func (e *Editor) AddOrder(query *ast.SelectStmt, sql string) {
	sorted, err := e.Grammar.parseSelect("SELECT ORDER BY " + sql)
	e.fail(err)
	last := e.endOfWhere(query)
	e.insertAfter(last, " ORDER BY "+sql, last)
	e.mutate(func() { query.SortClause = sorted.SortClause })
}

// Unjoin replaces a join by one of its sides, dropping the other and the join's condition.
func (e *Editor) Unjoin(join, kept *ast.Node) {
	whole, rest := e.locate(join), e.outer(kept)
	if whole.first < rest.first {
		e.cutAhead(span{whole.first, rest.first - 1})
	}
	if rest.last < whole.last {
		e.cut(span{rest.last + 1, whole.last})
	}
	e.mutate(func() { join.Node = kept.Node })
}

// AddOutputs adds expressions to the end of the select list.
func (e *Editor) AddOutputs(query *ast.SelectStmt, sql string) {
	if len(query.TargetList) == 0 {
		e.fail(errNoSpan)
		return
	}
	final := query.TargetList[len(query.TargetList)-1]
	added, err := e.Grammar.parseLike(final, sql)
	e.fail(err)
	last := e.outer(final).last
	e.insertAfter(last, ", "+sql, last)
	e.mutate(func() { query.TargetList = append(query.TargetList, added...) })
}

// RemoveLimit takes LIMIT, OFFSET and FETCH off the end of the statement.
func (e *Editor) RemoveLimit() {
	for i := 0; i < len(e.tokens); i = max(i, e.tokens[i].partner) + 1 {
		if kind := e.tokens[i].kind; kind == ast.Token_LIMIT || kind == ast.Token_OFFSET || kind == ast.Token_FETCH {
			e.cut(span{i, len(e.tokens) - 1})
			break
		}
	}
	e.mutate(func() {
		e.Root.LimitCount, e.Root.LimitOffset, e.Root.LimitOption = nil, nil, ast.LimitOption_LIMIT_OPTION_DEFAULT
	})
}
