package rank

import (
	"bytes"
	"encoding/binary"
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
}

// sort gives the next ranks to entries whose strings share their first depth bytes.
func (s *stringSorter) sort(entries, spare []entry, depth int) {
	if depth > maxDepth {
		s.sortWhole(entries, depth)
		return
	}
	for i, e := range entries {
		entries[i] = newEntry(prefix(s.keys.At(e.index)[depth:]), e.index)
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
	compare := func(a, b entry) int { return bytes.Compare(s.keys.At(a.index)[depth:], s.keys.At(b.index)[depth:]) }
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
