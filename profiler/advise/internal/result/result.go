// Package result compares the results of two forms of a query.
//
// It keeps a digest of each row, and no values but floating-point ones: a sum of those
// depends on the order of its terms, so they need only be close.
package result

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"math"
	"slices"
	"strconv"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
)

// MaxRows is the most rows that a result may have.
const MaxRows = 2_000_000

// ErrTooLarge is returned for a result of more than MaxRows.
var ErrTooLarge = fmt.Errorf("the result has more than %d rows", MaxRows)

// The relative differences that rounding can explain.
const (
	singleTolerance = 1e-4
	doubleTolerance = 1e-9
)

var seed = maphash.MakeSeed()

// Rows is a result, in order.
type Rows []row

type row struct {
	digest uint64
	floats []approximate
}

type approximate struct{ value, tolerance float64 }

// Read reads a result in text format.
func Read(reader *pgconn.ResultReader) (rows Rows, err error) {
	err = each(reader, func(values [][]byte) { rows = append(rows, newRow(values, reader.FieldDescriptions())) })
	return rows, err
}

func each(reader *pgconn.ResultReader, use func(values [][]byte)) error {
	n := 0
	for ; n <= MaxRows && reader.NextRow(); n++ {
		use(reader.Values())
	}
	if _, err := reader.Close(); err != nil || n <= MaxRows {
		return err
	}
	return ErrTooLarge
}

func newRow(values [][]byte, fields []pgconn.FieldDescription) (r row) {
	var hash maphash.Hash
	hash.SetSeed(seed)
	for i, value := range values {
		if number, ok := asFloat(value, fields[i].DataTypeOID); ok {
			r.floats, value = append(r.floats, number), []byte{}
		}
		length := len(value)
		if value == nil {
			length = -1
		}
		maphash.WriteComparable(&hash, length)
		_, _ = hash.Write(value) // It never fails.
	}
	r.digest = hash.Sum64()
	return r
}

func asFloat(text []byte, typ uint32) (approximate, bool) {
	if typ != pgtype.Float4OID && typ != pgtype.Float8OID {
		return approximate{}, false
	}
	value, err := strconv.ParseFloat(string(text), 64)
	number := approximate{value, doubleTolerance}
	if typ == pgtype.Float4OID {
		number.tolerance = singleTolerance
	}
	return number, err == nil && !math.IsNaN(value) && !math.IsInf(value, 0)
}

func (r row) compare(other row) int {
	return cmp.Or(cmp.Compare(r.digest, other.digest),
		slices.CompareFunc(r.floats, other.floats, func(a, b approximate) int { return cmp.Compare(a.value, b.value) }))
}

func (r row) matches(other row) bool {
	return r.digest == other.digest && slices.EqualFunc(r.floats, other.floats, func(a, b approximate) bool {
		return math.Abs(a.value-b.value) <= a.tolerance*max(math.Abs(a.value), math.Abs(b.value))
	})
}

// Equal reports whether two results have the same rows in the same order.
func (rows Rows) Equal(other Rows) bool {
	return slices.EqualFunc(rows, other, row.matches)
}

// Among reports whether each row has one of its own in the pool, in any order.
func (rows Rows) Among(pool Rows) bool {
	wanted := slices.SortedFunc(slices.Values(rows), row.compare)
	for _, offered := range slices.SortedFunc(slices.Values(pool), row.compare) {
		if len(wanted) > 0 && wanted[0].matches(offered) {
			wanted = wanted[1:]
		}
	}
	return len(wanted) == 0
}

// Ties are all the rows that a query may return, by the positions at which they may appear.
type Ties map[[2]int]Rows

// ReadTies reads a result whose last two columns are those positions, counted from one.
func ReadTies(reader *pgconn.ResultReader) (Ties, error) {
	ties := Ties{}
	err := each(reader, func(values [][]byte) {
		n := len(values) - 2
		first, _ := strconv.Atoi(string(values[n]))
		last, _ := strconv.Atoi(string(values[n+1]))
		places := [2]int{first, last}
		ties[places] = append(ties[places], newRow(values[:n], reader.FieldDescriptions()))
	})
	return ties, err
}

// Allow reports whether every row is at a position where it may be.
func (t Ties) Allow(rows Rows) bool {
	placed := 0
	for places, tied := range t {
		first, last := min(max(places[0]-1, 0), len(rows)), min(max(places[1], 0), len(rows))
		if first > last || !rows[first:last].Among(tied) {
			return false
		}
		placed += last - first
	}
	return placed == len(rows)
}
