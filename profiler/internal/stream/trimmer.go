package stream

import (
	"slices"
	"sort"
)

const (
	blockValues = 256
	// leastWindow and bytesPerValue size a Trimmer. A block may be half empty.
	leastWindow   = 1 << 16
	bytesPerValue = 32
)

// A Trimmer counts the fewest values to remove from a stream so that none is far below an
// earlier one. It is the method of [github.com/pgorder/pgorder/fastod.Series.ViolatingRows], for
// values that are not ranks: each joins a multiset, and evicts the least member that is far above it.
//
// It remembers only the highest members, one for each 32 bytes of memory and at least 65,536.
// The count is exact up to that number, and beyond it may be too high.
type Trimmer struct {
	// Count is the number of values to remove so far.
	Count int64

	far func(low, high uint64) bool
	// blocks hold the members in ascending order. None is empty.
	blocks       [][]uint64
	held, window int
	// floor is the highest member forgotten, if any was.
	floor  uint64
	forgot bool
}

// NewTrimmer returns a Trimmer for which far says whether high, which is above low, is too far above it.
func NewTrimmer(memory int64, far func(low, high uint64) bool) *Trimmer {
	return &Trimmer{far: far, window: int(max(memory/bytesPerValue, leastWindow))}
}

// Add returns the member that a value evicts, which may be the value itself.
func (t *Trimmer) Add(value uint64) (evicted uint64, evicts bool) {
	far := func(member uint64) bool { return member > value && t.far(value, member) }
	if t.forgot && far(t.floor) {
		t.Count++
		return value, true
	}
	if last := len(t.blocks) - 1; last >= 0 && far(highest(t.blocks[last])) {
		b, i := t.search(far)
		evicted, evicts = t.blocks[b][i], true
		if t.blocks[b] = slices.Delete(t.blocks[b], i, i+1); len(t.blocks[b]) == 0 {
			t.blocks = slices.Delete(t.blocks, b, b+1)
		}
		t.held--
		t.Count++
	}
	t.insert(max(value, t.floor))
	return evicted, evicts
}

// above returns the least member that is above a value, if there is one.
func (t *Trimmer) above(value uint64) (uint64, bool) {
	if highest(t.blocks[len(t.blocks)-1]) <= value {
		return 0, false
	}
	b, i := t.search(func(member uint64) bool { return member > value })
	return t.blocks[b][i], true
}

func highest(block []uint64) uint64 { return block[len(block)-1] }

// search returns the place of the least member that is above. The highest one must be.
func (t *Trimmer) search(above func(uint64) bool) (block, index int) {
	block = len(t.blocks) - 1
	if block > 0 && above(highest(t.blocks[block-1])) {
		block = sort.Search(block, func(b int) bool { return above(highest(t.blocks[b])) })
	}
	members := t.blocks[block]
	return block, sort.Search(len(members), func(i int) bool { return above(members[i]) })
}

func (t *Trimmer) insert(value uint64) {
	b := len(t.blocks) - 1
	switch {
	case b < 0:
		b, t.blocks = 0, append(t.blocks, []uint64{value})
	case value >= highest(t.blocks[b]):
		t.blocks[b] = append(t.blocks[b], value)
	default:
		var i int
		b, i = t.search(func(member uint64) bool { return member > value })
		t.blocks[b] = slices.Insert(t.blocks[b], i, value)
	}
	if full := t.blocks[b]; len(full) == blockValues {
		upper := append(make([]uint64, 0, blockValues), full[blockValues/2:]...)
		t.blocks = slices.Insert(t.blocks, b+1, upper)
		t.blocks[b] = full[:blockValues/2]
	}
	if t.held++; t.held-len(t.blocks[0]) > t.window {
		t.floor, t.forgot, t.held = highest(t.blocks[0]), true, t.held-len(t.blocks[0])
		t.blocks[0], t.blocks = nil, t.blocks[1:]
	}
}

// restart begins another stream, and keeps the count.
func (t *Trimmer) restart(first uint64) {
	var block []uint64
	if len(t.blocks) > 0 {
		block = t.blocks[0][:0]
	}
	clear(t.blocks)
	t.blocks, t.held, t.floor, t.forgot = append(t.blocks[:0], append(block, first)), 1, 0, false
}
