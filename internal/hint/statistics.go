package hint

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pgorder/pgorder/internal/set"
	"github.com/pgorder/pgorder/internal/sortkey"
	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

const (
	// statisticsColumns is the most columns for one object. PostgreSQL takes eight, but ANALYZE
	// sorts its sample for every combination of them.
	statisticsColumns  = 4
	statisticsPerTable = 5
	// In a table of fewer than statisticsRows, a wrong estimate costs little.
	statisticsRows = 10_000
	// statisticsError is the least factor by which an estimate must be off.
	statisticsError = 10
)

// newStatistics tells the planner what it cannot know: that a filter on a determined column
// removes no more rows.
func (h *Hinter) newStatistics(t *table) []Hint {
	// The planner estimates the scan of a partition or child from that table's own statistics.
	if t.Kind == profile.View || t.Kind == profile.PartitionedTable || t.Kind == profile.ForeignTable || t.Inherited || t.TotalRows() < statisticsRows {
		return nil
	}
	var existing [][]string
	for _, object := range t.Statistics {
		if slices.Contains(object.Kinds, "dependencies") {
			existing = append(existing, object.Columns)
		}
	}
	var hints []Hint
	for _, c := range t.misjudged() {
		if c.Right = uncovered(c, existing); len(c.Right) > 0 {
			hints = append(hints, h.createStatistics(t, c))
		}
	}
	return hints
}

// misjudged returns the best determinations, one for each object. They do not depend on the
// objects that exist, or each run would add some more.
func (t *table) misjudged() (claims []rule.Claim) {
	var planned [][]string
	for _, c := range t.determinations() {
		room := statisticsColumns - len(c.Left)
		if room < 1 || slices.ContainsFunc(c.Left, t.virtual) {
			continue
		}
		c.Right = slices.DeleteFunc(c.Right, func(key rule.Key) bool {
			return t.virtual(key) || t.underestimate(c.Left, key) < statisticsError
		})
		for c.Right = range slices.Chunk(uncovered(c, planned), room) {
			claims, planned = append(claims, c), append(planned, rule.Columns(slices.Concat(c.Left, c.Right)))
		}
	}
	return claims[:min(len(claims), statisticsPerTable)]
}

// virtual reports whether a column is computed when read. The server keeps no statistics on those.
func (t *table) virtual(key rule.Key) bool { return t.column(key.Column).Virtual }

// uncovered returns the determined columns that no object has together with the left side.
func uncovered(c rule.Claim, objects [][]string) []rule.Key {
	return slices.DeleteFunc(slices.Clone(c.Right), func(key rule.Key) bool {
		return anyHasAll(objects, append(rule.Columns(c.Left), key.Column))
	})
}

// underestimate returns the factor by which the planner misses the rows of a typical filter on
// all the columns. It takes each determined column to narrow the rows further, down to one row.
func (t *table) underestimate(left []rule.Key, determined ...rule.Key) float64 {
	groups, factor := 1.0, 1.0
	for _, key := range left {
		groups *= float64(max(t.column(key.Column).Distinct, 1))
	}
	for _, key := range determined {
		factor *= t.typicalValues(key.Column)
	}
	return min(factor, float64(t.RowsRead)/groups)
}

// typicalValues is a column's distinct values, or fewer if some are far more common than others.
// The surprise of a dependency on it tells: that is about its entropy for each row tested.
func (t *table) typicalValues(column string) float64 {
	values := float64(t.column(column).Distinct)
	for _, d := range t.Dependencies {
		if d.Column == column && d.TestedRows > 0 {
			return min(values, math.Ceil(math.Exp2(d.Surprise/float64(d.TestedRows))))
		}
	}
	return values
}

func anyHasAll(sets [][]string, columns []string) bool {
	return slices.ContainsFunc(sets, func(whole []string) bool { return set.Within(columns, whole) })
}

func (h *Hinter) createStatistics(t *table, c rule.Claim) Hint {
	parts := slices.Concat([]string{t.Name}, rule.Columns(c.Left), rule.Columns(c.Right))
	name := quote.Table(t.Schema, quote.Name(append(parts, "stat")...))
	for n := 1; h.statistics[name]; n++ {
		name = quote.Table(t.Schema, quote.Name(append(parts, "stat"+strconv.Itoa(n))...))
	}
	h.statistics[name] = true
	return Hint{
		Advice: fmt.Sprintf("From a filter on %s the planner expects about %s times too few rows, and from a GROUP BY too many groups.",
			sortkey.SQL(c.Left, c.Right), words.Number(int64(t.underestimate(c.Left, c.Right...)))),
		SQL: fmt.Sprintf("CREATE STATISTICS IF NOT EXISTS %s (dependencies, ndistinct)\n  ON %s FROM %s",
			name, sortkey.SQL(c.Left, c.Right), quote.Table(t.Schema, t.Name)),
		ReliesOn: c,
	}
}
