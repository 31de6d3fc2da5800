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
	columns []column
	rows    int
}

// column holds dense ranks: every value from 0 to distinct-1 occurs.
type column struct {
	ranks    []uint32
	distinct int
}

// NewRelation returns the relation in which columns[c][r] is the rank of row r in column c.
// Only the order of the ranks matters. A column whose ranks run from zero without gaps is
// not copied, so the caller must not change it afterwards.
func NewRelation(columns [][]uint32) (*Relation, error) {
	if len(columns) > maxColumns {
		return nil, fmt.Errorf("%d columns are more than the limit of %d", len(columns), maxColumns)
	}
	r := &Relation{columns: make([]column, len(columns))}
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

func newColumn(ranks []uint32) column {
	distinct, dense := countDense(ranks)
	if !dense {
		ranks = Rank(ranks)
		distinct = int(slices.Max(ranks)) + 1
	}
	return column{ranks: ranks, distinct: distinct}
}

// countDense counts the distinct ranks, provided that they run from zero without gaps.
func countDense(ranks []uint32) (distinct int, dense bool) {
	if len(ranks) == 0 {
		return 0, true
	}
	highest := slices.Max(ranks)
	if uint64(highest) >= uint64(len(ranks)) {
		return 0, false
	}
	seen := make([]bool, highest+1)
	for _, rank := range ranks {
		seen[rank] = true
	}
	return len(seen), !slices.Contains(seen, false)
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

// gather returns the ranks of the rows, reusing buffer.
func (c column) gather(buffer, rows []uint32) []uint32 {
	buffer = resize(buffer, len(rows))
	for i, row := range rows {
		buffer[i] = c.ranks[row]
	}
	return buffer
}

// resize returns a slice of n elements of any value, reusing buffer if it is large enough.
func resize[T any](buffer []T, n int) []T {
	return slices.Grow(buffer[:0], n)[:n]
}
