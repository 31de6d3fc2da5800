package rewrite

import (
	"fmt"
	"slices"
	"time"

	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
)

// hasCalendarBounds reports whether the calendar alone says which values of the column can pass.
func (c comparison) hasCalendarBounds() bool {
	const lastYear = 9998
	return c.unit != "" || c.year && !slices.ContainsFunc(c.bounds, func(side bound) bool { return side.year() < 1 || side.year() > lastYear })
}

func (b bound) year() int32 {
	return b.value.GetAConst().GetIval().GetIval()
}

// calendarValue returns a time beyond which the column cannot pass one side of the comparison,
// and some room more. It uses that a time is at least its truncation, and at most one unit more.
func (c comparison) calendarValue(e *syntax.Editor, side bound, room time.Duration) string {
	m := margin{Duration: room}
	if !side.lower() {
		m.unit = c.unit
	}
	if (c.zoned || c.typ == timestamptz) && !side.instant {
		m.Duration += clockSlack
	}
	if !c.year {
		return side.loosened(e, m)
	}
	year := side.year()
	if side.operator == ">" || side.operator == "<=" {
		year++
	}
	return m.move(fmt.Sprintf("date '%04d-01-01'", year), side.lower())
}
