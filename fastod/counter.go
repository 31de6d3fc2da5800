package fastod

import (
	"slices"
	"sort"
)

// A counter is one worker's scratch space for finding the fewest rows whose removal makes
// a dependency hold.
type counter struct {
	tieSorter sorter
	ranks     []uint32
	// frequency is indexed by rank, and all zero between uses.
	frequency []uint32
	// tails[n] is the lowest rank that ends a non-decreasing run of n+1 rows.
	tails []uint32
}

// countSplits counts the rows that lack the commonest value of their class.
func (c *counter) countSplits(b batch, a *column) (violating int) {
	for i := range b.classes() {
		start, end := b.span(i)
		_, count := c.commonest(b.rows[start:end], a)
		violating += int(end-start) - count
	}
	return violating
}

// commonest returns the rank that most rows have, and how many do.
func (c *counter) commonest(rows []uint32, a *column) (rank uint32, count int) {
	c.ranks = a.gather(c.ranks, rows)
	if allEqual(c.ranks) {
		return c.ranks[0], len(rows)
	}
	if len(c.frequency) < a.distinct {
		c.frequency = make([]uint32, a.distinct)
	}
	for _, r := range c.ranks {
		c.frequency[r]++
	}
	for _, r := range c.ranks {
		if n := int(c.frequency[r]); n > count {
			rank, count = r, n
		}
		c.frequency[r] = 0
	}
	return rank, count
}

// countSwaps counts the rows, in the classes that s last sorted, outside their class's
// longest non-decreasing subsequence of column b. It gives up once they exceed limit.
func (c *counter) countSwaps(s *scanner, b *column, kind Kind, limit int) (violating int) {
	for start, end := range s.ties {
		if s.steps[start] == newClass {
			c.tails = c.tails[:0]
		}
		for _, e := range c.sortTie(s.sorted[start:end], b, kind) {
			if length := len(c.tails); c.extend(e.key()) < length {
				violating++
			}
		}
		if violating > limit {
			break
		}
	}
	return violating
}

// sortTie sorts rows with one left value by column b, as they may stand in any order.
func (c *counter) sortTie(rows []uint32, b *column, kind Kind) []entry {
	c.ranks = b.gather(c.ranks, rows)
	if kind == Opposite {
		for i, rank := range c.ranks {
			c.ranks[i] = ^rank
		}
	}
	return c.tieSorter.order(c.ranks)
}

// extend adds a rank to the longest run that it can end, and returns its place in that run.
func (c *counter) extend(rank uint32) int {
	n := len(c.tails)
	if n == 0 || c.tails[n-1] <= rank {
		c.tails = append(c.tails, rank)
		return n
	}
	place := sort.Search(n, func(i int) bool { return c.tails[i] > rank })
	c.tails[place] = rank
	return place
}

// splitRows appends the rows that countSplits counts.
func (c *counter) splitRows(violating []int, b batch, a *column) []int {
	for i := range b.classes() {
		start, end := b.span(i)
		commonest, _ := c.commonest(b.rows[start:end], a)
		for _, row := range b.rows[start:end] {
			if a.ranks[row] != commonest {
				violating = append(violating, int(row))
			}
		}
	}
	return violating
}

// swapRows appends the rows that countSwaps counts.
func (c *counter) swapRows(violating []int, s *scanner, b *column, kind Kind) []int {
	// class has a row as the payload, and its place in its run as the key.
	var class []entry
	for start, end := range s.ties {
		if s.steps[start] == newClass {
			violating = outsideLongestRun(violating, class, len(c.tails))
			class, c.tails = class[:0], c.tails[:0]
		}
		for _, e := range c.sortTie(s.sorted[start:end], b, kind) {
			class = append(class, newEntry(uint32(c.extend(e.key())), s.sorted[start+int(e.payload())]))
		}
	}
	return outsideLongestRun(violating, class, len(c.tails))
}

// outsideLongestRun walks back from the end of the run: the row before one in place n is
// the latest that was put in place n-1.
func outsideLongestRun(violating []int, class []entry, length int) []int {
	for _, e := range slices.Backward(class) {
		if int(e.key()) == length-1 {
			length--
		} else {
			violating = append(violating, int(e.payload()))
		}
	}
	return violating
}
