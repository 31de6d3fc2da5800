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
	or := condition.GetBoolExpr()
	if or.GetBoolop() != ast.BoolExprType_OR_EXPR {
		return nil
	}
	implied = b.sides(or.Args[0])
	for _, alternative := range or.Args[1:] {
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

// sides returns each bound that a condition puts on a plain column, as one that admits its own value.
func (b *block) sides(condition *ast.Node) (sides []comparison) {
	for _, part := range syntax.Conjuncts(condition) {
		if c, ok := b.comparison(part); ok && c.plain() && c.exact() {
			for _, side := range c.bounds {
				side.operator = side.operator[:1] + "="
				sides = append(sides, comparison{term: c.term, bounds: []bound{side}})
			}
		}
	}
	return sides
}
