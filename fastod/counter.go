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
	// tails[n] has the lowest rank that ends a non-decreasing run of n+1 rows, and its row.
	tails []entry
	// evictions has each row that left tails, and the row that took its place.
	evictions []rowPair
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
// It leaves one swap for each in c.evictions.
func (c *counter) countSwaps(s *scanner, b *column, kind Kind, limit int) (violating int) {
	ranks := c.inDirection(s.sorted, b, kind)
	tails, evictions := c.tails[:0], c.evictions[:0]
	for start, end := 0, 1; start < len(ranks) && len(evictions) <= limit; start, end = end, end+1 {
		if s.steps[start] == newClass {
			tails = tails[:0]
		}
		inOrder := true
		for ; end < len(ranks) && s.steps[end] == tie; end++ {
			inOrder = inOrder && ranks[end-1] <= ranks[end]
		}
		if inOrder {
			for i := start; i < end; i++ {
				tails, evictions = extend(tails, evictions, ranks[i], s.sorted[i])
			}
			continue
		}
		// Rows with one left value may stand in any order.
		for _, e := range c.tieSorter.order(ranks[start:end]) {
			tails, evictions = extend(tails, evictions, e.key(), s.sorted[start+int(e.payload())])
		}
	}
	c.tails, c.evictions = tails, evictions
	return len(evictions)
}

// extend adds a row to the longest run that it can end.
func extend(tails []entry, evictions []rowPair, rank, row uint32) ([]entry, []rowPair) {
	if n := len(tails); n == 0 || tails[n-1].key() <= rank {
		return append(tails, newEntry(rank, row)), evictions
	}
	return tails, evict(tails, evictions, rank, row)
}

func evict(tails []entry, evictions []rowPair, rank, row uint32) []rowPair {
	place := placeOf(tails, rank)
	evictions = append(evictions, rowPair{tails[place].payload(), row})
	tails[place] = newEntry(rank, row)
	return evictions
}

// placeOf returns the first of the tails that is above a rank.
func placeOf(tails []entry, rank uint32) int {
	return sort.Search(len(tails), func(i int) bool { return tails[i].key() > rank })
}

// inDirection returns the ranks of the rows in column b, reversed for Opposite.
func (c *counter) inDirection(rows []uint32, b *column, kind Kind) []uint32 {
	c.ranks = b.gather(c.ranks, rows)
	if kind == Opposite {
		for i, rank := range c.ranks {
			c.ranks[i] = ^rank
		}
	}
	return c.ranks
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
		// Rows with one left value may stand in any order.
		for _, e := range c.tieSorter.order(c.inDirection(s.sorted[start:end], b, kind)) {
			place := len(c.tails)
			if place > 0 && c.tails[place-1].key() > e.key() {
				place = placeOf(c.tails, e.key())
				c.tails[place] = e
			} else {
				c.tails = append(c.tails, e)
			}
			class = append(class, newEntry(uint32(place), s.sorted[start+int(e.payload())]))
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
