package verify

import (
	"cmp"
	"context"
	"encoding/binary"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/sqlgen"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// pairsPerClaim is how many pairs of witnesses a broken claim leaves.
const pairsPerClaim = 4

// testBatch proves each claim, or refutes it with witnesses. Sorting the whole table is the last resort.
func (v *Candidates) testBatch(ctx context.Context, claims []rule.Claim, sample *fastod.Relation) error {
	total := len(claims)
	v.Progress(0, total)
	claims, err := v.testOnGroups(ctx, claims, sample)
	if err != nil {
		return err
	}
	if claims, err = v.refuteOnSlices(ctx, claims, sample); err != nil {
		return err
	}
	done := total - len(claims)
	for _, scan := range v.scans(v.source.From(), claims) {
		v.Progress(done, total)
		if err := v.refute(ctx, scan.SQL, claims); err != nil {
			return err
		}
		for _, i := range scan.Claims {
			v.proveUnlessRefuted(claims[i])
		}
		done += len(scan.Claims)
	}
	return nil
}

// proveUnlessRefuted is for a claim that has been tested on every row.
func (v *Candidates) proveUnlessRefuted(claim rule.Claim) {
	if !v.refuted[claim.String()] {
		v.proved.Add(claim)
	}
}

func (v *Candidates) scans(from string, claims []rule.Claim) []sqlgen.Scan {
	return sqlgen.Scans(from, claims, []string{v.Witnesses.Carry()}, pairsPerClaim)
}

// refute runs a scan, and records the claims that it breaks and their witnesses.
func (v *Candidates) refute(ctx context.Context, sql string, claims []rule.Claim) error {
	err := v.query(ctx, sql, func(claim int, pair [][]byte) error {
		v.refuted[claims[claim].String()] = true
		return v.Witnesses.Add(pair...)
	})
	if err != nil && !v.tx.Survived(ctx, err) {
		return err
	}
	// A query that failed half way may have broken claims too.
	return cmp.Or(v.Witnesses.Fetch(ctx), err)
}

// query runs a [sqlgen.Scan]. The transaction outlives its failure.
func (v *Candidates) query(ctx context.Context, sql string, offence func(claim int, pair [][]byte) error) error {
	return v.tx.Try(ctx, func() (err error) {
		result := v.tx.PgConn().ExecParams(ctx, sql, nil, nil, nil, []int16{pgtype.BinaryFormatCode})
		for err == nil && result.NextRow() {
			row := result.Values()
			err = offence(int(binary.BigEndian.Uint32(row[0])), row[1:])
		}
		if _, closeErr := result.Close(); closeErr != nil {
			return closeErr
		}
		return err
	})
}
