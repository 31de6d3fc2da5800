package mine

import (
	"math"
	"math/bits"
	"slices"

	"github.com/pgorder/pgorder/fastod"
)

const (
	// screenPairs is the number of pairs of rows on which a dependency is tried.
	screenPairs = 4096
	// A condition explains a dependency's violations if there are minViolations among the pairs,
	// and it would take explainingBits of luck for all in the table to lie outside it.
	minViolations  = 4
	explainingBits = 30
)

// A screen tries dependencies under up to 64 terms at once. Two rows that break a dependency
// refute it under every term that both pass, so a few pairs refute nearly all.
type screen struct {
	*miner
	terms []sharedTerm
	// passed has, for each row, a bit for each term that it passes.
	passed []uint64
	// tryNotNull says to try each dependency where its own columns are not NULL, too.
	tryNotNull bool
	// searched are the columns to try, and usable has for each column the terms under which it
	// can be part of a rule.
	searched []int
	usable   []uint64
	anyPairs []rowPair
}

// A rowPair is two rows, and the terms that both pass.
type rowPair struct {
	s, t   uint32
	passed uint64
}

func newScreen(m *miner, terms []sharedTerm, tryNotNull bool) *screen {
	s := &screen{miner: m, terms: terms, tryNotNull: tryNotNull, passed: make([]uint64, m.Rows()), usable: make([]uint64, m.Columns())}
	for i, t := range terms {
		first, count := m.passing(t.Term)
		for row, rank := range m.columns[t.Column].ranks {
			s.passed[row] |= (uint64(rank-first) - uint64(count)) >> 63 << (i & 63)
		}
	}
	columns := m.varying()
	s.searched = slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return m.known.repeats(c, columns, true) })
	s.anyPairs = s.drawPairs()
	for _, c := range s.searched {
		s.usable[c] = varies(m.columns[c], s.anyPairs)
	}
	for i, t := range terms {
		if t.Test == NotNull {
			s.usable[t.Column] &^= 1 << i
		}
	}
	return s
}

func (s *screen) orderCandidates() (found []candidate) {
	for i, a := range s.searched {
		for _, b := range s.searched[i+1:] {
			if s.known.compatible[[2]int{a, b}] {
				continue
			}
			found = append(found, s.survivors(fastod.NewSame(nil, a, b), s.anyPairs)...)
			if !s.options.AscendingOnly {
				found = append(found, s.survivors(fastod.NewOpposite(nil, a, b), s.anyPairs)...)
			}
		}
	}
	return found
}

func (s *screen) constantCandidates() (found []candidate) {
	columns := slices.DeleteFunc(slices.Clone(s.searched), func(c int) bool {
		return s.Distinct(c) < s.Rows() && s.known.repeats(c, s.searched, false)
	})
	for _, a := range columns {
		// With fewer repeats, too few rows would test the rule.
		if repeats := s.Rows() - int(s.rows.Nulls[a]) - int(s.columns[a].null); 100*repeats < s.Rows() {
			continue
		}
		pairs := s.equalPairs(s.columns[a])
		for _, b := range columns {
			if a != b && !s.known.determines[[2]int{a, b}] {
				found = append(found, s.survivors(fastod.NewConstant([]int{a}, b), pairs)...)
			}
		}
	}
	return found
}

func (s *screen) pairOf(a, b int) rowPair {
	return rowPair{uint32(a), uint32(b), s.passed[a] & s.passed[b]}
}

// drawPairs returns neighbours, which refute orders that nearly hold, and rows from anywhere.
func (s *screen) drawPairs() []rowPair {
	var pairs []rowPair
	rows := s.Rows()
	for i := range min(screenPairs/2, rows) {
		row := hash(i) % rows
		pairs = append(pairs, s.pairOf(row, (row+1)%rows), s.pairOf(row, hash(hash(i))%rows))
	}
	return pairs
}

// equalPairs returns rows that have the same value, other than NULL, in a column. It takes runs
// of rows from all over the table until it has enough.
func (s *screen) equalPairs(c column) []rowPair {
	const run = 16
	var pairs []rowPair
	last := make([]uint32, c.null) // one more than the last row with each rank
	runs := uint32(len(c.ranks)+run-1) / run
	width := bits.Len32(runs)
	for i := uint32(0); i < 1<<width && len(pairs) < screenPairs; i++ {
		start := int(bits.Reverse32(i)>>(32-width)) * run
		for row := start; row < min(start+run, len(c.ranks)); row++ {
			if rank := c.ranks[row]; rank < c.null {
				if last[rank] > 0 {
					pairs = append(pairs, s.pairOf(int(last[rank]-1), row))
				}
				last[rank] = uint32(row + 1)
			}
		}
	}
	return pairs
}

// varies returns the terms under which a column was seen to have two values.
func varies(c column, pairs []rowPair) (terms uint64) {
	for _, p := range pairs {
		if c.ranks[p.s] != c.ranks[p.t] {
			terms |= p.passed
		}
	}
	return terms
}

// survivors returns the candidates for d that no pair refutes: where its columns are not NULL,
// if that is to be tried, and under the terms that explain its violations.
func (s *screen) survivors(d fastod.Dependency, pairs []rowPair) (found []candidate) {
	left, right := sides(d)
	a, b := s.columns[left], s.columns[right]
	open, violations := s.usable[left]&s.usable[right], 0
	// IS NOT NULL on a row type asks about its fields.
	notNull := s.tryNotNull && (a.hasNull || b.hasNull) && !s.rows.Composite[left] && !s.rows.Composite[right]
	for _, p := range pairs {
		if open == 0 && !notNull {
			return nil
		}
		if as, at, bs, bt := a.ranks[p.s], a.ranks[p.t], b.ranks[p.s], b.ranks[p.t]; breaks(d.Kind, as, at, bs, bt) {
			violations++
			open &^= p.passed
			notNull = notNull && (max(as, at) == a.null || max(bs, bt) == b.null)
		}
	}
	if notNull {
		found = append(found, candidate{Dependency: d, terms: s.notNull(left, right), share: math.Inf(1)})
	}
	for ; open != 0; open &= open - 1 {
		if t := s.terms[bits.TrailingZeros64(open)]; s.explains(t.share, violations, len(pairs)) {
			found = append(found, candidate{Dependency: d, terms: []Term{t.Term}, share: t.share})
		}
	}
	return found
}

// breaks is for two rows that agree on the context.
func breaks(kind fastod.Kind, as, at, bs, bt uint32) bool {
	if kind == fastod.Constant {
		return bs != bt
	}
	return as != at && bs != bt && ((as < at) == (bs < bt)) == (kind == fastod.Opposite)
}

// explains keeps a rule with a few stray rows from passing as one that holds under whichever
// condition those happen to miss. Either many pairs of rows meet the condition and none of
// them is a violation, or there are many violations and none of them meets it.
func (m *miner) explains(share float64, violations, tried int) bool {
	rate, rows := float64(violations)/float64(tried), float64(m.Rows())
	share = min(share, 1-1/float64(len(m.sample)))
	cleanInside := -share * rows / 2 * math.Log2(1-rate)
	allOutside := -rate * rows / 2 * math.Log2(1-share*share)
	return violations >= minViolations && max(cleanInside, allOutside) >= explainingBits
}

// sides returns the two columns of a pair, or of a constant with one column as its context.
func sides(d fastod.Dependency) (left, right int) {
	if d.Kind == fastod.Constant {
		return d.Context[0], d.A
	}
	return d.A, d.B
}
