package read

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgorder/pgorder/profiler/internal/rank"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

// maxBatchBytes bounds the values that the server is sent at once, and holds in memory.
const maxBatchBytes = 8 << 20

var binaryFormat = []int16{pgtype.BinaryFormatCode}

// server is the means to ask about values that have been read. It is safe for concurrent use.
type server struct {
	session.Server
	// use runs work in a transaction. Its failure does not affect later work.
	use func(ctx context.Context, work func(*session.Tx) error) error
	// from is what follows FROM in a query on the rows, or "" if their snapshot is gone.
	from string
}

func (s *Source) server() *server {
	var turn sync.Mutex
	return &server{Server: s.tx.Server, from: s.From(), use: func(ctx context.Context, work func(*session.Tx) error) error {
		turn.Lock()
		defer turn.Unlock()
		return s.tx.Try(ctx, func() error { return work(s.tx) })
	}}
}

// rank ranks a column in the server's order.
func (s *server) rank(ctx context.Context, f *field, column *rank.Column, memory int64) (ranked rank.Ranked, err error) {
	if ranked = column.Rank(); !f.needsServer(ranked.Values) {
		return ranked, nil
	}
	if !f.inexact {
		err = ranked.Reorder(s.ranker(ctx, f.ask), int(min(maxBatchBytes, memory/32)))
	}
	if f.inexact || session.Rejected(err) {
		err = ranked.Reorder(s.ranker(ctx, func(ctx context.Context, tx *session.Tx, values [][]byte) ([]uint32, error) {
			return f.lookUp(ctx, tx, s.from, values)
		}), math.MaxInt)
	}
	if err != nil && !errors.As(err, new(*UnrankableError)) {
		err = fmt.Errorf("column %s: %w", quote.Ident(f.Name), err)
	}
	return ranked, err
}

func (s *server) ranker(ctx context.Context, ask func(context.Context, *session.Tx, [][]byte) ([]uint32, error)) rank.Ranker {
	return func(values [][]byte) (places []uint32, err error) {
		err = s.use(ctx, func(tx *session.Tx) (err error) {
			places, err = ask(ctx, tx, values)
			return err
		})
		return places, err
	}
}

// ask sends values back to the server, which parses and ranks them without reading the table.
func (f *field) ask(ctx context.Context, tx *session.Tx, values [][]byte) ([]uint32, error) {
	element, array := uint32(pgtype.TextOID), uint32(pgtype.TextArrayOID)
	if f.encoding != "" {
		element, array = pgtype.ByteaOID, pgtype.ByteaArrayOID
	}
	query := fmt.Sprintf(`
		SELECT pg_catalog.array_agg(n), pg_catalog.array_agg(place) FROM (
		  SELECT n, pg_catalog.dense_rank() OVER (ORDER BY %s) AS place
		  FROM pg_catalog.unnest($1) WITH ORDINALITY AS batch(v, n)) AS ranked`, f.parsed())
	params := [][]byte{encodeArray(element, values)}
	result := tx.PgConn().ExecParams(ctx, query, params, []uint32{array}, binaryFormat, binaryFormat).Read()
	if result.Err != nil {
		return nil, result.Err
	}
	return decodePlaces(result.Rows[0][0], result.Rows[0][1], len(values))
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
		value := fields[0]
		if f.BaseOID == pgtype.BPCharOID {
			value = bytes.TrimRight(value, " ")
		}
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

func encodeArray(element uint32, values [][]byte) []byte {
	size := arrayHeader
	for _, value := range values {
		size += 4 + len(value)
	}
	array := make([]byte, 0, size)
	const dimensions, hasNulls, firstIndex = 1, 0, 1
	for _, n := range []uint32{dimensions, hasNulls, element, uint32(len(values)), firstIndex} {
		array = binary.BigEndian.AppendUint32(array, n)
	}
	for _, value := range values {
		array = append(binary.BigEndian.AppendUint32(array, uint32(len(value))), value...)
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
