// Package rank turns a stream of values in PostgreSQL's binary format into dense ranks:
// dense_rank() OVER (ORDER BY c), counted from zero, with NULL as the largest value.
//
// Each value becomes a key whose plain order is the type's: an unsigned integer where one
// will do, and otherwise a string of bytes. An [Order] of strings that only the server
// knows is guessed at, and then checked there. Nothing is allocated for a single value.
package rank

import "errors"

// WorkBytes is the most memory, for each row, that ranking a column takes beside its Bytes.
const WorkBytes = 36

// ErrMalformed says that a value is not in the binary format of its column's type.
var ErrMalformed = errors.New("malformed value")

// Column collects the values of one column.
type Column struct {
	values values
	// measured is the column's type, if its Numbers are wanted.
	measured *Type
	rows     int
	// nulls has a bit for each row, up to the last that is NULL.
	nulls     []uint64
	nullCount int
}

// values holds the values that are not NULL.
type values interface {
	add(value []byte) bool
	bytes() int64
	// rank fills in one rank for each value, and returns how many differ.
	rank(ranks []uint32) int
	// describe says what the ranks stand for, with Numbers unless the type is nil.
	describe(ranked *Ranked, t *Type)
	// mostDistinct is at least the number of different values.
	mostDistinct() int
}

// NewColumn returns an empty column. With numbers, its ranks will come with any [Numbers].
func (t *Type) NewColumn(numbers bool) *Column {
	c := &Column{}
	switch {
	case t.stringKey != nil:
		c.values = newDictionary(t.stringKey)
	case t.narrow:
		c.values = newIntegers[uint32](t.integerKey)
	default:
		c.values = newIntegers[uint64](t.integerKey)
	}
	if numbers && t.Subtracts() {
		c.measured = t
	}
	return c
}

// Add appends a value, which is nil for NULL. The column keeps no reference to it.
func (c *Column) Add(value []byte) error {
	if value == nil {
		for len(c.nulls) <= c.rows/64 {
			c.nulls = append(c.nulls, 0)
		}
		c.nulls[c.rows/64] |= 1 << (c.rows % 64)
		c.nullCount++
	} else if !c.values.add(value) {
		return ErrMalformed
	}
	c.rows++
	return nil
}

// Bytes returns the memory that the column holds, or that its ranks will if that is more.
func (c *Column) Bytes() int64 {
	ranked := 4 * int64(c.rows)
	if c.measured != nil {
		ranked += 8 * int64(c.values.mostDistinct())
	}
	return max(c.values.bytes()+8*int64(cap(c.nulls)), ranked)
}

// Ranked is a column as ranks.
type Ranked struct {
	Ranks []uint32
	// Distinct counts the values other than NULL, so it is also the rank of NULL.
	Distinct, Nulls int
	// Values are the distinct keys by rank, if the keys are strings.
	Values Values
	// LowestKey is the key of rank zero, if the keys are integers.
	LowestKey uint64
	// Numbers is nil unless they were wanted, and every distance between two values is exact.
	Numbers *Numbers
}

// Rank ranks the values by their keys. The column must not be used again.
func (c *Column) Rank() Ranked {
	ranked := Ranked{Ranks: make([]uint32, c.rows), Nulls: c.nullCount}
	ranked.Distinct = c.values.rank(ranked.Ranks[:c.rows-c.nullCount])
	c.values.describe(&ranked, c.measured)
	c.insertNulls(ranked.Ranks, uint32(ranked.Distinct))
	*c = Column{}
	return ranked
}

// insertNulls spreads the ranks at the front of the slice over the rows that are not NULL.
func (c *Column) insertNulls(ranks []uint32, null uint32) {
	next := c.rows - c.nullCount - 1
	for row := c.rows - 1; row > next; row-- {
		if row/64 < len(c.nulls) && c.nulls[row/64]>>(row%64)&1 != 0 {
			ranks[row] = null
		} else {
			ranks[row] = ranks[next]
			next--
		}
	}
}
