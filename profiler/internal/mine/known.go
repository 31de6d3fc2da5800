package mine

import (
	"slices"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// known is what the search found on all rows, which no band or condition need say again.
type known struct {
	// all has the dependencies with small contexts, also those with exceptions.
	all fastod.Set
	// simple has the exact ones between two columns.
	simple []fastod.Dependency
	// compatible has each pair that never swaps both ways round, and determines has {a}: const b.
	compatible, determines map[[2]int]bool
}

func newKnown(found []fastod.Found) *known {
	k := &known{compatible: map[[2]int]bool{}, determines: map[[2]int]bool{}}
	for _, f := range found {
		if len(f.Context) > profile.MeasuredContext {
			break
		}
		k.all.Add(f.Dependency)
		switch {
		case f.ViolatingRows > 0:
			continue
		case f.Kind == fastod.Constant && len(f.Context) == 1:
			k.determines[[2]int{f.Context[0], f.A}] = true
		case f.Kind != fastod.Constant && len(f.Context) == 0:
			k.compatible[[2]int{f.A, f.B}], k.compatible[[2]int{f.B, f.A}] = true, true
		default:
			continue
		}
		k.simple = append(k.simple, f.Dependency)
	}
	return k
}

// orders reports whether a is b, or orders it in either direction.
func (k *known) orders(a, b int) bool {
	return a == b || k.compatible[[2]int{a, b}] && k.determines[[2]int{a, b}]
}

// repeats reports whether an earlier one of the columns can stand for c: the two sort alike or,
// if order does not matter, determine each other.
func (k *known) repeats(c int, columns []int, orderMatters bool) bool {
	return slices.ContainsFunc(columns, func(other int) bool {
		return other < c && k.determines[[2]int{other, c}] && k.determines[[2]int{c, other}] && (!orderMatters || k.orders(other, c))
	})
}
