package rewrite

import (
	"slices"
	"strings"

	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/scope"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
)

func init() { register(55, "distinct-key", distinctKey) }

// distinctKey compares primary keys in place of whole rows, as ORMs ask for after a join.
//
//	SELECT DISTINCT d.* FROM drafts d JOIN readers r …  →  SELECT d.* FROM drafts d JOIN readers r … GROUP BY d.id
//
// The server lets a table's other columns be read once its primary key is grouped.
// With only that table in FROM, the rows are distinct already.
func distinctKey(b *block) []change {
	q := b.Select
	if len(q.DistinctClause) == 0 || b.Open || !b.rowByRow(b.isAggregate) || b.returnsSets() {
		return nil
	}
	var shown, keys []*scope.Column
	for _, output := range b.Outputs {
		shown = append(shown, output.Column)
	}
	keyed := func(column *scope.Column) bool {
		if !b.Owns(column) || column.Source.Row == nil {
			return false
		}
		primary := b.table(column.Row).PrimaryKey()
		return b.table(column.Row).stored() && primary != nil && b.table(column.Row).hasKeyAmong(primary) && subset(primary, attributesOf(column.Row, shown))
	}
	for _, output := range b.Outputs {
		switch column := output.Column; {
		case column == nil:
			if slices.ContainsFunc(syntax.All[*ast.ColumnRef](output.Expr), func(ref *ast.ColumnRef) bool { return !keyed(b.names.ColumnOf(ref)) }) || output.Expr == nil {
				return nil
			}
		case b.columnSQL(column) == "":
			return nil
		case !slices.Contains(keys, column) && (!keyed(column) || slices.Contains(b.table(column.Row).PrimaryKey(), column.Attribute.Name)):
			keys = append(keys, column)
		}
	}
	if !slices.ContainsFunc(keys, keyed) || len(keys) == len(b.Outputs) && len(b.Sources) > 1 {
		return nil
	}
	var names []string
	for _, key := range keys {
		names = append(names, b.columnSQL(key))
	}
	c := change{
		at: syntax.Position(b.Sources[0].Node), reason: "The rows have their primary key, so they are distinct already.",
		edit: func(e *syntax.Editor) { e.RemoveDistinct(q) },
	}
	if len(b.Sources) > 1 {
		c.reason = "A primary key determines its table's other columns, so GROUP BY " + words.Series(names) + " gives the rows of DISTINCT, and compares less."
		c.edit = func(e *syntax.Editor) { e.GroupInstead(q, strings.Join(names, ", ")) }
	}
	return []change{c}
}
