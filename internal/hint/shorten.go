package hint

import (
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/internal/form"
	"github.com/pgorder/pgorder/internal/set"
	"github.com/pgorder/pgorder/internal/sortkey"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// shorterOrders finds sort lists in which a column comes just before a finer one. Those with
// a prefix come first, as they are the lists that people write.
func (t *table) shorterOrders() []Hint {
	var prefixed, plain []Hint
	for _, f := range t.findings {
		for _, c := range orderings(f.Claim) {
			prefix := t.usualPrefix(c.Left[0], c.Right[0])
			h := Hint{Advice: fmt.Sprintf("ORDER BY %s needs only %s.", sortkey.SQL(prefix, c.Right, c.Left), sortkey.SQL(prefix, c.Left)), ReliesOn: c}
			if prefix != nil {
				prefixed = append(prefixed, h)
			} else {
				plain = addOrder(plain, h)
			}
		}
	}
	return append(prefixed, plain...)
}

// orderings returns the claims of the form "a orders b" that c makes.
func orderings(c rule.Claim) (claims []rule.Claim) {
	for _, part := range c.ByColumn() {
		if part.Form == rule.Alike {
			part = form.Orders(part.Right[:1], part.Right[1:])
		}
		if part.Form == rule.Orders {
			claims = append(claims, part)
		}
	}
	return claims
}

// usualPrefix returns what comes before a key in an index or a finding, as year does before month.
func (t *table) usualPrefix(key, other rule.Key) []rule.Key {
	var lists [][]rule.Key
	for _, i := range t.indexes {
		lists = append(lists, i.Keys)
	}
	for _, f := range t.findings {
		if f.Form == rule.Orders {
			lists = append(lists, f.Right)
		}
	}
	for _, keys := range lists {
		if at := slices.Index(keys, key); at > 0 && !slices.Contains(rule.Columns(keys[:at]), other.Column) {
			return keys[:at]
		}
	}
	return nil
}

// shorterGroups leaves out the primary key, for which PostgreSQL does this by itself.
func (t *table) shorterGroups() []Hint {
	var hints []Hint
	for _, c := range t.determinations() {
		if !slices.Equal(rule.Columns(c.Left), t.PrimaryKey()) {
			hints = append(hints, Hint{
				Advice:   fmt.Sprintf("GROUP BY %s needs only %s.", sortkey.SQL(c.Left, c.Right), sortkey.SQL(c.Left)),
				ReliesOn: c,
			})
		}
	}
	return hints
}

// determinations returns all that the findings say is determined, one claim for each left side.
func (t *table) determinations() []rule.Claim {
	var claims []rule.Claim
	for _, f := range t.findings {
		c := determination(f)
		i := slices.IndexFunc(claims, func(other rule.Claim) bool { return slices.Equal(other.Left, c.Left) })
		if i < 0 {
			i, claims = len(claims), append(claims, form.Determines(rule.Columns(c.Left)))
		}
		claims[i].Right = set.Add(claims[i].Right, set.Without(c.Right, c.Left)...)
	}
	return slices.DeleteFunc(claims, func(c rule.Claim) bool { return len(c.Right) == 0 })
}
