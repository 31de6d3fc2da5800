package rewrite

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/internal/access"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
)

func init() { register(40, "expression-range", expressionRange) }

// expressionRange turns a filter on an expression into a range of its indexed column.
//
//	WHERE created_at::date = '2024-06-01'  →  … AND created_at >= '2024-06-01'::date AND created_at <= … + interval '1 day'
//
// The other rewrites take the same expressions wherever they take a column: see term.
func expressionRange(b *block) (changes []change) {
	for _, c := range b.comparisons {
		row := c.column.Row
		through, indexed := access.To(b.table(row).Structure, c.name(), b.pinnedByValue(row, c.name()))
		if c.plain() || !indexed || b.columnSQL(c.column) == "" || b.hasOwnRange(c) {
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
			at: syntax.Position(c.condition), narrows: b.tablesOf(c.column),
			reason: fmt.Sprintf("The filter on %s is also a range of %s itself, which lets %s skip the other rows.",
				b.label(c.term), quoteName(c.column), through),
			edit: func(e *syntax.Editor) { e.AddCondition(b.Select, condition(e)) },
		})
	}
	return changes
}

// hasOwnRange reports whether the user already compares the column of an expression.
func (b *block) hasOwnRange(c comparison) bool {
	return slices.ContainsFunc(b.comparisons, func(other comparison) bool {
		return other.column == c.column && other.plain() && b.originalOffset(syntax.Position(other.condition)) >= 0
	})
}

func (c comparison) calendarBounds(e *syntax.Editor, column string) string {
	conditions := make([]string, len(c.bounds))
	for i, side := range c.bounds {
		conditions[i] = column + " " + side.operator[:1] + "= " + c.calendarValue(e, side, 0)
	}
	return strings.Join(conditions, " AND ")
}
