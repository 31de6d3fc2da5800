package fastod

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"slices"
)

const (
	maxRows    = math.MaxInt32
	maxColumns = math.MaxUint16
)

// Relation is a table of ranks. It is safe for concurrent use.
type Relation struct {
	columns []*column
	rows    int
}

// NewRelation returns the relation in which columns[c][r] is the rank of row r in column c.
// Only the order of the ranks matters. A column whose ranks run from zero without gaps is
// not copied, so the caller must not change it afterwards.
func NewRelation(columns [][]uint32) (*Relation, error) {
	if len(columns) > maxColumns {
		return nil, fmt.Errorf("%d columns are more than the limit of %d", len(columns), maxColumns)
	}
	r := &Relation{columns: make([]*column, len(columns))}
	for c, ranks := range columns {
		if len(ranks) != len(columns[0]) {
			return nil, fmt.Errorf("column %d has %d rows, but column 0 has %d", c, len(ranks), len(columns[0]))
		}
		r.rows = len(ranks)
	}
	if r.rows > maxRows {
		return nil, fmt.Errorf("%d rows are more than the limit of %d", r.rows, maxRows)
	}
	inParallel(runtime.GOMAXPROCS(0), len(columns), func(_, c int) {
		r.columns[c] = newColumn(columns[c])
	})
	return r, nil
}

// Rank replaces each value by the number of distinct values below it (Section 4.6).
func Rank[T cmp.Ordered](values []T) []uint32 {
	distinct := slices.Clone(values)
	slices.Sort(distinct)
	distinct = slices.CompactFunc(distinct, func(a, b T) bool { return cmp.Compare(a, b) == 0 })
	ranks := make([]uint32, len(values))
	for i, value := range values {
		rank, _ := slices.BinarySearch(distinct, value)
		ranks[i] = uint32(rank)
	}
	return ranks
}

// Rows returns the number of rows.
func (r *Relation) Rows() int { return r.rows }

// Columns returns the number of columns.
func (r *Relation) Columns() int { return len(r.columns) }

// Distinct returns the number of distinct ranks in a column.
func (r *Relation) Distinct(column int) int { return r.columns[column].distinct }

// Ranks returns a column's ranks, from zero and without gaps. Treat them as read-only.
func (r *Relation) Ranks(column int) []uint32 { return r.columns[column].ranks }

func (r *Relation) allRows() []uint32 {
	rows := make([]uint32, r.rows)
	for i := range rows {
		rows[i] = uint32(i)
	}
	return rows
}
