package mine

import (
	"math/bits"
	"slices"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/internal/read"
)

// data is some rows and columns of a table: their ranks, and what those stand for.
type data struct {
	*fastod.Relation
	columns []column
}

type column struct {
	ranks []uint32
	// null is the rank of NULL, and so the number of other values.
	null    uint32
	hasNull bool
	// values are empty unless the column can be the right side of a band.
	values fastod.Values
	isTime bool
}

func newData(r *fastod.Relation, rows *read.Rows) *data {
	d := &data{Relation: r, columns: make([]column, r.Columns())}
	for c := range d.columns {
		col := column{ranks: r.Ranks(c), null: uint32(r.Distinct(c)), hasNull: rows.Nulls[c] > 0}
		if col.hasNull {
			col.null--
		}
		if numbers := rows.Numbers[c]; numbers != nil {
			col.values, col.isTime = numbers.Values, numbers.IsTime()
		}
		d.columns[c] = col
	}
	return d
}

// pair returns two of the columns on some of the rows, as columns 0 and 1.
func (d *data) pair(a, b int, rows []uint32) *data {
	columns := []column{d.columns[a].on(rows), d.columns[b].on(rows)}
	// They have one length, which is within the limit.
	r, _ := fastod.NewRelation([][]uint32{columns[0].ranks, columns[1].ranks})
	return &data{Relation: r, columns: columns}
}

// on returns the column on some rows, with the gaps in its ranks closed.
func (c column) on(rows []uint32) column {
	part := column{ranks: make([]uint32, len(rows)), isTime: c.isTime, values: fastod.Values{Scale: c.values.Scale}}
	present := make([]uint64, c.null/64+1)
	for i, row := range rows {
		rank := c.ranks[row]
		part.ranks[i] = rank
		present[rank/64] |= 1 << (rank % 64)
	}
	before := make([]uint32, len(present))
	for i := 1; i < len(present); i++ {
		before[i] = before[i-1] + uint32(bits.OnesCount64(present[i-1]))
	}
	closed := func(rank uint32) uint32 {
		return before[rank/64] + uint32(bits.OnesCount64(present[rank/64]&(1<<(rank%64)-1)))
	}
	for i, rank := range part.ranks {
		part.ranks[i] = closed(rank)
	}
	part.null, part.hasNull = closed(c.null), present[c.null/64]>>(c.null%64)&1 != 0
	part.values.Ints, part.values.Floats = marked(c.values.Ints, present), marked(c.values.Floats, present)
	return part
}

// marked returns the values whose bits are set.
func marked[T any](values []T, set []uint64) (kept []T) {
	for i, word := range set {
		for ; word != 0; word &= word - 1 {
			if at := 64*i + bits.TrailingZeros64(word); at < len(values) {
				kept = append(kept, values[at])
			}
		}
	}
	return kept
}

// scattered returns about n of the rows, in order. Each is from a stretch of its own, at an
// irregular place, so that a column that repeats at fixed steps is seen whole.
func scattered(rows, n int) []uint32 {
	sample := make([]uint32, min(rows, n))
	for i := range sample {
		start, end := i*rows/len(sample), (i+1)*rows/len(sample)
		sample[i] = uint32(start + hash(i)%(end-start))
	}
	return sample
}

func hash(i int) int { return int(uint64(i+1) * 0x9e3779b97f4a7c15 >> 33) }

// maxSearchedColumns bounds the search for bands and conditions, which tries all pairs.
const maxSearchedColumns = 256

// varying returns the first maxSearchedColumns columns that have two values or more.
func (d *data) varying() []int {
	var columns []int
	for c, col := range d.columns {
		if col.null > 1 {
			columns = append(columns, c)
		}
	}
	return slices.Clip(columns[:min(len(columns), maxSearchedColumns)])
}

// holds tests a dependency between the two columns of a pair, on a sample first.
func (d *data) holds(dependency fastod.Dependency) bool {
	if dependency.Kind == fastod.Constant && d.Distinct(dependency.Context[0]) < d.Distinct(dependency.A) {
		return false
	}
	if d.Rows() > 4*sampleRows && !d.pair(0, 1, scattered(d.Rows(), sampleRows)).holds(dependency) {
		return false
	}
	_, broken := d.Violation(dependency)
	return !broken
}
