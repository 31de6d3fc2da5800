package rewrite

import (
	"slices"

	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
)

// sameField is a condition that a field of a column's time equals that of a value, as people ask for this month.
//
//	extract(year FROM at) = extract(year FROM now()) AND extract(month FROM at) = extract(month FROM now())
type sameField struct {
	timeCall
	condition, value *ast.Node
}

func (b *block) sameFields() (all []sameField) {
	for _, condition := range b.Conditions {
		subject, sides := rowTest(condition.GetAExpr())
		own := b.timeCall(subject)
		if builtin(condition.GetAExpr().GetName()) != "=" || len(sides) == 0 || own.column == nil || own.clock != (clock{}) || own.mayFail {
			continue
		}
		if other := b.timeCall(sides[0].value); other.field == own.field && own.field != "" {
			value := uncast(sides[0].value).GetFuncCall().Args[1]
			if isOrdinaryTime(value) && value.GetAConst() == nil && slices.Contains(times, b.valueType(value, "")) {
				all = append(all, sameField{own, condition, value})
			}
		}
	}
	return all
}

// finestUnit returns the shortest unit that a column shares with a value whose year it has.
func (year sameField) finestUnit(all []sameField) string {
	has := func(field string) bool {
		return slices.ContainsFunc(all, func(f sameField) bool {
			return f.field == field && f.column == year.column && syntax.Equal(f.value, year.value)
		})
	}
	switch {
	case has("doy"), has("month") && has("day"):
		return "day"
	case has("month"):
		return "month"
	case has("quarter"):
		return "quarter"
	}
	return "year"
}

// bounds returns the range of the column that holds one unit of the value's time.
func (year sameField) bounds(e *syntax.Editor, column, unit string) string {
	var slack margin
	if year.zoned {
		slack.Duration = clockSlack
	}
	start := "date_trunc('" + unit + "', " + e.Operand(year.value) + "::timestamp)"
	return column + " >= " + slack.move(start, true) + " AND " + column + " <= " + margin{unit: unit}.move(start, false)
}
