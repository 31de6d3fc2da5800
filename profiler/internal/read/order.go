package read

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgorder/pgorder/profiler/internal/rank"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

const (
	// lanes is how many values of a check share a row, which spreads what a row costs the server.
	lanes = 16
	// leastWorkMem is the least that work_mem can be. batchWorkMem is enough to sort any batch.
	leastWorkMem = 64 << 10
	batchWorkMem = "24MB"
)

var binaryFormat = []int16{pgtype.BinaryFormatCode}

// arrayTypes returns the type in which values are sent back, and that of an array of them.
func (f *field) arrayTypes() (element, array uint32) {
	if f.encoding != "" {
		return pgtype.ByteaOID, pgtype.ByteaArrayOID
	}
	return pgtype.TextOID, pgtype.TextArrayOID
}

// ask sends values back to the server, which parses and ranks them without reading the table.
func (f *field) ask(ctx context.Context, tx *session.Tx, values [][]byte) ([]uint32, error) {
	element, array := f.arrayTypes()
	encoded := encodeArray(element, values, 1)
	// A sort that outgrew work_mem would write temporary files.
	if 4*(len(encoded)+len(values)*rank.ValueOverhead) > leastWorkMem {
		if err := tx.Set(ctx, "work_mem", batchWorkMem); err != nil {
			return nil, err
		}
	}
	query := fmt.Sprintf(`
		SELECT pg_catalog.array_agg(n), pg_catalog.array_agg(place) FROM (
		  SELECT n, pg_catalog.dense_rank() OVER (ORDER BY %s) AS place
		  FROM (SELECT pg_catalog.unnest($1) AS v, pg_catalog.generate_series(1, %d::pg_catalog.int8) AS n) AS pgorder_batch) AS ranked`,
		f.parsed("v"), len(values))
	result := tx.PgConn().ExecParams(ctx, query, [][]byte{encoded}, []uint32{array}, binaryFormat, binaryFormat).Read()
	if result.Err != nil {
		return nil, result.Err
	}
	return decodePlaces(result.Rows[0][0], result.Rows[0][1], len(values))
}

// check has the server compare each value with the next, and returns the places of those that
// are not less. A row of the query has the values of all the lanes, and the first of the next row.
func (f *field) check(ctx context.Context, tx *session.Tx, values [][]byte) (falls []int, err error) {
	element, array := f.arrayTypes()
	less := "pg_catalog.record_lt(ROW(v%d), ROW(v%d))"
	if f.builtinText {
		less = "v%d OPERATOR(pg_catalog.<) v%d"
	}
	var (
		params          [][]byte
		selected, tests []string
	)
	for lane := range min(lanes+1, len(values)) {
		params = append(params, encodeArray(element, values[lane:], lanes))
		selected = append(selected, fmt.Sprintf("%s AS v%d", f.parsed(fmt.Sprintf("pg_catalog.unnest($%d)", lane+1)), lane))
		if lane > 0 {
			tests = append(tests, fmt.Sprintf(less, lane-1, lane))
		}
	}
	query := fmt.Sprintf(`
		SELECT n, pg_catalog.concat(%s) FROM (SELECT pg_catalog.generate_series(0, %d, %d) AS n, %s OFFSET 0) AS pgorder_batch WHERE NOT (%s)`,
		strings.Join(tests, ", "), len(values)-1, lanes, strings.Join(selected, ", "), strings.Join(tests, " AND "))
	result := tx.PgConn().ExecParams(ctx, query, params, slices.Repeat([]uint32{array}, len(params)), binaryFormat, binaryFormat)
	for result.NextRow() {
		first := int(binary.BigEndian.Uint32(result.Values()[0]))
		for lane, answer := range result.Values()[1] {
			if answer == 'f' && first+lane < len(values)-1 {
				falls = append(falls, first+lane)
			}
		}
	}
	_, err = result.Close()
	return falls, err
}

// lookUp ranks the column in the table itself, at the cost of another scan and a sort. It is
// for values that do not parse back equal, or at all: those of a type in a schema closed to the
// role, say, or with a domain inside whose constraint is NOT VALID.
func (f *field) lookUp(ctx context.Context, tx *session.Tx, from string, values [][]byte) ([]uint32, error) {
	indexes := make(map[string]int, len(values))
	for i, value := range values {
		indexes[string(value)] = i
	}
	places, found, fields := make([]uint32, len(values)), 0, make([][]byte, 2)
	query := fmt.Sprintf("SELECT %s, pg_catalog.dense_rank() OVER (ORDER BY %s) FROM %s", f.sql, quote.Ident(f.Name), from)
	err := copyOut(ctx, tx, query, func(tuple []byte) error {
		if _, err := cutTuple(tuple, fields); err != nil || len(fields[1]) != 8 {
			return errMalformed
		}
		value, _ := f.kind.Key(nil, fields[0])
		i, wanted := indexes[string(value)]
		switch place := uint32(binary.BigEndian.Uint64(fields[1])); {
		case !wanted || fields[0] == nil:
		case places[i] == 0:
			places[i] = place
			found++
		case places[i] != place:
			return &UnrankableError{f.Name, "some of its values print alike and sort apart"}
		}
		return nil
	})
	if err == nil && found < len(values) {
		err = &UnrankableError{f.Name, "its values differ from one scan to the next"}
	}
	return places, err
}

// An array in binary format has a header of five integers, then each element after its size.
const arrayHeader = 20

// encodeArray takes the first value, and those that follow at a stride.
func encodeArray(element uint32, values [][]byte, stride int) []byte {
	size, count := arrayHeader, 0
	for i := 0; i < len(values); i += stride {
		size, count = size+4+len(values[i]), count+1
	}
	array := make([]byte, 0, size)
	const dimensions, hasNulls, firstIndex = 1, 0, 1
	for _, n := range []uint32{dimensions, hasNulls, element, uint32(count), firstIndex} {
		array = binary.BigEndian.AppendUint32(array, n)
	}
	for i := 0; i < len(values); i += stride {
		array = append(binary.BigEndian.AppendUint32(array, uint32(len(values[i]))), values[i]...)
	}
	return array
}

// decodePlaces reads two arrays of bigint: the number of each value, from one, and its place.
func decodePlaces(numbers, placed []byte, count int) ([]uint32, error) {
	const stride = 4 + 8
	if len(numbers) != arrayHeader+count*stride || len(placed) != len(numbers) {
		return nil, errMalformed
	}
	places := make([]uint32, count)
	for at := arrayHeader + 4; at < len(numbers); at += stride {
		i := binary.BigEndian.Uint64(numbers[at:]) - 1
		if i >= uint64(count) {
			return nil, errMalformed
		}
		places[i] = uint32(binary.BigEndian.Uint64(placed[at:]))
	}
	return places, nil
}
