package hint

import (
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/sqlgen/rule"
)

// shorterOrders finds sort lists in which a column comes just before a finer one.
func (t *table) shorterOrders() []Hint {
	var hints []Hint
	for _, f := range t.findings {
		fine, coarse := f.Left, f.Right
		switch {
		case f.Form == rule.Alike:
			fine, coarse = f.Right[:1], f.Right[1:]
		case f.Form == rule.Orders && len(coarse) > 1:
			hints = append(hints, shorterOrder(nil, coarse, fine))
			continue
		case f.Form != rule.Orders && f.Form != rule.OrdersEach:
			continue
		}
		for i := range coarse {
			hints = append(hints, shorterOrder(t.usualPrefix(fine[0], coarse[i]), coarse[i:i+1], fine))
		}
	}
	// Those with a prefix are the lists that people write.
	slices.SortStableFunc(hints, func(a, b Hint) int { return min(len(b.ReliesOn.Left), 2) - min(len(a.ReliesOn.Left), 2) })
	return hints
}

func shorterOrder(prefix, coarse, fine []rule.Key) Hint {
	return Hint{
		Advice:   fmt.Sprintf("ORDER BY %s needs only %s.", list(prefix, coarse, fine), list(prefix, fine)),
		ReliesOn: orders(slices.Concat(prefix, fine), slices.Concat(prefix, coarse, fine)),
	}
}

// usualPrefix returns what comes before a key in an index or a finding, as year does before month.
func (t *table) usualPrefix(key, other rule.Key) []rule.Key {
	var lists [][]rule.Key
	for _, i := range t.indexes {
		lists = append(lists, i.order)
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
				Advice:   fmt.Sprintf("GROUP BY %s needs only %s, with an aggregate for the rest in the select list.", list(c.Left, c.Right), list(c.Left)),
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
			i, claims = len(claims), append(claims, rule.Claim{Form: rule.Determines, Left: c.Left})
		}
		for _, key := range c.Right {
			if !slices.Contains(claims[i].Right, key) && !slices.Contains(c.Left, key) {
				claims[i].Right = append(claims[i].Right, key)
			}
		}
	}
	return slices.DeleteFunc(claims, func(c rule.Claim) bool { return len(c.Right) == 0 })
}
