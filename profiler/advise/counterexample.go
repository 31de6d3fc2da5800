package advise

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// pair is some columns, as text, of two rows that together break a claim.
type pair [2]map[string][]byte

// readPair reads a row of a [sqlgen.Scan], and returns the index of its claim.
func readPair(row [][]byte, carried []string) (int, pair) {
	p := pair{{}, {}}
	for i, column := range carried {
		p[0][column], p[1][column] = row[1+i], row[1+len(carried)+i]
	}
	claim, _ := strconv.Atoi(string(row[0]))
	return claim, p
}

// sides returns the lists of columns on which two rows may tie and so break an order.
func sides(claim rule.Claim) [][]string {
	switch claim.Form {
	case rule.Alike:
		return [][]string{rule.Columns(claim.Right[:1]), rule.Columns(claim.Right[1:])}
	case rule.Orders:
		return [][]string{rule.Columns(claim.Left)}
	default:
		return nil
	}
}

func (p pair) describe(claim rule.Claim, identity []string) string {
	rows := "two rows"
	if len(identity) > 0 {
		rows = "rows " + p.name(0, identity) + " and " + p.name(1, identity)
	}
	if claim.Form == rule.Determines {
		return rows + " differ"
	}
	for _, side := range sides(claim) {
		if !slices.ContainsFunc(side, func(column string) bool { return !bytes.Equal(p[0][column], p[1][column]) }) {
			return rows + " tie only on " + quote.Idents(side)
		}
	}
	return rows + " swap"
}

func (p pair) name(row int, identity []string) string {
	values := make([]string, len(identity))
	for i, column := range identity {
		values[i] = string(p[row][column])
	}
	if len(values) == 1 {
		return values[0]
	}
	return "(" + strings.Join(values, ", ") + ")"
}

func sortList(keys []rule.Key) string {
	items := make([]string, len(keys))
	for i, key := range keys {
		if items[i] = quote.Ident(key.Column); key.Desc {
			items[i] += " desc"
		}
	}
	return strings.Join(items, ", ")
}

// denial says the opposite of a claim.
func denial(claim rule.Claim) string {
	left, right := sortList(claim.Left), sortList(claim.Right)
	switch {
	case claim.Form == rule.Alike:
		return strings.Replace(right, ", ", " and ", 1) + " do not sort alike"
	case claim.Form == rule.Orders:
		return left + " does not order " + right
	case left == "":
		return right + " is not always one value"
	}
	return left + " does not determine " + right
}
