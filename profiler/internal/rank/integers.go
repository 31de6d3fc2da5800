package rank

import (
	"math"
	"math/bits"
)

// bitmapSpread is the widest range of keys, for each value, that a bitmap ranks.
const bitmapSpread = 64

// integers holds values whose keys are unsigned integers.
type integers[K uint32 | uint64] struct {
	key  func(value []byte) (uint64, bool)
	keys list[K]
	// These are kept as keys arrive, when the client has time to spare.
	low, high K
	unsorted  bool
}

func newIntegers[K uint32 | uint64](key func([]byte) (uint64, bool)) *integers[K] {
	return &integers[K]{key: key, low: ^K(0)}
}

func (c *integers[K]) add(value []byte) bool {
	wide, ok := c.key(value)
	key := K(wide)
	c.unsorted = c.unsorted || key < c.high
	c.low, c.high = min(c.low, key), max(c.high, key)
	c.keys.push(key)
	return ok
}

func (c *integers[K]) bytes() int64 { return c.keys.bytes() }

func (c *integers[K]) mostDistinct() int {
	return int(min(uint64(c.high-c.low), uint64(c.keys.len()))) + 1
}

func (c *integers[K]) describe(ranked *Ranked, t *Type) {
	if ranked.Distinct > 0 {
		ranked.LowestKey = uint64(c.low)
	}
	if t == nil || !t.Measures(uint64(c.low), uint64(c.high)) {
		return
	}
	ranked.Numbers = &Numbers{kind: t.kind}
	if t.float != nil {
		ranked.Numbers.Floats = byRank(c, ranked, t.float)
	} else {
		ranked.Numbers.Ints, ranked.Numbers.Scale = byRank(c, ranked, t.linear.units), t.linear.Scale
	}
}

// byRank returns the value of each rank.
func byRank[K uint32 | uint64, V int64 | float64](c *integers[K], ranked *Ranked, value func(key uint64) V) []V {
	values := make([]V, ranked.Distinct)
	for first, keys := range c.keys.chunks() {
		for i, key := range keys {
			values[ranked.Ranks[first+i]] = value(uint64(key))
		}
	}
	return values
}

func (c *integers[K]) rank(ranks []uint32) int {
	switch {
	case len(ranks) == 0:
		return 0
	case !c.unsorted:
		return c.rankSorted(ranks)
	case uint64(c.high-c.low)/bitmapSpread < min(uint64(len(ranks)), math.MaxUint32):
		return c.rankByBitmap(ranks)
	}
	return c.rankBySorting(ranks)
}

func (c *integers[K]) rankSorted(ranks []uint32) int {
	rank, previous := uint32(0), c.low
	for first, keys := range c.keys.chunks() {
		for i, key := range keys {
			if key != previous {
				rank++
			}
			ranks[first+i], previous = rank, key
		}
	}
	return int(rank) + 1
}

// rankByBitmap marks the keys that occur. A key's rank is the number of marks below its own.
func (c *integers[K]) rankByBitmap(ranks []uint32) int {
	low := c.low
	marks := make([]uint64, (c.high-low)/64+1)
	for _, keys := range c.keys.chunks() {
		for _, key := range keys {
			marks[(key-low)/64] |= 1 << ((key - low) % 64)
		}
	}
	below, total := make([]uint32, len(marks)), 0
	for i, word := range marks {
		below[i] = uint32(total)
		total += bits.OnesCount64(word)
	}
	for first, keys := range c.keys.chunks() {
		for i, key := range keys {
			word, bit := (key-low)/64, (key-low)%64
			ranks[first+i] = below[word] + uint32(bits.OnesCount64(marks[word]&(1<<bit-1)))
		}
	}
	return total
}

func (c *integers[K]) rankBySorting(ranks []uint32) int {
	entries, spare, done := borrowEntries(len(ranks))
	defer done()
	for first, keys := range c.keys.chunks() {
		for i, key := range keys {
			entries[first+i] = newEntry(uint64(key), uint32(first+i))
		}
	}
	radixSort(entries, spare)
	rank, previous := uint32(0), entries[0].key()
	for _, e := range entries {
		if e.key() != previous {
			rank++
		}
		ranks[e.index], previous = rank, e.key()
	}
	return int(rank) + 1
}
