package fastod

import (
	"cmp"
	"iter"
	"slices"
)

// An outcome is what holds in one context of the reduced relation.
type outcome struct {
	context []uint16
	holding []assertion
	isKey   bool
}

// An assertion is a dependency without its context, in few bytes.
type assertion struct {
	kind          Kind
	a, b          uint16
	violatingRows int32
}

// contexts yields each context of the relation that one of the reduction stands for.
func (r *reduction) contexts(context []uint16) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		for choice := range r.choices(context) {
			columns := make([]int, len(context))
			for i, g := range context {
				group := r.groups[g]
				columns[i], choice = group[choice%len(group)].column, choice/len(group)
			}
			slices.Sort(columns)
			if !yield(columns) {
				return
			}
		}
	}
}

// choices counts the contexts that one stands for. The count is capped, so that it cannot overflow.
func (r *reduction) choices(context []uint16) int {
	const tooMany = 1 << 30
	n := int64(1)
	for _, g := range context {
		n = min(n*int64(len(r.groups[g])), tooMany)
	}
	return int(n)
}

// expandedSize counts the dependencies that an outcome stands for in each of its contexts.
func (s *search) expandedSize(o outcome) (n int) {
	for _, h := range o.holding {
		if h.kind == Constant {
			n += len(s.groups[h.a])
		} else {
			n += len(s.groups[h.a]) * len(s.groups[h.b])
		}
	}
	switch len(o.context) {
	case 0:
		n += len(s.constants)
		for g := range s.groups {
			members := len(s.varying(g))
			n += members * (members - 1) / 2
		}
	case 1:
		n += max(len(s.varying(int(o.context[0])))-1, 0)
	}
	return n
}

// expand appends the dependencies between columns of the relation that h stands for.
func (r *reduction) expand(found []assertion, h assertion) []assertion {
	for _, a := range r.groups[h.a] {
		if h.kind == Constant {
			found = append(found, assertion{Constant, uint16(a.column), uint16(a.column), h.violatingRows})
			continue
		}
		for _, b := range r.groups[h.b] {
			found = append(found, between(a, b, h.kind, h.violatingRows))
		}
	}
	return found
}

func between(a, b member, kind Kind, violatingRows int32) assertion {
	if a.reversed != b.reversed {
		kind = Same + Opposite - kind
	}
	return assertion{kind, uint16(min(a.column, b.column)), uint16(max(a.column, b.column)), violatingRows}
}

// withinGroups appends what the reduction itself shows for one context: which columns are
// constant, that the members of a group never swap, and that each determines the others.
func (s *search) withinGroups(found []assertion, context []uint16, columns []int) []assertion {
	switch len(context) {
	case 0:
		for _, c := range s.constants {
			found = append(found, assertion{kind: Constant, a: uint16(c), b: uint16(c)})
		}
		for g := range s.groups {
			for i, a := range s.varying(g) {
				for _, b := range s.groups[g][:i] {
					found = append(found, between(a, b, Same, 0))
				}
			}
		}
	case 1:
		for _, m := range s.varying(int(context[0])) {
			if m.column != columns[0] {
				found = append(found, assertion{kind: Constant, a: uint16(m.column), b: uint16(m.column)})
			}
		}
	}
	return found
}

// varying returns a group's members, unless tolerated violations make them constants.
func (s *search) varying(group int) []member {
	if s.nearConstants.pair(group) != 0 {
		return nil
	}
	return s.groups[group]
}

// expandAll returns all that was found, in the relation's own columns and in the order of
// [Dependency.Compare].
func (s *search) expandAll() (dependencies []Found, keys [][]int) {
	type expanded struct {
		columns []int
		*outcome
	}
	var all []expanded
	for i, o := range s.outcomes {
		for columns := range s.contexts(o.context) {
			all = append(all, expanded{columns, &s.outcomes[i]})
		}
	}
	slices.SortFunc(all, func(a, b expanded) int {
		return cmp.Or(len(a.columns)-len(b.columns), slices.Compare(a.columns, b.columns))
	})
	size := 0
	for _, level := range s.result.Levels {
		size += level.Dependencies
	}
	dependencies = make([]Found, 0, size)
	var found []assertion
	for _, e := range all {
		if e.isKey {
			keys = append(keys, e.columns)
		}
		found = s.withinGroups(found[:0], e.context, e.columns)
		for _, h := range e.holding {
			found = s.expand(found, h)
		}
		slices.SortFunc(found, assertion.compare)
		for _, h := range found {
			d := Dependency{Kind: h.kind, Context: e.columns, A: int(h.a), B: int(h.b)}
			dependencies = append(dependencies, Found{Dependency: d, ViolatingRows: int(h.violatingRows)})
		}
	}
	return dependencies, keys
}

func (h assertion) compare(other assertion) int { return cmp.Compare(h.sortKey(), other.sortKey()) }

func (h assertion) sortKey() uint64 { return uint64(h.kind)<<32 | uint64(h.a)<<16 | uint64(h.b) }
