package verify

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/internal/set"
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

// ErrNoWitness says that a claim is broken, and that the search cannot be shown why.
var ErrNoWitness = errors.New("the table breaks a finding, and the rows that do could not be fetched")

// group is claims whose columns have few values together. Repeated rows break no dependency,
// so one parallel hash aggregation shrinks the table for all of them, and the sorts cost nothing.
type group struct {
	columns []int
	claims  []rule.Claim
}

// testOnGroups tests the claims about columns with few values, and returns the others.
func (v *serverBatch) testOnGroups(ctx context.Context, claims []rule.Claim, sample *fastod.Relation) ([]rule.Claim, error) {
	groups, rest := v.groups(claims, sample)
	for _, g := range groups {
		var err error
		if v.source.Addressable() {
			err = v.refute(ctx, v.groupSQL(g), g.claims)
		} else {
			err = v.refuteInTwoSteps(ctx, g)
		}
		if err != nil {
			return nil, err
		}
		for _, claim := range g.claims {
			v.proveUnlessRefuted(claim)
		}
	}
	return rest, nil
}

// refuteInTwoSteps is for rows without addresses, where a group cannot stand for one of its
// rows. It sorts the table only to find witnesses for the claims that it knows are broken.
func (v *serverBatch) refuteInTwoSteps(ctx context.Context, g *group) error {
	var broken []rule.Claim
	err := v.query(ctx, v.groupSQL(g), nil, func(claim int, _ [][]byte) error {
		if text := g.claims[claim].String(); !v.refuted[text] {
			v.refuted[text], broken = true, append(broken, g.claims[claim])
		}
		return nil
	})
	for _, scan := range v.scans(v.source.From(v.where), broken) {
		if err == nil {
			err = v.refute(ctx, scan.SQL, broken)
		}
	}
	if err != nil && len(broken) > 0 {
		return fmt.Errorf("%w: %w", ErrNoWitness, err)
	}
	return err
}

func (v *serverBatch) groups(claims []rule.Claim, sample *fastod.Relation) (groups []*group, rest []rule.Claim) {
	for _, claim := range claims {
		columns := v.numbering.Numbers(claim.Columns())
		if claim.Form == rule.Unique || !fewValues(sample, columns) {
			rest = append(rest, claim)
			continue
		}
		at := slices.IndexFunc(groups, func(g *group) bool {
			both := set.Union(g.columns, columns)
			return len(g.claims) < maxGroupClaims && (len(both) == len(g.columns) || fewValues(sample, both))
		})
		if at < 0 {
			at, groups = len(groups), append(groups, &group{})
		}
		groups[at].columns, groups[at].claims = set.Union(groups[at].columns, columns), append(groups[at].claims, claim)
	}
	return groups, rest
}

func (v *serverBatch) groupSQL(g *group) string {
	columns := quote.Idents(v.numbering.Names(g.columns))
	selected, carry, tests := columns, []string(nil), []string(nil)
	if v.source.Addressable() {
		selected, carry = columns+", pg_catalog.min("+v.witnesses.Carry()+") AS ctid", []string{"ctid"}
	}
	for _, scan := range sqlgen.Scans("grouped", g.claims, carry, pairsPerClaim) {
		tests = append(tests, "("+scan.SQL+")")
	}
	return fmt.Sprintf("WITH grouped AS MATERIALIZED (SELECT %s FROM %s GROUP BY %s)\n%s",
		selected, v.source.From(v.where), columns, strings.Join(tests, "\nUNION ALL\n"))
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
