package fastod

import (
	"math"
	"slices"
)

// column holds dense ranks: every value from 0 to distinct-1 occurs.
type column struct {
	ranks          []uint32
	rows, distinct int
	// At most one narrow copy of the ranks is set. The search reads ranks at random, so it
	// runs at the speed of the smallest cache that holds them.
	ranks8  []uint8
	ranks16 []uint16
	// changes has a bit for each row whose rank is not that of the row before.
	changes []uint64
}

func newColumn(ranks []uint32) *column {
	distinct, dense := countDense(ranks)
	if !dense {
		ranks = Rank(ranks)
		distinct = int(slices.Max(ranks)) + 1
	}
	return &column{ranks: ranks, rows: len(ranks), distinct: distinct}
}

// countDense counts the distinct ranks, provided that they run from zero without gaps.
func countDense(ranks []uint32) (distinct int, dense bool) {
	if len(ranks) == 0 {
		return 0, true
	}
	highest := slices.Max(ranks)
	if uint64(highest) >= uint64(len(ranks)) {
		return 0, false
	}
	seen := make([]bool, highest+1)
	for _, rank := range ranks {
		seen[rank] = true
	}
	return len(seen), !slices.Contains(seen, false)
}

// narrowBytes returns the size of the narrow copy.
func (c *column) narrowBytes() int {
	switch {
	case c.distinct <= math.MaxUint8+1:
		return c.rows
	case c.distinct <= math.MaxUint16+1:
		return 2 * c.rows
	}
	return 0
}

func (c *column) narrow() {
	switch c.narrowBytes() {
	case c.rows:
		c.ranks8 = convert[uint8](c.ranks)
	case 2 * c.rows:
		c.ranks16 = convert[uint16](c.ranks)
	}
}

func convert[T uint8 | uint16](ranks []uint32) []T {
	narrow := make([]T, len(ranks))
	for i, rank := range ranks {
		narrow[i] = T(rank)
	}
	return narrow
}

// gather returns the ranks of the rows, reusing buffer.
func (c *column) gather(buffer, rows []uint32) []uint32 {
	buffer = resize(buffer, len(rows))
	switch {
	case c.ranks8 != nil:
		gather(buffer, rows, c.ranks8)
	case c.ranks16 != nil:
		gather(buffer, rows, c.ranks16)
	default:
		gather(buffer, rows, c.ranks)
	}
	return buffer
}

func gather[T uint8 | uint16 | uint32](into, rows []uint32, ranks []T) {
	into = into[:len(rows)]
	for i, row := range rows {
		into[i] = uint32(ranks[row])
	}
}

func (c *column) findChanges() {
	c.changes = make([]uint64, (c.rows+63)/64)
	previous := uint32(math.MaxUint32)
	for i := range c.changes {
		var word uint64
		for bit, rank := range c.ranks[64*i : min(64*i+64, c.rows)] {
			word |= uint64(oneIf(rank != previous)) << (bit & 63)
			previous = rank
		}
		c.changes[i] = word
	}
}

// histogram counts the rows of each rank.
func (c *column) histogram() []uint32 {
	counts := make([]uint32, c.distinct)
	for _, rank := range c.ranks {
		counts[rank]++
	}
	return counts
}

// agreeingPairs counts the ordered pairs of rows with the same rank, from a histogram.
func agreeingPairs(counts []uint32) (pairs uint64) {
	for _, count := range counts {
		pairs += uint64(count) * uint64(count-1)
	}
	return pairs
}

func (c *column) reverses(other *column) bool {
	highest := uint32(c.distinct - 1)
	return slices.EqualFunc(c.ranks, other.ranks, func(a, b uint32) bool { return a == highest-b })
}

// resize returns a slice of n elements of any value, reusing buffer if it is large enough.
func resize[T any](buffer []T, n int) []T {
	return slices.Grow(buffer[:0], n)[:n]
}
