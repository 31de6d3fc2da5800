package finding

import (
	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/internal/form"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// addOrders adds, for each column, the single columns that it orders.
func (c *composer) addOrders() {
	for a, determined := range c.determined {
		var ordered []Finding
		for _, b := range determined {
			pair, determines := c.compatible(noContext, a, b), c.determines(a, b)
			if pair != nil && !determines.used {
				right := []rule.Key{c.key(b, pair.Kind == fastod.Opposite)}
				f := c.newFinding(form.Orders(c.keys([]int{a}), right), pair, determines)
				if back := c.determines(b, a); back != nil && back.stored.ViolatingRows < f.ViolatingRows {
					f.score /= exceptionBoost // the other way round is the better claim
				}
				ordered = append(ordered, f)
			}
		}
		c.merge(ordered, rule.OrdersEach)
	}
}

// addList tries to say "within each year, day and month rise together" as the plainer
// "day orders year, month", where column a is day and last is month.
func (c *composer) addList(pair *part, a, last int) bool {
	switch context := pair.Context; len(context) {
	case 1:
		return c.addListOf(pair, a, context[0], last)
	case 2:
		return c.addListOf(pair, a, context[0], context[1], last) || c.addListOf(pair, a, context[1], context[0], last)
	}
	return false
}

// addListOf adds that a orders the list, if all parts of Theorem 5 are there. The last is given.
func (c *composer) addListOf(last *part, a int, list ...int) bool {
	parts := []*part{last}
	claim := form.Orders(c.keys([]int{a}), nil)
	for i, b := range list {
		pair := last
		if i < len(list)-1 {
			pair = c.compatible(noContext, a, b)
		}
		if pair == nil && i > 0 {
			pair = c.compatible(list[0], a, b)
		}
		determines := c.determines(a, b)
		if pair == nil || determines == nil {
			return false
		}
		parts, claim.Right = append(parts, pair, determines), append(claim.Right, c.key(b, pair.Kind == fastod.Opposite))
	}
	c.findings = append(c.findings, c.newFinding(claim, parts...))
	return true
}
