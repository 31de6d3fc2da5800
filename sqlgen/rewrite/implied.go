package rewrite

import (
	"slices"
	"strings"

	"github.com/sqlc-dev/oliphant"
	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
)

// ranges returns the block's comparisons, and those that its keyset conditions imply.
func (b *block) ranges() []comparison {
	all := slices.Clone(b.comparisons)
	for _, condition := range b.Conditions {
		for _, c := range slices.Concat(b.impliedByRow(condition), b.impliedByOr(condition)) {
			c.condition, c.implied, c.equality = condition, true, false
			all = append(all, c)
		}
	}
	return all
}

// impliedByRow finds a >= 1 in (a, b) > (1, 2).
func (b *block) impliedByRow(condition *ast.Node) []comparison {
	e := condition.GetAExpr()
	left, right, operator := e.GetLexpr().GetRowExpr().GetArgs(), e.GetRexpr().GetRowExpr().GetArgs(), builtin(e.GetName())
	if e.GetKind() != ast.A_Expr_Kind_AEXPR_OP || len(left) == 0 || len(right) == 0 || mirrored[operator] == "" {
		return nil
	}
	name := []*ast.Node{oliphant.MakeStrNode(strings.TrimSuffix(operator, "=") + "=")}
	if c, ok := b.comparison(oliphant.MakeAExprNode(e.Kind, name, left[0], right[0], e.Location)); ok {
		return []comparison{c}
	}
	return nil
}

// impliedByOr finds a >= 1 in a > 1 OR a = 1 AND b > 2: a bound that each alternative has on one side.
func (b *block) impliedByOr(condition *ast.Node) (implied []comparison) {
	alternatives := b.alternatives(condition)
	if len(alternatives) < 2 {
		return nil
	}
	implied = b.sides(alternatives[0])
	for _, alternative := range alternatives[1:] {
		sides := b.sides(alternative)
		implied = slices.DeleteFunc(implied, func(c comparison) bool {
			side := &c.bounds[0]
			i := slices.IndexFunc(sides, func(other comparison) bool {
				return other.column == c.column && other.bounds[0].lower() == side.lower()
			})
			if i >= 0 && !syntax.Equal(sides[i].bounds[0].value, side.value) {
				side.or = append(side.or, sides[i].bounds[0])
			}
			return i < 0
		})
	}
	return implied
}

// maxAlternatives bounds the work on one condition.
const maxAlternatives = 16

// alternatives writes a condition as an OR of ANDs. A part that would be too long stays whole.
// It leaves out the alternatives that ask for NULL in a column that has none.
func (b *block) alternatives(condition *ast.Node) (all [][]*ast.Node) {
	whole, e, test := [][]*ast.Node{{condition}}, condition.GetBoolExpr(), condition.GetNullTest()
	switch column := b.names.Column(test.GetArg()); {
	case test.GetNulltesttype() == ast.NullTestType_IS_NULL && b.traced(column) && b.neverNull(column) && b.attribute(column).Base != "":
		return nil
	case e.GetBoolop() == ast.BoolExprType_AND_EXPR:
		all = [][]*ast.Node{nil}
	case e.GetBoolop() != ast.BoolExprType_OR_EXPR:
		return whole
	}
	for _, arg := range e.Args {
		if e.Boolop == ast.BoolExprType_OR_EXPR {
			all = append(all, b.alternatives(arg)...)
		} else {
			all = product(all, b.alternatives(arg))
		}
		if len(all) > maxAlternatives {
			return whole
		}
	}
	return all
}

func product(lefts, rights [][]*ast.Node) (both [][]*ast.Node) {
	for _, left := range lefts {
		for _, right := range rights {
			both = append(both, slices.Concat(left, right))
		}
	}
	return both
}

// sides returns each bound that some conditions put on a plain column, as one that admits its own value.
func (b *block) sides(conditions []*ast.Node) (sides []comparison) {
	for _, part := range conditions {
		if c, ok := b.comparison(part); ok && c.plain() && c.exact() {
			for _, side := range c.bounds {
				side.operator = side.operator[:1] + "="
				sides = append(sides, comparison{term: c.term, bounds: []bound{side}})
			}
		}
	}
	return sides
}

// separateRanges returns the ranges of one plain column that a condition joins by OR, or nil if it is anything else.
func (b *block) separateRanges(condition *ast.Node) (ranges [][]comparison) {
	alternatives := b.alternatives(condition)
	if len(alternatives) < 2 || len(alternatives) > maxRuns+1 {
		return nil
	}
	ranges = make([][]comparison, len(alternatives))
	for i, parts := range alternatives {
		for _, part := range parts {
			c, ok := b.comparison(part)
			c.condition = condition
			if ranges[i] = append(ranges[i], c); !ok || !c.plain() || c.mayFail || c.column != ranges[0][0].column {
				return nil
			}
		}
	}
	return ranges
}

// rangesBySubquery returns the comparisons of a column with a subquery's one value, as a job asks for what is new to it.
//
//	created_at > (SELECT max(created_at) FROM copies)
func (b *block) rangesBySubquery() (all []comparison) {
	for _, condition := range b.Conditions {
		c := b.comparisonShape(condition.GetAExpr())
		if c.condition = condition; c.plain() && syntax.Has[*ast.SubLink](condition) && b.canRunAgain(condition, c.ref) && c.setTypes(b.subqueryType) {
			all = append(all, c)
		}
	}
	return all
}

// canRunAgain reports whether a condition reads one column and its own subqueries, and a copy of
// those gives the same value and no new error. The only filter of a query is computed for any row.
func (b *block) canRunAgain(condition, column *ast.Node) bool {
	subqueries := syntax.All[*ast.SelectStmt](condition)
	correlated := slices.ContainsFunc(syntax.All[*ast.ColumnRef](condition), func(ref *ast.ColumnRef) bool {
		read := b.names.ColumnOf(ref)
		return ref != column.GetColumnRef() && (read == nil || read.Source == nil || !slices.Contains(subqueries, read.Source.Block.Select))
	})
	only := b.Select == b.statement.Root && len(b.Conditions) == 1 && b.Select.HavingClause == nil &&
		len(b.Sources) == 1 && b.Sources[0].Row != nil && !b.table(b.Sources[0].Row).Policies && condition.GetAExpr().Kind == ast.A_Expr_Kind_AEXPR_OP
	return !correlated && b.repeatable(condition) && (only || b.allSafe(condition))
}

// subqueryType is valueType for a value that may have a subquery in it. Text could bring a collation.
func (b *block) subqueryType(value *ast.Node, subject string) string {
	if readsNoRow(value) || slices.Contains(collatable, subject) {
		return b.valueType(value, subject)
	}
	return b.serverType(value)
}
