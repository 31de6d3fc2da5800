package rank

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
)

const (
	// prefixBytes of a string go in an entry's key. The last byte says how many are left.
	prefixBytes = 7
	// Strings that share more than maxDepth bytes are compared whole.
	maxDepth = 256
)

// stringSorter ranks strings by a radix sort on a few bytes at a time.
type stringSorter struct {
	keys   *Strings
	ranks  []uint32
	sorted []uint32

	guess   Guess
	buffers [2][]byte
}

// key returns what a string is sorted by, or at least limit bytes of that.
func (s *stringSorter) key(e entry, buffer, limit int) []byte {
	if s.guess == nil {
		return s.keys.At(e.index)
	}
	s.buffers[buffer] = s.guess(s.buffers[buffer][:0], s.keys.At(e.index), limit)
	return s.buffers[buffer]
}

// sort gives the next ranks to entries whose strings share their first depth bytes.
func (s *stringSorter) sort(entries, spare []entry, depth int) {
	if depth > maxDepth {
		s.sortWhole(entries, depth)
		return
	}
	for i, e := range entries {
		entries[i] = newEntry(prefix(s.key(e, 0, depth+prefixBytes+1)[depth:]), e.index)
	}
	radixSort(entries, spare)
	for len(entries) > 0 {
		key, n := entries[0].key(), 1
		for n < len(entries) && entries[n].key() == key {
			n++
		}
		if n == 1 || byte(key) <= prefixBytes {
			s.assign(entries[:n])
		} else {
			s.sort(entries[:n], spare[:n], depth+prefixBytes)
		}
		entries = entries[n:]
	}
}

func (s *stringSorter) sortWhole(entries []entry, depth int) {
	compare := func(a, b entry) int {
		return bytes.Compare(s.key(a, 0, math.MaxInt)[depth:], s.key(b, 1, math.MaxInt)[depth:])
	}
	slices.SortFunc(entries, compare)
	for len(entries) > 0 {
		n := 1
		for n < len(entries) && compare(entries[0], entries[n]) == 0 {
			n++
		}
		s.assign(entries[:n])
		entries = entries[n:]
	}
}

func (s *stringSorter) assign(equal []entry) {
	for _, e := range equal {
		s.ranks[e.index] = uint32(len(s.sorted))
	}
	s.sorted = append(s.sorted, equal[0].index)
}

func prefix(s []byte) uint64 {
	if len(s) > prefixBytes {
		return binary.BigEndian.Uint64(s)&^0xff | (prefixBytes + 1)
	}
	key := uint64(len(s))
	for i, b := range s {
		key |= uint64(b) << (56 - 8*i)
	}
	return key
}
