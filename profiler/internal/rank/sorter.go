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

// The key of a sorted entry says whether its string is that of the entry before.
const (
	repeated = iota
	different
)

// stringSorter sorts strings by a radix sort on a few bytes at a time.
type stringSorter struct {
	keys    *Strings
	guess   Guess
	buffers [2][]byte
	touched byte // keeps the compiler from dropping loads that only warm the cache
}

// sort sorts entries whose strings share their first depth bytes, and marks them.
func (s *stringSorter) sort(entries, spare []entry, depth int) {
	switch {
	case depth > maxDepth:
		s.sortWhole(entries, depth)
	case len(entries) < manyEntries:
		s.loadPrefixes(entries, depth)
		radixSort(entries, spare)
		s.breakTies(entries, spare, depth)
	default:
		own := func() *stringSorter { return &stringSorter{keys: s.keys, guess: s.guess} }
		inParallel(len(entries), nil, func(start, end int) { own().loadPrefixes(entries[start:end], depth) })
		radixSort(entries, spare)
		tied := func(i int) bool { return entries[i-1].key() == entries[i].key() }
		inParallel(len(entries), tied, func(start, end int) { own().breakTies(entries[start:end], spare[start:end], depth) })
	}
}

// loadPrefixes touches a few strings before it works on them, so that their cache misses overlap.
func (s *stringSorter) loadPrefixes(entries []entry, depth int) {
	var found [16][]byte
	for len(entries) > 0 {
		batch := entries[:min(len(entries), len(found))]
		for i, e := range batch {
			if found[i] = s.keys.At(e.index); len(found[i]) > 0 {
				s.touched += found[i][0]
			}
		}
		for i, e := range batch {
			batch[i] = newEntry(prefix(s.sortKey(found[i], 0, depth+prefixBytes+1)[depth:]), e.index)
		}
		entries = entries[len(batch):]
	}
}

// sortKey returns what a string is sorted by, or at least limit bytes of that.
func (s *stringSorter) sortKey(key []byte, buffer, limit int) []byte {
	if s.guess == nil {
		return key
	}
	s.buffers[buffer] = s.guess(s.buffers[buffer][:0], key, limit)
	return s.buffers[buffer]
}

// breakTies finishes entries that are sorted by their prefixes.
func (s *stringSorter) breakTies(entries, spare []entry, depth int) {
	for len(entries) > 0 {
		key, n := entries[0].key(), 1
		for n < len(entries) && entries[n].key() == key {
			n++
		}
		if n == 1 || byte(key) <= prefixBytes {
			markEqual(entries[:n])
		} else {
			s.sort(entries[:n], spare[:n], depth+prefixBytes)
		}
		entries = entries[n:]
	}
}

func (s *stringSorter) sortWhole(entries []entry, depth int) {
	compare := func(a, b entry) int {
		return bytes.Compare(s.sortKey(s.keys.At(a.index), 0, math.MaxInt)[depth:], s.sortKey(s.keys.At(b.index), 1, math.MaxInt)[depth:])
	}
	slices.SortFunc(entries, compare)
	for len(entries) > 0 {
		n := 1
		for n < len(entries) && compare(entries[0], entries[n]) == 0 {
			n++
		}
		markEqual(entries[:n])
		entries = entries[n:]
	}
}

func markEqual(entries []entry) {
	for i := range entries {
		entries[i].low = repeated
	}
	entries[0].low = different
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
