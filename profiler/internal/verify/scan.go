package verify

import (
	"context"
	"encoding/binary"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/sqlgen"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// pairsPerClaim is how many pairs of witnesses a broken claim leaves.
const pairsPerClaim = 4

// scan settles the claims: each is proved, or refuted with witnesses.
func (v *Verifier) scan(ctx context.Context, claims []rule.Claim, sample *fastod.Relation) error {
	total := len(claims)
	v.report(0, total)
	claims, err := v.proveOnGroups(ctx, claims, sample)
	if err != nil {
		return err
	}
	done := total - len(claims)
	for _, scan := range sqlgen.Scans(v.source.From(""), claims, []string{v.Witnesses.Carry()}, pairsPerClaim) {
		v.report(done, total)
		broken := map[int]bool{}
		err := v.query(ctx, scan.SQL, func(claim int, pair [][]byte) error {
			broken[claim] = true
			return v.Witnesses.Add(pair...)
		})
		if err == nil {
			err = v.Witnesses.Fetch(ctx)
		}
		if err != nil {
			return err
		}
		for _, i := range scan.Claims {
			if broken[i] {
				v.refuted[claims[i].String()] = true
			} else {
				v.proved.Add(v.meaning(claims[i])...)
			}
		}
		done += len(scan.Claims)
	}
	return nil
}

func (v *Verifier) report(done, total int) {
	if v.Progress != nil {
		v.Progress(done, total)
	}
}

// query runs a [sqlgen.Scan]. The transaction outlives its failure.
func (v *Verifier) query(ctx context.Context, sql string, offence func(claim int, pair [][]byte) error) error {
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
