package rewrite

import (
	"slices"

	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/internal/set"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
)

// conditions returns the filters, and the equality of the join if it is written out.
func (d dimension) conditions() []*ast.Node {
	if d.equality == nil {
		return d.filters
	}
	return append(slices.Clone(d.filters), d.equality)
}

// onlyFilters reports whether a dimension could be taken out of its block, with its conditions.
// Where the block locks rows, it would no longer lock the dimension's.
func (b *block) onlyFilters(d dimension) bool {
	return len(b.Select.LockingClause) == 0 && usedOnlyIn(d.Source, d.conditions(), d.Join) && b.canUnjoin(d)
}

// canUnjoin reports whether a dimension's conditions are all of its ON, and some of WHERE.
func (b *block) canUnjoin(d dimension) bool {
	if b.statement.Kind == syntax.Modify && b.Select == b.statement.Root {
		// A row that another writer changes meanwhile is tested again against its one partner.
		// With no join any key would do, and the write could touch a row that the original skips.
		return false
	}
	join := d.Join.GetJoinExpr()
	on := syntax.Conjuncts(join.GetQuals())
	if join != nil && join.Jointype != ast.JoinType_JOIN_INNER {
		return false
	}
	// Either USING is this one equality, or there is no USING.
	if using := join.GetUsingClause(); len(using) > 1 || (len(using) == 1) != (d.equality == nil) {
		return false
	}
	conditions := d.conditions()
	return set.Within(on, conditions) && set.Within(conditions, slices.Concat(on, syntax.Conjuncts(b.Select.WhereClause)))
}

// unjoin takes a dimension out, and puts a condition on the fact in its place.
func (b *block) unjoin(e *syntax.Editor, d dimension, standIn func(*syntax.Editor, dimension) string) {
	switch join := d.Join.GetJoinExpr(); {
	case join == nil:
		e.Remove(b.Select.FromClause, []*ast.Node{d.Node})
	case join.Larg == d.Node:
		e.Unjoin(d.Join, join.Rarg)
	default:
		e.Unjoin(d.Join, join.Larg)
	}
	all := syntax.Conjuncts(b.Select.WhereClause)
	gone := slices.DeleteFunc(slices.Clone(all), func(c *ast.Node) bool { return !slices.Contains(d.conditions(), c) })
	if len(gone) == 0 {
		e.AddCondition(b.Select, standIn(e, d))
		return
	}
	e.Replace(gone[0], standIn(e, d))
	e.Remove(all, gone[1:])
}
