package fastod

import (
	"math/bits"
	"sync/atomic"
)

// A valueIndex finds the rows that have a value. It numbers some rows of a relation from zero.
type valueIndex struct {
	columns int
	ranks   []uint32 // row by row
	// bitmaps[c][rank] has a bit for each row with a common value. For a rarer one it is nil, and
	// previous leads from each cell to the row before with the same value, or to -1.
	bitmaps  [][][]uint64
	previous []int32
}

func newValueIndex(columns []*column, rows []uint32) *valueIndex {
	x := &valueIndex{columns: len(columns), ranks: make([]uint32, len(rows)*len(columns)), previous: make([]int32, len(rows)*len(columns))}
	for c, column := range columns {
		counts, last, bitmaps := column.histogram(), make([]int32, column.distinct), make([][]uint64, column.distinct)
		for i, row := range rows {
			rank, cell := column.ranks[row], i*len(columns)+c
			x.ranks[cell], x.previous[cell], last[rank] = rank, last[rank]-1, int32(i+1)
			if column.distinct > 64 && 64*int(counts[rank]) < column.rows {
				continue
			}
			if bitmaps[rank] == nil {
				bitmaps[rank] = make([]uint64, len(rows)/64+1)
			}
			signedSet(bitmaps[rank]).add(i)
		}
		x.bitmaps = append(x.bitmaps, bitmaps)
	}
	return x
}

func (x *valueIndex) row(i int) []uint32 { return x.ranks[i*x.columns:][:x.columns] }

// compare returns the [witness] of two rows.
func (x *valueIndex) compare(s, t int) (moves uint64) {
	to := x.row(t)
	for c, rank := range x.row(s) {
		change := int64(to[c]) - int64(rank)
		moves = moves>>2 | uint64(change)>>63<<62 | uint64(-change)>>63<<63
	}
	return moves >> (64 - 2*x.columns)
}

// A matcher is one worker's scratch space for comparing a row with all those before it.
type matcher struct {
	// equal has, for each column, a bit for each row that is equal in it. Columns in which none
	// is make them a multiple of four.
	equal, own [][]uint64
	matches    []match
}

// A match is a row, and a bit for each column in which it is equal to another.
type match struct{ row, agreed uint32 }

// near returns the earlier rows that agree with a row on at least so many columns, unless the
// set of those columns is to be skipped.
func (m *matcher) near(x *valueIndex, row, agree int, skip atomicSet) []match {
	m.findEqual(x, row)
	m.matches = m.matches[:0]
	var words [32]uint64
	for i := range row/64 + 1 {
		near := atLeast(m.equal, i, agree, &words)
		if i == row/64 {
			near &= 1<<(row%64) - 1
		}
		for ; near != 0; near &= near - 1 {
			if agreed := across(words[:len(m.equal)], near&-near); !skip.has(agreed) {
				m.matches = append(m.matches, match{uint32(64*i + bits.TrailingZeros64(near)), agreed})
			}
		}
	}
	return m.matches
}

// across collects one bit of each word.
func across(words []uint64, bit uint64) (set uint32) {
	for n := len(words); n >= 4; n -= 4 {
		four := (*[4]uint64)(words[n-4:])
		set = set<<4 | oneIf(four[3]&bit != 0)<<3 | oneIf(four[2]&bit != 0)<<2 | oneIf(four[1]&bit != 0)<<1 | oneIf(four[0]&bit != 0)
	}
	return set
}

func (m *matcher) findEqual(x *valueIndex, row int) {
	for len(m.equal) < x.columns || len(m.equal)%4 != 0 {
		m.own = append(m.own, make([]uint64, len(x.ranks)/x.columns/64+1))
		m.equal = append(m.equal, m.own[len(m.equal)])
	}
	for c, rank := range x.row(row) {
		if m.equal[c] = x.bitmaps[c][rank]; m.equal[c] == nil {
			m.equal[c] = m.own[c]
			clear(m.own[c])
			for other := x.previous[row*x.columns+c]; other >= 0; other = x.previous[int(other)*x.columns+c] {
				signedSet(m.own[c]).add(int(other))
			}
		}
	}
}

// atLeast copies word i of each bitmap, and returns the bits that at least n of them have set.
// It keeps 64 counts, with one word for each of their binary digits.
func atLeast(bitmaps [][]uint64, i, n int, words *[32]uint64) uint64 {
	var ones, twos, fours, eights, sixteens uint64
	for into := words[:]; len(bitmaps) >= 4 && len(into) >= 4; bitmaps, into = bitmaps[4:], into[4:] {
		a, b, c, d := bitmaps[0][i], bitmaps[1][i], bitmaps[2][i], bitmaps[3][i]
		into[0], into[1], into[2], into[3] = a, b, c, d
		ones, a = addBits(ones, a, b)
		ones, c = addBits(ones, c, d)
		twos, a = addBits(twos, a, c)
		fours, a = fours^a, fours&a
		eights, sixteens = eights^a, sixteens|eights&a
	}
	// Adding 32-n to a count overflows if it is n or more.
	var carry uint64
	for place, digit := range [...]uint64{ones, twos, fours, eights, sixteens} {
		_, carry = addBits(carry, digit, -uint64((32-n)>>place&1))
	}
	return carry
}

func addBits(a, b, c uint64) (sum, carry uint64) { return a ^ b ^ c, a&b | (a^b)&c }

// An atomicSet is a bit set that workers share.
type atomicSet []atomic.Uint64

func (s atomicSet) has(bit uint32) bool { return s[bit/64].Load()>>(bit%64)&1 != 0 }
func (s atomicSet) add(bit uint32)      { s[bit/64].Or(1 << (bit % 64)) }
