package rewrite

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/scope"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
)

// Ordered reports whether the result depends on an order: it is sorted, or cut short, or both.
// That includes a batch, such as id IN (SELECT id … LIMIT 500), which may be any 500 rows.
func (q *Query) Ordered() bool {
	return sortsOrLimits(q.statement.Root) || len(batches(q.statement)) > 0
}

func sortsOrLimits(query *ast.SelectStmt) bool {
	return len(query.SortClause) > 0 || query.LimitCount != nil || query.LimitOffset != nil
}

// batches returns the LIMITs with no ORDER BY that choose the rows of a query with neither.
func batches(statement *syntax.Statement) (limits []*ast.Node) {
	if sortsOrLimits(statement.Root) {
		return nil
	}
	names := scope.Resolve(statement.Root, scope.Catalog{})
	r := &rewriter{analysis: analysis{names: names}}
	// With no catalog, any call may be an aggregate.
	for _, b := range names.Feeding(func(b *scope.Block) bool {
		return (&block{rewriter: r, Block: b}).rowByRow(func(*ast.FuncCall) bool { return true })
	}) {
		if q := b.Select; q.LimitCount != nil && q.LimitOffset == nil && !b.TakesFirstRows() && !q.LimitCount.GetAConst().GetIsnull() {
			limits = append(limits, q.LimitCount)
		}
	}
	return limits
}

// Ranked returns a query for all the rows that this one is allowed to return, given that
// rows that tie may come in any order. columns are the names of this one's result.
//
// Each row has two more columns: the first and the last position, from one, at which it may
// appear. Those reach outside the result where LIMIT or OFFSET cuts through a tie.
func (q *Query) Ranked(columns []string) (string, error) {
	reads, err := q.Reads()
	if err != nil {
		return "", err
	}
	statement, err := syntax.Parse(reads)
	if err != nil {
		return "", err
	}
	root, e := statement.Root, statement.Edit()
	order, hidden, err := sortByPosition(e, columns)
	if err != nil {
		return "", err
	}
	skipped, wanted := count(e, root.LimitOffset, "0"), count(e, root.LimitCount, "9223372036854775807")
	if len(hidden) > 0 {
		e.AddOutputs(root, strings.Join(hidden, ", "))
	}
	for _, limit := range batches(statement) {
		e.Replace(limit, "NULL")
	}
	e.RemoveLimit()
	all, err := e.Apply()
	if err != nil {
		return "", err
	}
	return fmt.Sprintf(`SELECT %[1]sfirst - %[4]s, last - %[4]s
FROM (SELECT *, rank() OVER tie AS first, count(*) OVER tie AS last FROM (%[3]s) AS result(%[2]s) WINDOW tie AS (%[6]s)) AS ranked
WHERE last > %[4]s AND first - %[4]s <= %[5]s`,
		numbered(len(columns)), strings.TrimSuffix(numbered(len(columns)+len(hidden)), ", "), all.Body(), skipped, wanted, order), nil
}

// sortByPosition returns the ORDER BY over columns c1, c2 and so on, and the keys that must
// be added to the result for that.
func sortByPosition(e *syntax.Editor, columns []string) (order string, hidden []string, err error) {
	var keys []string
	for _, node := range e.Root.SortClause {
		by := node.GetSortBy()
		position := int(by.Node.GetAConst().GetIval().GetIval())
		if names := syntax.Names(by.Node.GetColumnRef().GetFields()); len(names) == 1 {
			position = slices.Index(columns, names[0]) + 1
		}
		if position == 0 {
			hidden = append(hidden, e.Copy(by.Node)+" AS "+e.Fresh("sort_key"))
			position = len(columns) + len(hidden)
		}
		if by.SortbyDir == ast.SortByDir_SORTBY_USING {
			return "", nil, errors.New("the query sorts by an operator of its own choice")
		}
		keys = append(keys, fmt.Sprintf("c%d%s%s", position, direction(by.SortbyDir == ast.SortByDir_SORTBY_DESC), nullPlacements[by.SortbyNulls]))
	}
	if len(keys) == 0 {
		return "", nil, nil
	}
	return "ORDER BY " + strings.Join(keys, ", "), hidden, nil
}

var nullPlacements = map[ast.SortByNulls]string{ast.SortByNulls_SORTBY_NULLS_FIRST: " NULLS FIRST", ast.SortByNulls_SORTBY_NULLS_LAST: " NULLS LAST"}

// count returns the SQL for the number of a LIMIT or OFFSET.
func count(e *syntax.Editor, limit *ast.Node, absent string) string {
	switch constant := limit.GetAConst(); {
	case limit == nil || constant.GetIsnull():
		return absent
	case constant.GetIval() != nil:
		return fmt.Sprint(constant.GetIval().Ival)
	}
	return "coalesce(" + e.Operand(limit) + "::bigint, " + absent + ")"
}

// numbered returns "c1, c2, " and so on.
func numbered(n int) string {
	var names strings.Builder
	for i := range n {
		fmt.Fprintf(&names, "c%d, ", i+1)
	}
	return names.String()
}
