package fastod

import (
	"iter"
	"math/bits"
)

// A signedSet has two bits for each column c: bit 2c and bit 2c+1.
type signedSet []uint64

const evenBits = 0x5555555555555555

func signedWords(columns int) int { return (2*columns + 63) / 64 }

func (s signedSet) has(bit int) bool { return s[bit>>6]>>(bit&63)&1 != 0 }
func (s signedSet) add(bit int)      { s[bit>>6] |= 1 << (bit & 63) }
func (s signedSet) remove(bit int)   { s[bit>>6] &^= 1 << (bit & 63) }

func (s signedSet) addColumn(c int)    { s[c>>5] |= 3 << (2 * c & 63) }
func (s signedSet) removeColumn(c int) { s[c>>5] &^= 3 << (2 * c & 63) }

// pair returns both bits of a column.
func (s signedSet) pair(c int) uint64 { return s[c>>5] >> (2 * c & 63) & 3 }

func (s signedSet) empty() bool {
	for _, word := range s {
		if word != 0 {
			return false
		}
	}
	return true
}

func (s signedSet) addAll(other signedSet) {
	for i, word := range other {
		s[i] |= word
	}
}

func (s signedSet) within(other signedSet) bool {
	for i, word := range s {
		if word&^other[i] != 0 {
			return false
		}
	}
	return true
}

func (s signedSet) count() (n int) {
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return n
}

// columns yields each column that has a bit set. Bits may be removed meanwhile.
func (s signedSet) columns() iter.Seq[int] {
	return func(yield func(int) bool) {
		for w := range s {
			for word := (s[w] | s[w]>>1) & evenBits; word != 0; word &= word - 1 {
				if c := w<<5 + bits.TrailingZeros64(word)>>1; s.pair(c) != 0 && !yield(c) {
					return
				}
			}
		}
	}
}

// mirror swaps the two bits of each column.
func mirror(word uint64) uint64 {
	return word&evenBits<<1 | word>>1&evenBits
}

// pairBit returns the bit for column b in a row of candidates.
func pairBit(b int, kind Kind) int { return 2*b + int(kind-Same) }

// candidates are the dependencies of one context that may yet be minimal: the paper's sets
// C+c and C+s (Definitions 7 and 8), filed under the context alone.
//
// They form a triangle of bits. Row a has bit 2b for "same a b" and bit 2b+1 for
// "opposite a b". The bit for "opposite a a" stands for "const a", which means the same.
type candidates struct {
	words int // in a row
	bits  signedSet
	// live has both bits set for each row that is not empty.
	live signedSet
}

func newCandidates(columns int) candidates {
	words := signedWords(columns)
	return candidates{words: words, bits: make(signedSet, columns*words), live: make(signedSet, words)}
}

func (c *candidates) row(a int) signedSet { return c.bits[a*c.words : (a+1)*c.words] }

func (c *candidates) hasConstant(a int) bool { return c.row(a).has(pairBit(a, Opposite)) }

func (c *candidates) has(h assertion) bool { return c.row(int(h.a)).has(pairBit(int(h.b), h.kind)) }

func (c *candidates) remove(h assertion) { c.row(int(h.a)).remove(pairBit(int(h.b), h.kind)) }

// fill makes every non-trivial dependency a candidate.
func (c *candidates) fill(columns int, ascendingOnly bool) {
	for a := range columns {
		row := c.row(a)
		row.add(pairBit(a, Opposite))
		for b := a + 1; b < columns; b++ {
			row.add(pairBit(b, Same))
			if !ascendingOnly {
				row.add(pairBit(b, Opposite))
			}
		}
	}
	c.updateLive()
}

// removeColumn drops every candidate that names column b.
func (c *candidates) removeColumn(b int) {
	clear(c.row(b))
	for a := range b {
		c.row(a).removeColumn(b)
	}
}

func (c *candidates) updateLive() {
	clear(c.live)
	for a := 0; a*c.words < len(c.bits); a++ {
		if !c.row(a).empty() {
			c.live.addColumn(a)
		}
	}
}

// refute drops all that one pair of rows disproves, in a context on which they agree:
// constants that differ, "same" for columns that move apart, and "opposite" for columns
// that move together.
func (c *candidates) refute(w witness) {
	if c.words == 1 {
		c.refuteNarrow(w[0])
		return
	}
	for first, moves := range w {
		for moved := moves & c.live[first]; moved != 0; moved &= moved - 1 {
			bit := first<<6 + bits.TrailingZeros64(moved)
			row, left := c.row(bit>>1), uint64(0)
			for i := first; i < len(row); i++ {
				if bit&1 == 1 {
					row[i] &^= w[i]
				} else {
					row[i] &^= mirror(w[i])
				}
				left |= row[i]
			}
			if left == 0 {
				c.live.removeColumn(bit >> 1)
			}
		}
	}
}

// refuteNarrow is refute for up to 32 columns, where a row is one word.
func (c *candidates) refuteNarrow(moves uint64) {
	refuted := [2]uint64{mirror(moves), moves}
	live := c.live[0]
	for moved := moves & live; moved != 0; moved &= moved - 1 {
		bit := bits.TrailingZeros64(moved)
		row := c.bits[bit>>1] &^ refuted[bit&1]
		c.bits[bit>>1] = row
		if row == 0 {
			live &^= 3 << (bit & 62)
		}
	}
	c.live[0] = live
}

// list appends the candidates, with each constant as a column's Opposite to itself.
func (c *candidates) list(list []assertion) []assertion {
	for a := range c.live.columns() {
		list = c.listRow(list, a)
	}
	return list
}

func (c *candidates) listRow(list []assertion, a int) []assertion {
	for i, word := range c.row(a) {
		for ; word != 0; word &= word - 1 {
			bit := i<<6 + bits.TrailingZeros64(word)
			list = append(list, assertion{kind: Same + Kind(bit&1), a: uint16(a), b: uint16(bit >> 1)})
		}
	}
	return list
}
