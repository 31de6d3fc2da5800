package rewrite

import (
	"fmt"
	"slices"

	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/scope"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

func init() { register(41, "carry-range", carryRange) }

// carryRange turns a range of a column with no index into a range of a key that orders it.
//
//	WHERE created_at >= '2024-06-01'  →  … AND id >= (the first id of that day, found by a search)
//
// The filter itself stays, so the bounds need only be wide enough.
func carryRange(b *block) (changes []change) {
	if b.took("limit-range") || b.took("min-max") {
		return nil
	}
	for _, group := range byColumn(b.ranges()) {
		group = slices.DeleteFunc(group, func(c comparison) bool { return !b.searchable(c) })
		if len(group) == 0 {
			continue
		}
		at := syntax.Position(group[0].condition)
		if b.originalOffset(at) < 0 {
			// The range is one that expression-range wrote.
			at = syntax.Position(group[0].column.Source.Node)
		}
		if s, ok := b.orderingKey(group); ok {
			changes = append(changes, change{
				at: at, reliesOn: s.reliesOn,
				narrows: b.tablesOf(s.key), onlyLosesRows: s.keepsFirstRows(), prospect: b.sizeProspect(s.key.Row),
				reason: fmt.Sprintf("The filter on %s is also a range of %s, which lets %s skip the other rows%s",
					b.label(group[0].term), quoteName(s.key), s.Path, because(s.reliesOn)),
				edit: func(e *syntax.Editor) { e.AddCondition(b.Select, s.condition(e)) },
			})
		}
	}
	return changes
}

// keepsFirstRows reports whether the bounds, right or wrong, cannot bring a later row into a LIMIT.
func (s search) keepsFirstRows() bool {
	if !s.TakesFirstRows() || len(s.Select.SortClause) == 0 {
		return !s.TakesFirstRows()
	}
	by := s.Select.SortClause[0].GetSortBy()
	key, head := s.sortTerm(by.Node), low
	if by.SortbyDir == ast.SortByDir_SORTBY_DESC {
		head = high
	}
	return key.plain() && key.column == s.key && by.SortbyDir != ast.SortByDir_SORTBY_USING && s.neverNull(s.key) && s.outside(s.statement.Edit(), head) == ""
}

// sizeProspect is poor if the statement also reads a larger table. Then there is little
// to save, and much to lose: the planner takes any range between subqueries to be tiny.
func (b *block) sizeProspect(row *scope.Row) Prospect {
	for _, name := range b.relations {
		if other := b.db.Table(name.Schemaname, name.Relname); other != nil && b.table(row).Pages > 0 && other.Pages > b.table(row).Pages {
			return Poor
		}
	}
	return Promising
}

// orderingKey finds a key that orders the column of the comparisons, exactly or within a band, unless that has an index.
func (b *block) orderingKey(group []comparison) (search, bool) {
	row, name := group[0].column.Row, group[0].name()
	table, pinned := b.table(row), b.pinnedByValue(row, name)
	if _, indexed := b.pathTo(group[0].column); indexed || table.hasKeyAmong(pinned) {
		return search{}, false
	}
	paths := table.keysFirst(pinned)
	if len(paths) == 0 {
		b.note("%s has no index to which a filter could be carried", table.Name)
	}
	for _, a := range paths {
		s := search{block: b, Path: a, key: row.Column(a.Column()), comparisons: group}
		if !s.possible() {
			continue
		}
		var ok bool
		if s.reliesOn, s.desc, ok = b.proveOrder(row, a.Prefix, a.Column(), name); ok {
			s.onlyWithinPrefix = len(s.reliesOn) == 0 || len(s.reliesOn[0].Left) > 1
			return s, true
		}
		s.comparisons = slices.DeleteFunc(slices.Clone(group), func(c comparison) bool { return !b.searchableInBand(c) })
		if len(s.comparisons) == 0 {
			continue
		}
		if s.lag = b.lagOf(s.key, group[0].column); s.lag != nil {
			s.desc, s.reliesOn = s.lag.desc(), []rule.Rule{s.lag.Rule}
			return s, true
		}
	}
	return search{}, false
}
