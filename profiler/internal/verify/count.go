package verify

import (
	"context"
	"fmt"
	"sort"
	"strconv"
	"strings"

	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// count has the server help find the fewest rows to remove for a broken part to hold.
func count(ctx context.Context, tx *session.Tx, from string, c rule.Claim, memory int64) (int64, error) {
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
	rows := "(SELECT " + strings.Join(selected, ", ") + " FROM " + from + ") AS t"
	switch keys := strings.Join(class, ", "); c.Form {
	case rule.Unique:
		return queryCount(ctx, tx, fmt.Sprintf(duplicatesQuery, rows, keys))
	case rule.Determines:
		return queryCount(ctx, tx, fmt.Sprintf(splitsQuery, rows, keys))
	default:
		direction := "ASC"
		if c.Right[1].Desc {
			direction = "DESC"
		}
		return countSwaps(ctx, tx, fmt.Sprintf(runsQuery, rows, keys, direction), memory)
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

func queryCount(ctx context.Context, tx *session.Tx, sql string) (n int64, err error) {
	err = eachRow(ctx, tx, sql, func(values [][]byte) { n = number(values[0]) })
	return n, err
}

// number reads a count or a rank. NULL, the sum of no rows, is zero.
func number(text []byte) int64 {
	n, _ := strconv.ParseInt(string(text), 10, 64)
	return n
}

func countSwaps(ctx context.Context, tx *session.Tx, sql string, memory int64) (int64, error) {
	const bytesPerEnd = 40 // eight, twice over between trims, in a slice that grows
	r := run{window: int(max(memory/bytesPerEnd, 1<<16))}
	err := eachRow(ctx, tx, sql, func(values [][]byte) { r.add(number(values[0])) })
	return r.left, err
}

// run counts the values of a stream that are left out of its longest non-decreasing subsequence.
//
// It forgets the subsequences that are more than window shorter than the best. The count is
// therefore exact up to window, and beyond that may be too high.
type run struct {
	window int
	// ends has the lowest last value of a subsequence of each length, for the longest lengths.
	ends []int64
	// floor is that of the longest one forgotten. Ranks start at one.
	floor int64
	left  int64
}

func (r *run) add(value int64) {
	if len(r.ends) == 0 || value >= r.ends[len(r.ends)-1] {
		if r.ends = append(r.ends, value); len(r.ends) > 2*r.window {
			r.floor = r.ends[r.window-1]
			r.ends = r.ends[:copy(r.ends, r.ends[r.window:])]
		}
		return
	}
	r.left++
	if value >= r.floor {
		r.ends[sort.Search(len(r.ends), func(i int) bool { return r.ends[i] > value })] = value
	}
}
