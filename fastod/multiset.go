package fastod

import "math/bits"

// A multiset holds ranks, and finds the next one above a rank in a few steps.
type multiset struct {
	counts []uint32
	// levels[0] has a bit for each rank that is present. Each further level has a bit for
	// each word of the one before that is not zero.
	levels [][]uint64
}

func newMultiset(ranks int) multiset {
	m := multiset{counts: make([]uint32, ranks)}
	for size := ranks; len(m.levels) == 0 || size > 1; {
		size = size/64 + 1
		m.levels = append(m.levels, make([]uint64, size))
	}
	return m
}

func (m *multiset) clear() {
	clear(m.counts)
	for _, level := range m.levels {
		clear(level)
	}
}

func (m *multiset) add(rank uint32) {
	m.counts[rank]++
	for _, level := range m.levels {
		before := level[rank/64]
		if level[rank/64] |= 1 << (rank % 64); before != 0 {
			return
		}
		rank /= 64
	}
}

// removeAbove removes the least member that is higher than rank, and returns it.
func (m *multiset) removeAbove(rank uint32) (uint32, bool) {
	for depth, level := range m.levels {
		above := level[rank/64] &^ (2<<(rank%64) - 1)
		if rank /= 64; above == 0 {
			continue
		}
		rank = 64*rank + uint32(bits.TrailingZeros64(above))
		for depth--; depth >= 0; depth-- {
			rank = 64*rank + uint32(bits.TrailingZeros64(m.levels[depth][rank]))
		}
		m.remove(rank)
		return rank, true
	}
	return 0, false
}

func (m *multiset) remove(rank uint32) {
	if m.counts[rank]--; m.counts[rank] > 0 {
		return
	}
	for _, level := range m.levels {
		if level[rank/64] &^= 1 << (rank % 64); level[rank/64] != 0 {
			return
		}
		rank /= 64
	}
}
