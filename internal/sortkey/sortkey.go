// Package sortkey works on the lists of an ORDER BY.
package sortkey

import (
	"slices"
	"strings"

	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// Reversed returns the keys with each direction turned around.
func Reversed(keys []rule.Key) []rule.Key {
	turned := slices.Clone(keys)
	for i := range turned {
		turned[i].Desc = !turned[i].Desc
	}
	return turned
}

// SQL returns the keys of all the lists as one: "yr, bin DESC".
func SQL(lists ...[]rule.Key) string { return SQLWithNulls(slices.Concat(lists...), nil) }

// SQLWithNulls is [SQL] where NULL is the least value of some columns: "yr NULLS FIRST, bin DESC NULLS LAST".
func SQLWithNulls(keys []rule.Key, nullsLeast []string) string {
	var items []string
	for _, key := range keys {
		item := quote.Ident(key.Column)
		switch moved := slices.Contains(nullsLeast, key.Column); {
		case key.Desc && moved:
			item += " DESC NULLS LAST"
		case key.Desc:
			item += " DESC"
		case moved:
			item += " NULLS FIRST"
		}
		items = append(items, item)
	}
	return strings.Join(items, ", ")
}

// Join returns the lists as one, without the keys whose column came earlier: they break no tie.
func Join(lists ...[]rule.Key) (kept []rule.Key) {
	for _, key := range slices.Concat(lists...) {
		if !slices.ContainsFunc(kept, func(k rule.Key) bool { return k.Column == key.Column }) {
			kept = append(kept, key)
		}
	}
	return kept
}
