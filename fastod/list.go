package fastod

import "slices"

// SortKey is one item of an ORDER BY list.
type SortKey struct {
	Column int
	Desc   bool
}

// Orders maps the list-based dependency "sorting by left also sorts by right" to the
// canonical dependencies that together mean the same (Theorem 5). It leaves out trivial
// ones, so an empty result holds in every table.
func Orders(left, right []SortKey) []Dependency {
	var parts []Dependency
	add := func(d Dependency) {
		if !d.Trivial() {
			parts = append(parts, d)
		}
	}
	for _, y := range right {
		add(NewConstant(columnsOf(left), y.Column))
	}
	for i, x := range left {
		for j, y := range right {
			context := columnsOf(slices.Concat(left[:i], right[:j]))
			if x.Desc == y.Desc {
				add(NewSame(context, x.Column, y.Column))
			} else {
				add(NewOpposite(context, x.Column, y.Column))
			}
		}
	}
	slices.SortFunc(parts, Dependency.Compare)
	return slices.CompactFunc(parts, func(a, b Dependency) bool { return a.Compare(b) == 0 })
}

func columnsOf(list []SortKey) []int {
	columns := make([]int, len(list))
	for i, key := range list {
		columns[i] = key.Column
	}
	return columns
}
