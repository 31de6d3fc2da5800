package verify

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// sliceCount is a power of two.
const sliceCount = 32

// refuteOnSlices refutes what it cheaply can, and returns the other claims.
//
// A sample makes columns look like keys, because it seldom has both rows of a pair. A slice of
// the table by the hash of a column keeps rows that agree on it together, so it exposes most
// such accidents with a small sort.
func (v *serverBatch) refuteOnSlices(ctx context.Context, claims []rule.Claim, sample *fastod.Relation) ([]rule.Claim, error) {
	byColumn := map[string][]rule.Claim{}
	for _, claim := range claims {
		if column, ok := v.sliceColumn(claim, sample); ok {
			byColumn[column] = append(byColumn[column], claim)
		}
	}
	for _, column := range slices.Sorted(maps.Keys(byColumn)) {
		slice := fmt.Sprintf("pg_catalog.hash_array(ARRAY[%s]) & %d = 0", quote.Ident(column), sliceCount-1)
		for _, scan := range v.scans(v.source.From(v.where, slice), byColumn[column]) {
			// A type that cannot be hashed is left to the full sort.
			if err := v.refute(ctx, scan.SQL, byColumn[column]); err != nil && !session.Rejected(err) {
				return nil, err
			}
		}
	}
	return slices.DeleteFunc(claims, func(claim rule.Claim) bool { return v.refuted[claim.String()] }), nil
}

// sliceColumn returns the column with the most values among those that offending rows agree on.
func (v *serverBatch) sliceColumn(claim rule.Claim, sample *fastod.Relation) (string, bool) {
	if claim.Form == rule.Orders || len(claim.Left) == 0 {
		return "", false
	}
	distinct := func(key rule.Key) int { return sample.Distinct(v.numbering.Number(key.Column)) }
	best := slices.MaxFunc(claim.Left, func(a, b rule.Key) int { return distinct(a) - distinct(b) })
	return best.Column, distinct(best) >= 2*sliceCount
}
