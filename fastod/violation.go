package fastod

import (
	"cmp"
	"iter"
	"slices"
)

// Violation returns two rows that break d, the lower first: a split for a Constant, and a
// swap otherwise. It reports false if d holds.
func (r *Relation) Violation(d Dependency) (rows [2]int, found bool) {
	var s scanner
	for b := range r.partition(d.Context).batches {
		var pair rowPair
		if d.Kind == Constant {
			pair, found = s.split(b, r.columns[d.A])
		} else {
			s.sortClasses(b, r.columns[d.A])
			pair, found = s.swap(r.columns[d.B], d.Kind)
		}
		if found {
			return [2]int{int(min(pair.s, pair.t)), int(max(pair.s, pair.t))}, true
		}
	}
	return rows, false
}

// ViolatingRows returns, in ascending order, a smallest set of rows without which d holds.
// In each class it keeps the commonest value of a Constant, and the longest run of a pair.
func (r *Relation) ViolatingRows(d Dependency) []int {
	var (
		s         scanner
		c         counter
		violating []int
	)
	for b := range r.partition(d.Context).batches {
		if d.Kind == Constant {
			violating = c.splitRows(violating, b, r.columns[d.A])
		} else {
			s.sortClasses(b, r.columns[d.A])
			violating = c.swapRows(violating, &s, r.columns[d.B], d.Kind)
		}
	}
	slices.Sort(violating)
	return violating
}

// Classes yields each set of two or more rows that agree on the columns, in ascending order
// within a set. There is none if the columns are a key. A set is valid until the next.
func (r *Relation) Classes(columns []int) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		var class []int
		for b := range r.partition(columns).batches {
			for i := range b.classes() {
				start, end := b.span(i)
				class = class[:0]
				for _, row := range b.rows[start:end] {
					class = append(class, int(row))
				}
				if !yield(class) {
					return
				}
			}
		}
	}
}

func (r *Relation) partition(context []int) *partition {
	refiner := newRefiner(r.columns, newPartitionCache(r.allRows(), len(r.columns), 0))
	return refiner.partition(r.refiningOrder(context))
}

// refiningOrder puts the columns with the most values first, as they strip the most rows.
func (r *Relation) refiningOrder(context []int) []uint16 {
	order := make([]uint16, len(context))
	for i, c := range context {
		order[i] = uint16(c)
	}
	slices.SortFunc(order, func(a, b uint16) int {
		return cmp.Or(r.columns[b].distinct-r.columns[a].distinct, cmp.Compare(a, b))
	})
	return order
}
