package fastod

import (
	"math/bits"
	"slices"
)

// An entry is a sort key in the high half of a word, and a payload in the low half.
type entry uint64

func newEntry(key, payload uint32) entry { return entry(key)<<32 | entry(payload) }

func (e entry) key() uint32     { return uint32(e >> 32) }
func (e entry) payload() uint32 { return uint32(e) }

const (
	// radixFrom is the size from which a radix sort beats comparing.
	radixFrom    = 16
	maxRadixBits = 11
)

// A sorter is one worker's scratch space for sorting by rank.
type sorter struct {
	entries, spare []entry
	counts         [1 << maxRadixBits]uint32
}

// order returns the positions of ranks as payloads, sorted by rank, with ties in their
// first order. The result is valid until the next call.
func (s *sorter) order(ranks []uint32) []entry {
	s.entries = resize(s.entries, len(ranks))
	for i, rank := range ranks {
		s.entries[i] = newEntry(rank, uint32(i))
	}
	return s.sort()
}

// sort sorts s.entries by key, and is stable.
func (s *sorter) sort() []entry {
	if len(s.entries) < radixFrom {
		insertionSort(s.entries)
		return s.entries
	}
	if slices.IsSorted(s.entries) {
		return s.entries
	}
	var varying entry
	for _, e := range s.entries {
		varying |= e ^ s.entries[0]
	}
	keyBits := bits.Len32(varying.key())
	// A digit has about as many values as there are entries, so that counting them is cheap.
	widest := min(bits.Len(uint(len(s.entries)))+1, maxRadixBits)
	passes := max(1, (keyBits+widest-1)/widest)
	width := (keyBits + passes - 1) / passes
	for pass := range passes {
		s.radixPass(pass*width, width)
	}
	return s.entries
}

func (s *sorter) radixPass(shift, width int) {
	mask := uint32(1)<<width - 1
	digit := func(e entry) uint32 { return e.key() >> (shift & 31) & mask % (1 << maxRadixBits) }
	clear(s.counts[:mask+1])
	for _, e := range s.entries {
		s.counts[digit(e)]++
	}
	var start uint32
	for d, count := range s.counts[:mask+1] {
		s.counts[d], start = start, start+count
	}
	sorted := resize(s.spare, len(s.entries))
	for _, e := range s.entries {
		sorted[s.counts[digit(e)]] = e
		s.counts[digit(e)]++
	}
	s.entries, s.spare = sorted, s.entries
}

func insertionSort(entries []entry) {
	for i := 1; i < len(entries); i++ {
		e, j := entries[i], i
		for ; j > 0 && entries[j-1].key() > e.key(); j-- {
			entries[j] = entries[j-1]
		}
		entries[j] = e
	}
}
