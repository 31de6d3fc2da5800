package sqlgen

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/internal/band"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// A band breaks between rows that need not be neighbours. So its queries compare each value with
// the running maximum in the left column's order, which the window's default frame extends to ties.
type lateRows struct {
	*neighbours
	left, right string
	// peak is the name of the running maximum, or minimum, and late the condition on it.
	peak, late string
}

func newLateRows(c rule.Claim, columns []string) lateRows {
	l := lateRows{neighbours: newNeighbours(nil, rule.Ascending(c.Left[0].Column), columns)}
	for _, column := range columns {
		l.current(column)
	}
	l.left, l.right = quote.Ident(c.Left[0].Column), quote.Ident(c.Right[0].Column)
	if !band.Opposite(c) {
		l.peak = l.output("max("+l.right+") OVER sorted", "previous", c.Right[0].Column)
		l.late = band.Exceeds(l.peak, l.right, c.Width)
	} else {
		l.peak = l.output("min("+l.right+") OVER sorted", "previous", c.Right[0].Column)
		l.late = band.Exceeds(l.right, l.peak, c.Width)
	}
	return l
}

// known keeps the rows that a band is about. IS NOT NULL would also drop a composite with a NULL field.
func (l lateRows) known() string {
	return "num_nulls(" + l.left + ", " + l.right + ") = 0"
}

func bandCheck(r rule.Rule, from string, shown []string) string {
	l := newLateRows(r.Claim, shown)
	return "SELECT 'late' AS " + l.fresh("problem") + ", " + quote.Idents(shown) + ", " + l.peak + "\n" +
		"FROM (\n" + l.sql(narrow(r, from, l.known())) + "\n) AS running\n" +
		"WHERE " + l.late
}

// bandScan looks up the row that holds the peak only for the few late rows that it returns.
func bandScan(from string, index int, c rule.Claim, carry []string, limit int) string {
	l := newLateRows(c, c.Columns())
	selected := slices.Clone(l.outputs[:len(c.Columns())])
	var first, second strings.Builder
	for _, expression := range carry {
		name := l.fresh("carried")
		selected, l.outputs = append(selected, expression+" AS "+name), append(l.outputs, name)
		first.WriteString(", peak." + name)
		second.WriteString(", late." + name)
	}
	source := "(SELECT " + strings.Join(selected, ", ") + " FROM " + from + ") AS source WHERE " + l.known()
	return fmt.Sprintf(`SELECT %[1]d%[2]s%[3]s
FROM (SELECT * FROM (
%[4]s
) AS running
WHERE %[5]s
LIMIT %[6]d) AS late,
LATERAL (SELECT * FROM %[7]s AND %[8]s = late.%[9]s
  AND ROW(%[10]s)::record <= ROW(late.%[10]s)::record LIMIT 1) AS peak`,
		index, &first, &second, l.sql(source), l.late, limit, source, l.right, l.peak, l.left)
}
