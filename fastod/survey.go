package fastod

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// surveyBits is the least [Support.Surprise] of what a survey lists, beyond the bits that it
// takes to name two columns.
const surveyBits = 20

// Survey is for a relation in which [Discover] finds too much: so many columns for its rows that
// dependencies hold by the million, by chance or because columns are keys or copies. It returns a
// choice of the minimal dependencies with at most one column of context:
//
//   - the constant columns, and as Keys the unique ones;
//   - for columns that sort alike, what ties each to the first, which then stands for all;
//   - the pairs that never swap, and the columns that one other determines, if chance does not
//     explain them, or the two together are an order.
//
// It finishes no level, so SearchedContext is -1. It allows no violating rows, and past
// options.MaxDependencies it leaves out the rest of the last kind.
func Survey(ctx context.Context, r *Relation, options Options) (Result, error) {
	limit := cmp.Or(options.MaxDependencies, math.MaxInt)
	options.MaxViolatingRows, options.MaxDependencies = 0, 0
	s := newSearch(r, options)
	defer context.AfterFunc(ctx, func() { s.stopped.Store(true) })()
	if err := s.prepare(r); err != nil {
		return s.result, err
	}
	v := &surveyor{search: s, limit: limit, ordered: map[[2]int]bool{}, least: surveyBits + 2*math.Log2(float64(r.Columns()))}
	v.meter = newMeter(s.columns, lazySpreads(s.columns))
	v.addGroups()
	v.addPairs()
	v.addDetermined()
	slices.SortFunc(s.result.Dependencies, func(a, b Found) int { return a.Compare(b.Dependency) })
	slices.SortFunc(s.result.Keys, slices.Compare)
	return s.result, ctx.Err()
}

// A surveyor is the state of one call of Survey. It numbers columns as the reduction does.
type surveyor struct {
	*search
	meter *meter
	limit int
	// least is the surprise that chance does not explain.
	least float64
	// ordered has the pairs that were listed, both ways round.
	ordered map[[2]int]bool
}

func (v *surveyor) add(context []int, a assertion) {
	d := Dependency{Kind: a.kind, Context: context, A: int(a.a), B: int(a.b)}
	v.result.Dependencies = append(v.result.Dependencies, Found{Dependency: d})
}

func (v *surveyor) addConstant(of, by member) {
	v.add([]int{by.column}, assertion{kind: Constant, a: uint16(of.column), b: uint16(of.column)})
}

// done reports whether the survey was stopped, or has listed so many dependencies.
func (v *surveyor) done(limit int) bool {
	return v.stopped.Load() || len(v.result.Dependencies) >= limit
}

func (v *surveyor) addGroups() {
	for _, c := range v.constants {
		v.add([]int{}, assertion{kind: Constant, a: uint16(c), b: uint16(c)})
	}
	for g, group := range v.groups {
		first := group[0]
		if v.columns[g].distinct == v.columns[g].rows {
			v.result.Keys = append(v.result.Keys, []int{first.column})
		}
		for _, other := range group[1:] {
			v.add([]int{}, between(first, other, Same, 0))
			v.addConstant(other, first)
			v.addConstant(first, other)
		}
	}
}

func (v *surveyor) addPairs() {
	pairs := v.testRoot().holding
	slices.SortFunc(pairs, assertion.compare)
	for _, pair := range pairs {
		a, b := int(pair.a), int(pair.b)
		if !v.done(v.limit/2) && v.meter.measure(supportJob{kind: pair.kind, a: a, b: b}).Surprise >= v.least {
			v.add([]int{}, between(v.groups[a][0], v.groups[b][0], pair.kind, 0))
			v.ordered[[2]int{a, b}], v.ordered[[2]int{b, a}] = true, true
		}
	}
}

func (v *surveyor) addDetermined() {
	// Of columns that determine each other, the first stands for all.
	folded := make([]bool, len(v.columns))
	for a, by := range v.columns {
		if folded[a] || v.done(v.limit) {
			continue
		}
		p := v.workers[0].partition([]uint16{uint16(a)})
		repeats := float64(by.rows - by.distinct)
		for b, of := range v.columns {
			if a == b || folded[b] || of.distinct > by.distinct {
				continue
			}
			notable := repeats*v.meter.spreads[b]().matchBits >= v.least || v.ordered[[2]int{a, b}]
			if !notable || !isConstant(p, of) {
				continue
			}
			v.addConstant(v.groups[b][0], v.groups[a][0])
			if folded[b] = of.distinct == by.distinct; folded[b] {
				v.addConstant(v.groups[a][0], v.groups[b][0])
			}
		}
	}
}

// isConstant stops at the first split. Unlike [scanner.split], it reads no row beyond that.
func isConstant(p *partition, c *column) bool {
	for b := range p.batches {
		for i := range b.classes() {
			start, end := b.span(i)
			for _, row := range b.rows[start+1 : end] {
				if c.ranks[row] != c.ranks[b.rows[start]] {
					return false
				}
			}
		}
	}
	return true
}
