package rewrite

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/internal/access"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/scope"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
)

func init() {
	register(27, "expression-range", arithmeticRange)
	register(33, "expression-range", expressionRange)
}

// arithmeticRange is for filters that compute with a time. It comes first, so that other rewrites see its ranges.
//
//	WHERE now() - at < interval '1 hour'  →  … AND at >= now() - interval '1 hour'
func arithmeticRange(b *block) (changes []change) {
	add := func(condition *ast.Node, column *scope.Column, bounds func(e *syntax.Editor, column string) string) {
		if name := b.columnSQL(column); name != "" && !b.hasOwnRange(column) {
			changes = append(changes, change{
				at: syntax.Position(condition), narrows: b.tablesOf(column), onlyLosesRows: true,
				reason: b.rangeReason("The filter that computes with %[1]s is also a range of %[1]s itself", column),
				edit:   func(e *syntax.Editor) { e.AddCondition(b.Select, bounds(e, name)) },
			})
		}
	}
	for _, condition := range b.Conditions {
		if sides := b.solve(condition); len(sides) > 0 {
			add(condition, sides[0].column, func(e *syntax.Editor, column string) string {
				conditions := make([]string, len(sides))
				for i, side := range sides {
					conditions[i] = side.condition(e, column)
				}
				return strings.Join(conditions, " AND ")
			})
		}
	}
	fields := b.sameFields()
	for _, f := range fields {
		if f.field == "year" {
			add(f.condition, f.column, func(e *syntax.Editor, column string) string { return f.bounds(e, column, f.finestUnit(fields)) })
		}
	}
	return changes
}

// rangeReason fills a sentence with a column's name, and ends it with the index that gains, if any does.
func (b *block) rangeReason(format string, column *scope.Column) string {
	reason := fmt.Sprintf(format, quoteName(column))
	if through, indexed := b.pathTo(column); indexed {
		reason += fmt.Sprintf(", which lets %s skip the other rows", through)
	}
	return reason + "."
}

// expressionRange turns a filter on an expression into a range of its indexed column.
//
//	WHERE created_at::date = '2024-06-01'  →  WHERE created_at >= '2024-06-01' AND created_at < '2024-06-02'
//	WHERE created_at::date = $1            →  … AND created_at >= $1::date AND created_at <= … + interval '1 day'
//
// The other rewrites take the same expressions wherever they take a column: see term.
func expressionRange(b *block) (changes []change) {
	var solved []*ast.Node
	for _, d := range b.allDates() {
		if c, ok := b.dateRange(d); ok {
			changes, solved = append(changes, c), append(solved, d.conditions...)
		}
	}
	for _, c := range b.comparisons {
		through, indexed := b.pathTo(c.column)
		if c.plain() || !indexed || b.columnSQL(c.column) == "" || b.hasOwnRange(c.column) || slices.Contains(solved, c.condition) {
			continue
		}
		s := search{block: b, Path: through, key: c.column, comparisons: []comparison{c}}
		condition := s.condition
		if c.hasCalendarBounds() {
			condition = func(e *syntax.Editor) string { return c.calendarBounds(e, b.columnSQL(c.column)) }
		} else if !b.searchable(c) || !s.possible() {
			continue
		}
		changes = append(changes, change{
			at: syntax.Position(c.condition), narrows: b.tablesOf(c.column), onlyLosesRows: true,
			reason: fmt.Sprintf("The filter on %s is also a range of %s itself, which lets %s skip the other rows.",
				b.label(c.term), quoteName(c.column), through),
			edit: func(e *syntax.Editor) { e.AddCondition(b.Select, condition(e)) },
		})
	}
	return changes
}

// dateRange puts a range in place of the conditions if it means the same, and else beside them.
// With no index, that is of use only to show the range to carry-range.
func (b *block) dateRange(d dates) (change, bool) {
	runs, exact := b.runs(d)
	_, indexed := b.pathTo(d.column)
	if len(runs) == 0 || b.columnSQL(d.column) == "" || b.attribute(d.column).Virtual || !indexed && (!d.opaque || d.alsoPrinted == printedFarOff) {
		return change{}, false
	}
	return change{
		at: syntax.Position(d.conditions[0]), narrows: b.tablesOf(d.column), onlyLosesRows: true,
		reason: b.rangeReason("The filter on the date of %[1]s is a range of %[1]s itself", d.column),
		edit: func(e *syntax.Editor) {
			if sql := d.condition(e, b.columnSQL(d.column), runs); exact {
				e.ReplaceConditions(d.conditions, sql)
			} else {
				e.AddCondition(b.Select, sql)
			}
		},
	}, true
}

// pathTo returns the best way to read a range of a column.
func (b *block) pathTo(column *scope.Column) (access.Path, bool) {
	return access.To(b.table(column.Row).Structure, column.Attribute.Name, attributesOf(column.Row, b.fixed))
}

// hasOwnRange reports whether the user already compares a column itself.
func (b *block) hasOwnRange(column *scope.Column) bool {
	return slices.ContainsFunc(b.comparisons, func(c comparison) bool {
		return c.column == column && c.plain() && b.originalOffset(syntax.Position(c.condition)) >= 0
	})
}

func (c comparison) calendarBounds(e *syntax.Editor, column string) string {
	conditions := make([]string, len(c.bounds))
	for i, side := range c.bounds {
		conditions[i] = column + " " + side.operator[:1] + "= " + c.calendarValue(e, side, 0)
	}
	return strings.Join(conditions, " AND ")
}
