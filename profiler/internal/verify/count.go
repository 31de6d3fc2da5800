package verify

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgorder/pgorder/internal/band"
	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/rank"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/profiler/internal/stream"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// count has the server help find the fewest rows to remove for a broken part to hold.
func count(ctx context.Context, tx *session.Tx, table *catalog.Table, from string, c rule.Claim, memory int64) (int64, error) {
	// Under names of our own, no column can be taken for an output of these queries.
	selected, class := []string{}, []string{}
	for i, key := range c.Left {
		class = append(class, "k"+strconv.Itoa(i))
		selected = append(selected, quote.Ident(key.Column)+" AS "+class[i])
	}
	for i, key := range c.Right {
		selected = append(selected, quote.Ident(key.Column)+" AS v"+strconv.Itoa(i))
	}
	if len(class) == 0 {
		selected, class = append(selected, "0 AS k0"), []string{"k0"}
	}
	rows := "(SELECT " + strings.Join(selected, ", ") + " FROM " + from + ") AS pgorder_t"
	switch keys := strings.Join(class, ", "); c.Form {
	case rule.Unique:
		return queryCount(ctx, tx, fmt.Sprintf(duplicatesQuery, rows, keys))
	case rule.Determines:
		return queryCount(ctx, tx, fmt.Sprintf(splitsQuery, rows, keys))
	case rule.NotNull:
		return queryCount(ctx, tx, "SELECT sum(pg_catalog.num_nulls(v0)) FROM "+rows)
	case rule.Band:
		if table.Unit(c.Right[0].Column) == catalog.FloatNumber {
			return countLateFloats(ctx, tx, from, c, memory)
		}
		return countRuns(ctx, tx, lateRowsQuery(table, from, c), memory)
	case rule.Compatible:
		direction := "ASC"
		if c.Right[1].Desc {
			direction = "DESC"
		}
		return countRuns(ctx, tx, fmt.Sprintf(runsQuery, rows, keys, direction), memory)
	default:
		return 0, errUnknownForm(c)
	}
}

const (
	duplicatesQuery = `SELECT sum(n - 1) FROM (SELECT count(*) AS n FROM %s GROUP BY %s) AS classes`
	splitsQuery     = `SELECT sum(others) FROM (
		SELECT sum(n) - max(n) AS others FROM (SELECT %[2]s, count(*) AS n FROM %[1]s GROUP BY %[2]s, v0) AS groups
		GROUP BY %[2]s) AS classes`
	// Ranks rise from one class to the next, so that the longest run spans all classes.
	runsQuery = `SELECT dense_rank() OVER (ORDER BY %[2]s, v1 %[3]s) AS rank FROM %[1]s ORDER BY %[2]s, v0, rank`
)

// countRuns takes a stream of a rank, and the highest rank that may come before it.
func countRuns(ctx context.Context, tx *session.Tx, sql string, memory int64) (int64, error) {
	trimmer := stream.NewTrimmer(memory, func(low, high uint64) bool { return high>>32 > low&math.MaxUint32 })
	err := eachRow(ctx, tx, sql, nil, func(values [][]byte) error {
		place, reach := uint64(number(values[0])), uint64(number(values[len(values)-1]))
		if reach > math.MaxUint32 {
			return errors.New("the server cannot count the offending rows among more than 4 billion: make room in --temp-dir")
		}
		trimmer.Add(place<<32 | reach)
		return nil
	})
	return trimmer.Count, err
}

// countLateFloats compares the values here, as a window's frame would round the width into them.
func countLateFloats(ctx context.Context, tx *session.Tx, from string, c rule.Claim, memory int64) (int64, error) {
	kind := rank.ForType(pgtype.Float8OID, -1)
	b := stream.Band{Right: stream.Column{Null: math.MaxUint64}, Opposite: band.Opposite(c), Float: kind.Float}
	sql := "SELECT v FROM " + bandRows(from, c, catalog.FloatNumber, nil) + " ORDER BY l, v"
	if !b.Opposite {
		sql += " DESC"
	}
	trimmer := stream.NewTrimmer(memory, b.Exceeds(c.Width.Amount()))
	err := eachRow(ctx, tx, sql, []int16{pgtype.BinaryFormatCode}, func(values [][]byte) error {
		key, ok := kind.IntegerKey()(values[0])
		if !ok {
			return rank.ErrMalformed
		}
		if b.Opposite {
			key = b.Right.Null - key
		}
		trimmer.Add(key)
		return nil
	})
	return trimmer.Count, err
}

// lateRowsQuery puts the highest of the rows that tie on the left first, as they bound each other.
func lateRowsQuery(table *catalog.Table, from string, c rule.Claim) string {
	u, order, frame := table.Unit(c.Right[0].Column), "ORDER BY v", ""
	if u == catalog.ExactNumber {
		order += "::pg_catalog.numeric"
	}
	if band.Opposite(c) {
		order += " DESC"
	}
	if c.Width.Amount().Sign() > 0 {
		frame = " RANGE BETWEEN UNBOUNDED PRECEDING AND " + band.Literal(c.Width) + " FOLLOWING"
	}
	return fmt.Sprintf("SELECT count(*) OVER (%[1]s) AS rank, count(*) OVER (%[1]s%[2]s) FROM %[3]s ORDER BY l, rank DESC",
		order, frame, bandRows(from, c, u, nil))
}
