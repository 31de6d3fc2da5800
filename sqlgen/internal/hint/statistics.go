package hint

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// statisticsColumns is the most columns for one object. PostgreSQL takes eight, but ANALYZE
// sorts its sample for every combination of them.
const statisticsColumns = 4

// newStatistics tells the planner what it cannot know: that a filter on a determined column
// removes no more rows.
func (h *Hinter) newStatistics(t *table) []Hint {
	// The planner estimates the scan of a partition or child from that table's own statistics.
	if t.Kind == profile.View || t.Kind == profile.PartitionedTable || t.Kind == profile.ForeignTable || t.Inherited {
		return nil
	}
	var (
		hints   []Hint
		covered [][]string
	)
	for _, existing := range t.Statistics {
		if slices.Contains(existing.Kinds, "dependencies") {
			covered = append(covered, existing.Columns)
		}
	}
	for _, c := range t.determinations() {
		room := statisticsColumns - len(c.Left)
		if room < 1 || t.nearlyUnique(c.Left) {
			continue
		}
		c.Right = slices.DeleteFunc(c.Right, func(key rule.Key) bool {
			return anyHasAll(covered, append(rule.Columns(c.Left), key.Column))
		})
		for c.Right = range slices.Chunk(c.Right, room) {
			covered = append(covered, rule.Columns(slices.Concat(c.Left, c.Right)))
			hints = append(hints, h.createStatistics(t, c))
		}
	}
	return hints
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
		Advice: fmt.Sprintf("The planner takes %s to be independent, so it expects too few rows from a filter on them "+
			"and too many groups. These statistics correct that, and are harmless if the rule breaks.", list(c.Left, c.Right)),
		SQL: fmt.Sprintf("CREATE STATISTICS IF NOT EXISTS %s (dependencies, ndistinct)\n  ON %s FROM %s",
			name, list(c.Left, c.Right), quote.Table(t.Schema, t.Name)),
		ReliesOn: c,
	}
}
