package hint

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/pgorder/pgorder/internal/sortkey"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

const (
	// statisticsColumns is the most columns for one object. PostgreSQL takes eight, but ANALYZE
	// sorts its sample for every combination of them.
	statisticsColumns  = 4
	statisticsPerTable = 5
	// In a table of fewer than statisticsRows, no estimate is far off.
	statisticsRows = 100
)

// newStatistics tells the planner what it cannot know: that a filter on a determined column
// removes no more rows.
func (h *Hinter) newStatistics(t *table) []Hint {
	// The planner estimates the scan of a partition or child from that table's own statistics.
	if t.Kind == profile.View || t.Kind == profile.PartitionedTable || t.Kind == profile.ForeignTable || t.Inherited || t.RowsRead < statisticsRows {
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
		if room < 1 || t.nearlyUnique(c.Left) || slices.ContainsFunc(c.Left, t.virtual) {
			continue
		}
		c.Right = slices.DeleteFunc(c.Right, t.virtual)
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

// nearlyUnique reports whether a filter on the columns leaves about one row, which is what
// the planner expects at the least.
func (t *table) nearlyUnique(keys []rule.Key) bool {
	columns := rule.Columns(keys)
	for _, key := range t.Keys {
		if anyHasAll([][]string{columns}, key.Columns) {
			return true
		}
	}
	return slices.ContainsFunc(columns, func(name string) bool { return 2*t.column(name).Distinct > t.RowsRead })
}

func anyHasAll(sets [][]string, columns []string) bool {
	return slices.ContainsFunc(sets, func(set []string) bool {
		return !slices.ContainsFunc(columns, func(column string) bool { return !slices.Contains(set, column) })
	})
}

func (h *Hinter) createStatistics(t *table, c rule.Claim) Hint {
	parts := slices.Concat([]string{t.Name}, rule.Columns(c.Left), rule.Columns(c.Right))
	name := quote.Table(t.Schema, quote.Name(append(parts, "stat")...))
	for n := 1; h.statistics[name]; n++ {
		name = quote.Table(t.Schema, quote.Name(append(parts, "stat"+strconv.Itoa(n))...))
	}
	h.statistics[name] = true
	return Hint{
		Advice: fmt.Sprintf("The planner expects too few rows from a filter on %s, and too many groups.", sortkey.SQL(c.Left, c.Right)),
		SQL: fmt.Sprintf("CREATE STATISTICS IF NOT EXISTS %s (dependencies, ndistinct)\n  ON %s FROM %s",
			name, sortkey.SQL(c.Left, c.Right), quote.Table(t.Schema, t.Name)),
		ReliesOn: c,
	}
}
