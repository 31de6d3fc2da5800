package finding

import (
	"slices"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// addAlike adds a finding for each group of columns that sort alike.
func (c *composer) addAlike() {
	c.addGroups(rule.Alike, func(a, b int) []*part {
		return exactly(c.compatible(noContext, a, b), c.determines(a, b), c.determines(b, a))
	})
	for i := range c.parts {
		p := &c.parts[i]
		p.used = p.used || c.anyFolded(p.A, p.B) || c.anyFolded(p.Context...)
	}
}

// addEquivalent adds a finding for each group of columns that determine each other. Keys all
// do, and so do columns that sort alike, but those have findings of their own.
func (c *composer) addEquivalent() {
	keys := map[int]bool{}
	for _, key := range c.table.Keys {
		if len(key.Columns) == 1 {
			keys[c.numbering.Number(key.Columns[0])] = true
		}
	}
	c.addGroups(rule.Equivalent, func(a, b int) []*part {
		if keys[a] || keys[b] || exactly(c.compatible(noContext, a, b)) != nil {
			return nil
		}
		return exactly(c.determines(a, b), c.determines(b, a))
	})
	// They split the rows alike, but each has an order of its own.
	for i := range c.parts {
		p := &c.parts[i]
		p.used = p.used || p.Kind == fastod.Constant && c.folded[p.A] || c.anyFolded(p.Context...)
	}
}

// exactly returns the parts if all of them are there, and have no exceptions.
func exactly(parts ...*part) []*part {
	if slices.ContainsFunc(parts, func(p *part) bool { return p == nil || p.stored.ViolatingRows > 0 }) {
		return nil
	}
	return parts
}

// addGroups adds a finding for each group of columns that are tied to its first one, and folds
// the others into that. The function returns the parts that tie two columns, or nil.
func (c *composer) addGroups(form rule.Form, tie func(a, b int) []*part) {
	order, tied := c.keysFirst(), make([][]int, len(c.determined))
	place := make([]int, len(order))
	for i, a := range order {
		place[a] = i
		tied[a] = slices.DeleteFunc(slices.Clone(c.determined[a]), func(b int) bool { return c.folded[b] || tie(a, b) == nil })
	}
	// A wide table's profile may tie each column to one only, which must then come first.
	slices.SortStableFunc(order, func(a, b int) int { return min(len(tied[b]), 2) - min(len(tied[a]), 2) })
	grouped := map[int]bool{}
	for _, first := range order {
		others := slices.DeleteFunc(tied[first], func(b int) bool { return grouped[b] })
		if c.folded[first] || grouped[first] || len(others) == 0 {
			continue
		}
		slices.SortFunc(others, func(a, b int) int { return place[a] - place[b] })
		claim := rule.Claim{Form: form, Right: []rule.Key{c.key(first, false)}}
		var parts []*part
		for _, other := range others {
			proof := tie(first, other)
			claim.Right, parts = append(claim.Right, c.key(other, proof[0].Kind == fastod.Opposite)), append(parts, proof...)
			// What was selected about the others may not be listed for the first.
			grouped[other], c.folded[other] = true, !c.table.Selected
		}
		grouped[first] = true
		c.findings = append(c.findings, c.newFinding(claim, parts...))
	}
}

func (c *composer) anyFolded(columns ...int) bool {
	return slices.ContainsFunc(columns, func(column int) bool { return c.folded[column] })
}

// keysFirst lists the columns, those of declared keys first, as people know them best.
func (c *composer) keysFirst() []int {
	var columns []int
	listed := make([]bool, len(c.table.Columns))
	for _, column := range c.numbering.Numbers(slices.Concat(slices.Concat(c.declaredKeys...), c.table.ColumnNames())) {
		if !listed[column] {
			columns, listed[column] = append(columns, column), true
		}
	}
	return columns
}
