package verify

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/sqlgen"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// Columns have few values if the sample has at most maxGroups, with rowsPerGroup rows for each.
const (
	maxGroups    = 500_000
	rowsPerGroup = 8
	// These bound the size of one query.
	maxGroupColumns = 32
	maxGroupClaims  = 64
)

// group is claims whose columns have few values together. Repeated rows break no dependency,
// so one parallel hash aggregation shrinks the table for all of them, and the sorts cost nothing.
type group struct {
	columns []int
	claims  []rule.Claim
}

// proveOnGroups proves what it cheaply can, and returns the other claims. Those that it finds
// broken are among them, since a group has no whole rows to give as witnesses.
func (v *Verifier) proveOnGroups(ctx context.Context, claims []rule.Claim, sample *fastod.Relation) ([]rule.Claim, error) {
	groups, rest := v.groups(claims, sample)
	for _, g := range groups {
		broken := map[int]bool{}
		err := v.query(ctx, v.groupSQL(g), func(claim int, _ [][]byte) error {
			broken[claim] = true
			return nil
		})
		if err != nil {
			return nil, err
		}
		for i, claim := range g.claims {
			if broken[i] {
				rest = append(rest, claim)
			} else {
				v.proved.Add(v.meaning(claim)...)
			}
		}
	}
	return rest, nil
}

func (v *Verifier) groups(claims []rule.Claim, sample *fastod.Relation) (groups []*group, rest []rule.Claim) {
	for _, claim := range claims {
		columns := union(v.numbering.Numbers(rule.Columns(claim.Left)), v.numbering.Numbers(rule.Columns(claim.Right)))
		if claim.Form == rule.Unique || !fewValues(sample, columns) {
			rest = append(rest, claim)
			continue
		}
		at := slices.IndexFunc(groups, func(g *group) bool {
			both := union(g.columns, columns)
			return len(g.claims) < maxGroupClaims && (len(both) == len(g.columns) || fewValues(sample, both))
		})
		if at < 0 {
			at, groups = len(groups), append(groups, &group{})
		}
		groups[at].columns, groups[at].claims = union(groups[at].columns, columns), append(groups[at].claims, claim)
	}
	return groups, rest
}

func (v *Verifier) groupSQL(g *group) string {
	var tests []string
	for _, scan := range sqlgen.Scans("grouped", g.claims, nil, 1) {
		tests = append(tests, "("+scan.SQL+")")
	}
	return fmt.Sprintf("WITH grouped AS MATERIALIZED (SELECT %[1]s FROM %[2]s GROUP BY %[1]s)\n%[3]s",
		quote.Idents(v.numbering.Names(g.columns)), v.source.From(), strings.Join(tests, "\nUNION ALL\n"))
}

func union(a, b []int) []int {
	both := slices.Concat(a, b)
	slices.Sort(both)
	return slices.Compact(both)
}

// fewValues only chooses a plan, so a collision of hashes does no harm.
func fewValues(sample *fastod.Relation, columns []int) bool {
	if len(columns) > maxGroupColumns {
		return false
	}
	rows, most, least := min(sample.Rows(), maxGroups*rowsPerGroup), 1.0, 0
	for _, column := range columns {
		most, least = most*float64(sample.Distinct(column)), max(least, sample.Distinct(column))
	}
	if most <= float64(rows/rowsPerGroup) || least > rows/rowsPerGroup {
		return least <= rows/rowsPerGroup
	}
	seen := map[uint64]struct{}{}
	for i := range rows {
		row, hash := i*sample.Rows()/rows, uint64(0)
		for _, column := range columns {
			hash = (hash + uint64(sample.Ranks(column)[row]) + 1) * 0x9e3779b97f4a7c15
		}
		if seen[hash] = struct{}{}; len(seen) > rows/rowsPerGroup {
			return false
		}
	}
	return true
}
