package sqlgen

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/sqlgen/condition"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// maxScanColumns bounds the columns that claims bring to one scan. Each is selected twice,
// and PostgreSQL selects at most 1,664.
const maxScanColumns = 200

// Scan is a query that tests some claims with one sort.
//
// Each row of its result is a pair of rows that breaks a claim: the claim's index, as an
// integer, then the carried expressions of one row, then those of the other. A claim that has
// no row holds.
type Scan struct {
	SQL string
	// Claims are the indexes of the claims that the query tests.
	Claims []int
}

// From returns the FROM item for the rows of a table that meet a condition, which may be "".
func From(schema, table, where string) (string, error) {
	where, err := condition.Clean(where)
	if where == "" {
		return quote.Table(schema, table), err
	}
	return quote.Table(schema, table) + " WHERE (" + where + ")", nil
}

// Scans returns few queries that together test all the claims, with at most limit pairs for each.
//
// from is what follows FROM, with any WHERE clause, and carry are expressions on its rows, such
// as ctid or a key. Both are trusted SQL.
func Scans(from string, claims []rule.Claim, carry []string, limit int) []Scan {
	var scans []Scan
	for _, shared := range shareSorts(claims) {
		slices.Sort(shared.claims)
		scans = append(scans, Scan{SQL: shared.sql(from, claims, carry, limit), Claims: shared.claims})
	}
	return scans
}

// sharedSort is a sort and the claims that it serves.
type sharedSort struct {
	keys    []rule.Key
	claims  []int
	columns []string
}

// shareSorts takes the most demanding claims first, as their sorts serve the most others.
func shareSorts(claims []rule.Claim) []sharedSort {
	needs, indexes := make([]sorting, len(claims)), make([]int, len(claims))
	for i, claim := range claims {
		needs[i], indexes[i] = sortingFor(claim), i
	}
	slices.SortStableFunc(indexes, func(a, b int) int {
		x, y := needs[a], needs[b]
		return cmp.Or(len(y.group)+len(y.order)-len(x.group)-len(x.order), len(y.order)-len(x.order))
	})
	var sorts []sharedSort
	for _, i := range indexes {
		at := slices.IndexFunc(sorts, func(s sharedSort) bool {
			return len(s.columns) < maxScanColumns && needs[i].servedBy(s.keys)
		})
		if at < 0 {
			at, sorts = len(sorts), append(sorts, sharedSort{keys: needs[i].keys()})
		}
		s := &sorts[at]
		s.claims = append(s.claims, i)
		s.columns = append(s.columns, without(claims[i].Columns(), s.columns)...)
	}
	return sorts
}

func (s sharedSort) sql(from string, claims []rule.Claim, carry []string, limit int) string {
	n := newNeighbours(nil, s.keys, s.columns)
	broken, verdicts := make([]string, len(s.claims)), make([]string, len(s.claims))
	for k, i := range s.claims {
		broken[k] = "(" + cmp.Or(strings.Join(n.breaks(claims[i]), " OR "), "true") + ")"
		verdicts[k] = fmt.Sprintf("CASE WHEN %s THEN %d END", broken[k], i)
	}
	carried, where := n.carry(carry), n.hasPrevious()+" AND ("+strings.Join(broken, " OR ")+")"
	pairs := fmt.Sprintf("FROM (\n%s\n) AS neighbours\nWHERE %s", n.sql(from), where)
	if len(s.claims) == 1 {
		// With one claim, the server can stop at the last pair wanted.
		return fmt.Sprintf("SELECT %d%s\n%s\nLIMIT %d", s.claims[0], carried, pairs, limit)
	}
	return fmt.Sprintf(`SELECT %[1]s%[3]s FROM (
SELECT *, row_number() OVER (PARTITION BY %[1]s) AS %[2]s FROM (
SELECT unnest(array_remove(ARRAY[%[4]s], NULL)) AS %[1]s%[3]s
%[5]s
) AS pairs) AS numbered
WHERE %[2]s <= %[6]d`, n.fresh("claim"), n.fresh("nth"), carried, strings.Join(verdicts, ", "), pairs, limit)
}

// carry returns the expressions for both rows, each after a comma.
func (n *neighbours) carry(expressions []string) string {
	var first, second strings.Builder
	for _, expression := range expressions {
		a, b := n.fresh("first"), n.fresh("second")
		n.outputs = append(n.outputs, lag(expression)+" AS "+a, expression+" AS "+b)
		first.WriteString(", " + a)
		second.WriteString(", " + b)
	}
	return first.String() + second.String()
}
