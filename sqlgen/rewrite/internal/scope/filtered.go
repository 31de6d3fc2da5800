package scope

import (
	"slices"

	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
)

// output is one column of one block's result.
type output struct {
	block    *Block
	position int
}

// FilteredAbove reports whether a query around the column's block may filter or join on an
// output that reads the column. The server can push such a condition down into the block.
func (q *Query) FilteredAbove(column *Column) bool {
	b := column.Source.Block
	for i, o := range b.Outputs {
		reads := o.Column == column || slices.ContainsFunc(syntax.All[*ast.ColumnRef](o.Expr), func(ref *ast.ColumnRef) bool { return q.refs[ref] == column })
		if reads && q.filters(output{b, i}) {
			return true
		}
	}
	return false
}

func (q *Query) filters(o output) bool {
	filtered, known := q.filtered[o]
	if !known {
		b := o.block
		filtered = b.untraced || b.named && len(b.shownAs) == 0 || b.parent != nil && q.filters(output{b.parent, o.position}) ||
			slices.ContainsFunc(b.shownAs, func(s *Source) bool {
				return s.open || o.position >= len(s.Columns) || s.Columns[o.position].inCondition() || q.FilteredAbove(s.Columns[o.position])
			})
		q.filtered[o] = filtered
	}
	return filtered
}

// inCondition reports whether the column may be read anywhere but in its block's select list and keys.
func (c *Column) inCondition() bool {
	query := c.Source.Block.Select
	elsewhere := syntax.All[*ast.ColumnRef](&ast.List{Items: slices.Concat(query.TargetList, query.GroupClause, query.WindowClause, query.SortClause)})
	return slices.ContainsFunc(c.Source.Uses, func(use Use) bool {
		if use.Column == nil {
			return use.Ref == nil || !isStar(use.Ref.Fields) || !slices.ContainsFunc(query.TargetList, func(target *ast.Node) bool {
				return target.GetResTarget().Val.GetColumnRef() == use.Ref
			})
		}
		return use.Column == c && !slices.Contains(elsewhere, use.Ref)
	})
}
