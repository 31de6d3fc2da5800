package hint

import (
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/internal/form"
	"github.com/pgorder/pgorder/internal/sortkey"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// keyRanges finds the columns on which a filter picks one unbroken run of a key.
func (h *Hinter) keyRanges(t *table) []Hint {
	var hints []Hint
	for _, key := range t.rangeKeys() {
		left, ordered := rule.Ascending(key), []rule.Key(nil)
		for _, column := range t.columns {
			for _, order := range [][]rule.Key{{{Column: column}}, {{Column: column, Desc: true}}} {
				if t.holds(form.Orders(left, order)) {
					ordered = append(ordered, order...)
					break
				}
			}
		}
		if ordered != nil {
			hints = append(hints, t.keyRange(form.OrdersEach(left, ordered), h.referrers[columnID{t.Schema, t.Name, key}]))
		}
	}
	return hints
}

// rangeKeys returns the declared keys of one column, or failing that the first one found.
func (t *table) rangeKeys() []string {
	var keys []string
	for _, key := range t.DeclaredKeys() {
		if len(key) == 1 && !slices.Contains(keys, key[0]) {
			keys = append(keys, key[0])
		}
	}
	for _, key := range t.Keys {
		if keys == nil && len(key.Columns) == 1 && key.Evidence == profile.Full && t.column(key.Columns[0]).Nulls == 0 {
			keys = key.Columns
		}
	}
	return keys
}

func (t *table) keyRange(claim rule.Claim, referrers []columnID) Hint {
	key, filtered := sortkey.SQL(claim.Left), quote.Idents(rule.Columns(claim.Right))
	if len(claim.Right) > 1 {
		filtered = "any one of " + filtered
	}
	other, joined := "a table that joins on it", "joined_key"
	if len(referrers) > 0 {
		other = quote.Table(referrers[0].schema, referrers[0].table)
		joined = quote.Table(referrers[0].table, referrers[0].column)
	}
	// Not min and max, which uuid lacks.
	bound := fmt.Sprintf("SELECT %s FROM %s WHERE <filter> ORDER BY %[1]s", key, quote.Table(t.Schema, t.Name))
	return Hint{
		Advice: fmt.Sprintf("A filter by range or equality on %s is a range of the key %s. Add that range for %s, "+
			"so that its indexes and partitions apply:", filtered, key, other),
		Example:  []string{joined, "  BETWEEN (" + bound + " LIMIT 1)", "      AND (" + bound + " DESC LIMIT 1)"},
		ReliesOn: claim,
	}
}

func (t *table) column(name string) profile.Column {
	if number := t.numbering.Number(name); number < len(t.Columns) {
		return t.Columns[number]
	}
	return profile.Column{Name: name}
}
