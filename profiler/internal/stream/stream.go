// Package stream tests a claim on columns that are too long for memory. It knows nothing of
// PostgreSQL: a column is a file of integer keys that compare as its values do.
//
// Every test is one pass over the claim's own columns in sorted order. The sort is the cheapest of three:
//
//  1. None, if the rows come in that order, as they do for an id and its time.
//  2. A sort of the distinct rows, if they are few and nothing is counted.
//  3. A merge of sorted runs in a temporary file.
package stream

import (
	"context"

	"github.com/pgorder/pgorder/profiler/internal/scratch"
)

// Keys are the keys of a column, in the order of the rows.
type Keys interface {
	Read(keys []uint64, firstRow int64) error
}

// Column has keys from zero up to Null, which stands for NULL.
type Column struct {
	Keys
	Null uint64
	// Unique, if set, says that no two rows have the same key.
	Unique bool
}

// Range chooses the rows whose key in a column is from Low to High.
type Range struct {
	Column
	Low, High uint64
}

// NotNull chooses the rows that have a value in c.
func NotNull(c Column) Range { return Below(c, c.Null) }

// Below chooses the rows whose key in c is less than the given one.
func Below(c Column, key uint64) Range {
	if key == 0 {
		return Range{c, 1, 0}
	}
	return Range{c, 0, key - 1}
}

// RowBytes is what a test of a few columns takes for each row, in memory or on disk.
const RowBytes = 56

// Table is the rows to test, and the room to do it in.
type Table struct {
	Rows int64
	// Where has the ranges that a row must all be in.
	Where  []Range
	Disk   *scratch.Disk
	Memory int64
	// InMemory uses no files, and takes up to [RowBytes] for each row instead.
	InMemory bool
}

// Pair is a row that breaks a claim, and one that it clashes with.
type Pair struct {
	Row, Partner int64
}

// Count returns the number of rows, and the first few.
func (t Table) Count(ctx context.Context, limit int) (count int64, first []int64, err error) {
	if len(t.Where) == 0 && limit == 0 {
		return t.Rows, nil, nil
	}
	l := t.newLayout(nil, nil)
	err = t.scan(ctx, l, func(records []uint64) error {
		for i := range min(len(records), limit-len(first)) {
			first = append(first, l.row(records[i:]))
		}
		count += int64(len(records))
		return nil
	})
	return count, first, err
}
