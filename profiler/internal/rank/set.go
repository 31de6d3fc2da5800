package rank

import (
	"encoding/binary"
	"math"
)

// NullCode is the code of NULL in a [Set].
const NullCode uint64 = math.MaxUint64

// Set numbers different keys as they come. Unlike a [Column], it holds nothing for a row.
type Set struct {
	dictionary *dictionary
}

// NewSet returns an empty set of keys, such as those of [Type.Key].
func NewSet() *Set {
	d := newDictionary(ForBytes(false).stringKey)
	d.keepsLooking = true
	return &Set{d}
}

// Code adds keys, with nil for NULL, and fills in the number of each.
func (s *Set) Code(keys [][]byte, codes []uint64) {
	d := s.dictionary
	for len(keys) > 0 {
		n := min(len(keys), chunkSize)
		for _, key := range keys[:n] {
			if key != nil {
				d.add(key)
			}
		}
		d.flush()
		found := d.codes.last
		for i, key := range keys[:n] {
			if codes[i] = NullCode; key != nil {
				codes[i], found = uint64(found[0]), found[1:]
			}
		}
		d.codes.last, keys, codes = d.codes.last[:0], keys[n:], codes[n:]
	}
}

// Len returns the number of keys.
func (s *Set) Len() int { return s.dictionary.keys.Len() }

// At returns the key of a code. The caller must not change it.
func (s *Set) At(code int) []byte { return s.dictionary.keys.At(uint32(code)) }

// Bytes returns the memory that the set needs, up to and including its ranking.
func (s *Set) Bytes() int64 {
	return s.dictionary.bytes() + int64(s.Len())*WorkBytes
}

// RankBy ranks the keys, with a row for each code. The set must not be used again.
func (s *Set) RankBy(o *Order) (Ranked, error) {
	return (&Column{values: s.dictionary, rows: s.Len()}).RankBy(o)
}

// Key returns a value's key as a string: a part of the value, or the buffer after appending to it.
func (t *Type) Key(buffer, value []byte) ([]byte, bool) {
	if t.stringKey != nil {
		return t.stringKey(buffer, value)
	}
	key, ok := t.integerKey(value)
	return binary.BigEndian.AppendUint64(buffer, key), ok
}
