package fastod

import (
	"math/bits"
	"slices"
)

// A comparer compares many pairs of rows column by column, into bit maps with one bit for
// each pair. A candidate is then tested on 64 pairs at once.
type comparer struct {
	table           []*column
	firsts, seconds []uint32
	// moves holds the comparison of each column in compared.
	moves    [][]move
	compared signedSet
	from, to []uint32
}

// A move marks which of 64 pairs fall in a column, and which rise.
type move struct{ falls, rises uint64 }

func newComparer(columns []*column) comparer {
	return comparer{table: columns, moves: make([][]move, len(columns)), compared: make(signedSet, signedWords(len(columns)))}
}

// compare sets the pairs of rows. A column is compared when a candidate first needs it.
func (c *comparer) compare(firsts, seconds []uint32) {
	c.firsts, c.seconds = firsts, seconds
	clear(c.compared)
}

func (c *comparer) movesOf(column int) []move {
	if c.compared.pair(column) != 0 {
		return c.moves[column]
	}
	c.compared.addColumn(column)
	c.from, c.to = c.table[column].gather(c.from, c.firsts), c.table[column].gather(c.to, c.seconds)
	moves := c.moves[column][:0]
	for start := 0; start < len(c.from); start += 64 {
		from := c.from[start:min(start+64, len(c.from))]
		to := c.to[start:][:len(from)]
		var m move
		for i, rank := range slices.Backward(from) {
			change := int64(to[i]) - int64(rank)
			m.falls, m.rises = m.falls<<1|uint64(change)>>63, m.rises<<1|uint64(-change)>>63
		}
		moves = append(moves, m)
	}
	c.moves[column] = moves
	return moves
}

// against marks the pairs that break a dependency of the given kind between two columns.
func (m move) against(other move, kind Kind) uint64 {
	if kind == Same {
		return m.falls&other.rises | m.rises&other.falls
	}
	return m.falls&other.falls | m.rises&other.rises
}

// firstViolation returns the index of the first pair that breaks h.
func (c *comparer) firstViolation(h assertion) (int, bool) {
	a, b := c.movesOf(int(h.a)), c.movesOf(int(h.b))
	for i := range a {
		if broken := a[i].against(b[i], h.kind); broken != 0 {
			return 64*i + bits.TrailingZeros64(broken), true
		}
	}
	return 0, false
}

// violations counts the pairs that break h.
func (c *comparer) violations(h assertion) (n int) {
	a, b := c.movesOf(int(h.a)), c.movesOf(int(h.b))
	for i := range a {
		n += bits.OnesCount64(a[i].against(b[i], h.kind))
	}
	return n
}
