package rewrite

import (
	"slices"
	"strings"

	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/internal/set"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/scope"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
)

func init() { register(60, "shorten-group", shortenGroup) }

// uniqueIndexesShortenGroups is the first version to drop the keys that a unique index
// determines. All versions do so for a primary key.
const uniqueIndexesShortenGroups = 180000

// shortenGroup drops the keys of GROUP BY, DISTINCT and PARTITION BY that the others determine.
// One key always stays: without any, no rows would still make a group.
//
//	SELECT zip, city … GROUP BY zip, city  →  SELECT zip, min(city) AS city … GROUP BY zip
func shortenGroup(b *block) []change {
	if b.HasGroupingSets() {
		return nil
	}
	changes := slices.Concat(b.shortenGroupBy(), b.shortenDistinct())
	for _, window := range own[*ast.WindowDef](b) {
		list := window.PartitionClause
		if s := b.shorten(list, b.terms(list), func(term, []string) bool { return true }); len(s.gone) > 0 {
			changes = append(changes, s.change("PARTITION BY makes the same partitions", func(e *syntax.Editor) { e.Remove(list, s.gone) }))
		}
	}
	return changes
}

func (b *block) shortenGroupBy() []change {
	list, grouped := b.Select.GroupClause, b.groupColumns()
	s := b.shorten(list, b.groupTerms(), func(t term, determinant []string) bool {
		if !t.plain() {
			return slices.Contains(grouped, t.column)
		}
		return !b.serverShortens(t.column, grouped) && b.canAggregate(t.column, determinant)
	})
	if len(s.gone) == 0 {
		return nil
	}
	return []change{s.change("GROUP BY makes the same groups", func(e *syntax.Editor) {
		e.Remove(list, s.gone)
		b.aggregate(e, s.columns)
	})}
}

func (b *block) serverShortens(column *scope.Column, grouped []*scope.Column) bool {
	table, names := b.table(column.Row), attributesOf(column.Row, grouped)
	primary := table.PrimaryKey()
	if column.Source.Row != nil && (primary != nil && set.Within(primary, names) || b.db.Version() >= uniqueIndexesShortenGroups && table.hasKeyAmong(names)) {
		b.note("the server already groups %s by its key alone", table.Name)
		return true
	}
	return false
}

// shortenDistinct groups instead, because DISTINCT ON could only sort, and never hash.
func (b *block) shortenDistinct() []change {
	query := b.Select
	if len(query.DistinctClause) == 0 || hasDistinctOn(query) || len(query.GroupClause) > 0 || b.took("distinct-key") {
		return nil
	}
	var list []*ast.Node
	for _, output := range b.Outputs {
		if list = append(list, output.Expr); b.Open || output.Expr == nil || output.Column == nil {
			return nil
		}
	}
	s := b.shorten(list, b.terms(list), func(t term, determinant []string) bool { return b.canAggregate(t.column, determinant) })
	if len(s.gone) == 0 {
		return nil
	}
	return []change{s.change("GROUP BY in place of DISTINCT gives the same rows", func(e *syntax.Editor) {
		kept := slices.DeleteFunc(slices.Clone(list), func(key *ast.Node) bool { return slices.Contains(s.gone, key) })
		b.aggregate(e, s.columns)
		e.GroupInstead(query, strings.Join(e.CopyAll(kept), ", "))
	})}
}
