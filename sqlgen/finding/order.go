package finding

import (
	"slices"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// foldAlike adds a finding for each group of columns that sort alike. One column then
// stands for the group in all other findings, and the others are returned.
func (c *composer) foldAlike() (folded map[int]bool) {
	folded = map[int]bool{}
	candidates := c.keysFirst()
	for i, first := range candidates {
		if folded[first] {
			continue
		}
		claim := rule.Claim{Form: rule.Alike, Right: []rule.Key{c.key(first, false)}}
		var parts []*part
		for _, other := range candidates[i+1:] {
			if proof := c.alike(first, other); proof != nil && !folded[other] {
				claim.Right = append(claim.Right, c.key(other, proof[0].Kind == fastod.Opposite))
				parts, folded[other] = append(parts, proof...), true
			}
		}
		if parts != nil {
			c.findings = append(c.findings, c.newFinding(claim, parts...))
		}
	}
	if c.table.Selected {
		// What was chosen about the others may not be listed for the first column.
		return nil
	}
	for i := range c.parts {
		p := &c.parts[i]
		p.used = p.used || folded[p.A] || folded[p.B] || slices.ContainsFunc(p.Context, func(column int) bool { return folded[column] })
	}
	return folded
}

// keysFirst lists the columns, those of declared keys first, as people know them best.
func (c *composer) keysFirst() []int {
	var columns []int
	for _, name := range slices.Concat(slices.Concat(c.declaredKeys...), c.table.ColumnNames()) {
		if column := c.numbering.Number(name); !slices.Contains(columns, column) {
			columns = append(columns, column)
		}
	}
	return columns
}

// alike returns the parts, pair first, that say that a and b order each other exactly.
func (c *composer) alike(a, b int) []*part {
	proof := []*part{c.compatible(noContext, a, b), c.determines(a, b), c.determines(b, a)}
	if slices.ContainsFunc(proof, func(p *part) bool { return p == nil || p.stored.ViolatingRows > 0 }) {
		return nil
	}
	return proof
}

// addOrders adds, for each column, the single columns that it orders.
func (c *composer) addOrders() {
	for a := range c.table.Columns {
		var ordered []Finding
		for b := range c.table.Columns {
			pair, determines := c.compatible(noContext, a, b), c.determines(a, b)
			if pair != nil && determines != nil && !determines.used {
				right := []rule.Key{c.key(b, pair.Kind == fastod.Opposite)}
				claim := rule.Claim{Form: rule.Orders, Left: c.keys([]int{a}), Right: right}
				f := c.newFinding(claim, pair, determines)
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
	claim := rule.Claim{Form: rule.Orders, Left: c.keys([]int{a})}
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
