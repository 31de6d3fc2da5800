package scope

import (
	"slices"

	"github.com/sqlc-dev/oliphant/ast"
)

// Feeding returns the statement's own block, and those whose loss of a row can only take rows
// from its result: a subquery of IN or EXISTS does, and one of NOT IN does not.
// rowByRow reports whether a block makes each of its rows from one row of its FROM.
func (q *Query) Feeding(rowByRow func(*Block) bool) []*Block {
	feeding := []*Block{q.Blocks[len(q.Blocks)-1]}
	for i := 0; i < len(feeding); i++ {
		b := feeding[i]
		if !rowByRow(b) || b.TakesFirstRows() {
			continue
		}
		for _, condition := range b.Conditions {
			if inner := q.BlockOf(matchedQuery(condition)); inner != nil {
				feeding = append(feeding, inner)
			}
		}
		for _, source := range b.Sources {
			if inner := source.Inner; inner != nil && !source.nullable && len(inner.shownAs) == 1 && !inner.untraced {
				feeding = append(feeding, inner)
			}
		}
	}
	return feeding
}

// Readers returns the sources that show the block's rows, or nil if they may also go elsewhere.
func (b *Block) Readers() []*Source {
	if b.untraced {
		return nil
	}
	return b.shownAs
}

// Nullable reports whether an outer join may put NULLs in place of the source's rows.
func (s *Source) Nullable() bool { return s.nullable }

// TakesFirstRows reports whether the block returns only some of its rows, by an order.
// That may be the order of a subquery, view or function that it reads.
func (b *Block) TakesFirstRows() bool {
	return (b.Select.LimitCount != nil || b.Select.LimitOffset != nil) && b.sorted
}

// matchedQuery returns the subquery of EXISTS (…), x IN (…) or x = ANY (ARRAY(…)), or nil.
func matchedQuery(condition *ast.Node) *ast.SelectStmt {
	link, kinds := condition.GetSubLink(), []ast.SubLinkType{ast.SubLinkType_EXISTS_SUBLINK, ast.SubLinkType_ANY_SUBLINK}
	if e := condition.GetAExpr(); e.GetKind() == ast.A_Expr_Kind_AEXPR_OP_ANY {
		link, kinds = e.Rexpr.GetSubLink(), []ast.SubLinkType{ast.SubLinkType_ARRAY_SUBLINK}
	}
	if !slices.Contains(kinds, link.GetSubLinkType()) {
		return nil
	}
	return link.Subselect.GetSelectStmt()
}

// BlockOf returns the block of a SELECT, or nil.
func (q *Query) BlockOf(query *ast.SelectStmt) *Block {
	if i := slices.IndexFunc(q.Blocks, func(b *Block) bool { return b.Select == query }); i >= 0 {
		return q.Blocks[i]
	}
	return nil
}
