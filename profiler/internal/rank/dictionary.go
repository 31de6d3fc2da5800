package rank

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"slices"
)

const (
	// After trialSize values, a dictionary stops looking for repeats among short keys that
	// have hardly any: the sort finds them for less.
	trialSize = 1 << 16
	shortKey  = 96
	// prefixBytes of a string go in an entry's key. The last byte says how many are left.
	prefixBytes = 7
	// Strings that share more than maxDepth bytes are compared whole.
	maxDepth = 256
)

// dictionary holds values whose keys are strings, each key once.
type dictionary struct {
	// key returns the key of a value: a part of it, or the buffer after appending to it.
	key    func(buffer, value []byte) ([]byte, bool)
	buffer [64]byte

	keys Strings
	// codes has each value's index in keys. After the trial it may stop, and each value is a key.
	codes list[uint32]
	// slots is a hash table of a key's hash, above its index plus one. It is nil once codes stop.
	slots []uint64
	seed  maphash.Seed

	sorted []uint32 // the index of a key of each rank
}

func newDictionary(key func(buffer, value []byte) ([]byte, bool)) *Column {
	return &Column{values: &dictionary{key: key, slots: make([]uint64, 16), seed: maphash.MakeSeed()}}
}

func (d *dictionary) add(value []byte) bool {
	key, ok := d.key(d.buffer[:0], value)
	if d.slots == nil {
		d.keys.Add(key)
		return ok
	}
	d.codes.push(d.intern(key))
	if d.codes.len() == trialSize && d.keys.Len() > trialSize*15/16 && d.keys.size < trialSize*shortKey {
		d.slots = nil
	}
	return ok
}

func (d *dictionary) intern(key []byte) uint32 {
	hash, mask := maphash.Bytes(d.seed, key)>>32, uint64(len(d.slots)-1)
	at := hash & mask
	for ; d.slots[at] != 0; at = (at + 1) & mask {
		if code := uint32(d.slots[at]) - 1; d.slots[at]>>32 == hash && bytes.Equal(d.keys.At(code), key) {
			return code
		}
	}
	d.keys.Add(key)
	count := d.keys.Len()
	d.slots[at] = hash<<32 | uint64(count)
	if 2*count > len(d.slots) {
		d.grow()
	}
	return uint32(count - 1)
}

func (d *dictionary) grow() {
	slots := make([]uint64, 2*len(d.slots))
	mask := uint64(len(slots) - 1)
	for _, slot := range d.slots {
		if slot == 0 {
			continue
		}
		at := slot >> 32 & mask
		for slots[at] != 0 {
			at = (at + 1) & mask
		}
		slots[at] = slot
	}
	d.slots = slots
}

func (d *dictionary) bytes() int64 {
	return d.keys.Bytes() + d.codes.bytes() + 8*int64(len(d.slots))
}

func (d *dictionary) rank(ranks []uint32) int {
	d.slots = nil
	entries, spare, done := borrowEntries(d.keys.Len())
	defer done()
	for i := range entries {
		entries[i].index = uint32(i)
	}
	s := stringSorter{keys: &d.keys, ranks: make([]uint32, len(entries)), sorted: make([]uint32, 0, len(entries))}
	s.sort(entries, spare, 0)
	for first, codes := range d.codes.chunks() {
		for i, code := range codes {
			ranks[first+i] = s.ranks[code]
		}
	}
	uncoded := ranks[d.codes.len():]
	copy(uncoded, s.ranks[len(s.ranks)-len(uncoded):])
	d.codes, d.sorted = list[uint32]{}, s.sorted
	return len(s.sorted)
}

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
