package verify

import (
	"context"
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/internal/infer"
	"github.com/pgorder/pgorder/profiler/internal/read"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// Claims are tested in batches that double, because the witnesses against the first few
// refute many of the rest for nothing.
const (
	firstBatch = 64
	lastBatch  = 1024
)

// Candidates tests what a sample suggests on all of a table's rows.
//
// What a sample refutes is refuted, but what it supports is only a candidate. A claim that
// the table bears out is proved for good. One that it breaks leaves witnesses, which join the
// sample, so that the next search finds what holds in its place.
type Candidates struct {
	// Witnesses are the rows that broke claims.
	Witnesses *read.Witnesses
	// Progress is told how many claims of a batch are done.
	Progress func(done, total int)

	tx        *session.Tx
	source    *read.Source
	numbering *profile.Numbering
	proved    *infer.Facts
	refuted   map[string]bool
	batch     int
}

// NewCandidates takes the declared keys as proved.
func NewCandidates(tx *session.Tx, source *read.Source, columns []string, declaredKeys [][]string) *Candidates {
	v := &Candidates{
		Witnesses: source.NewWitnesses(), Progress: func(int, int) {}, tx: tx, source: source,
		numbering: profile.NewNumbering(columns), proved: infer.NewFacts(columns...), refuted: map[string]bool{}, batch: firstBatch,
	}
	for _, key := range declaredKeys {
		v.proved.Add(infer.Key(key))
	}
	return v
}

// Top tests the findings that a report shows of t, which were found in the sample. It stops
// soon after one is broken, and reports that even with an error: t is then out of date.
func (v *Candidates) Top(ctx context.Context, t *profile.Table, sample *fastod.Relation) (broken bool, err error) {
	// Proof can change how findings merge and rank, and so which are shown.
	for {
		v.Mark(t)
		claims := v.claimsOf(finding.Best(t, finding.Top))
		if !slices.ContainsFunc(claims, v.open) {
			return false, nil
		}
		if broken, err := v.test(ctx, claims, sample); broken || err != nil {
			return broken, err
		}
	}
}

// All is like [Candidates.Top], for every key and dependency.
func (v *Candidates) All(ctx context.Context, t *profile.Table, sample *fastod.Relation) (broken bool, err error) {
	// Findings need fewer sorts than their parts, and leave few of those to test.
	if broken, err := v.test(ctx, v.claimsOf(finding.All(t)), sample); broken || err != nil {
		return broken, err
	}
	var claims []rule.Claim
	for _, key := range t.Keys {
		claims = append(claims, infer.Key(key.Columns))
	}
	for _, d := range t.Dependencies {
		claims = append(claims, rule.Of(d))
	}
	return v.test(ctx, claims, sample)
}

// Mark gives full evidence to every key and exact dependency of t that has been proved.
func (v *Candidates) Mark(t *profile.Table) {
	for i, key := range t.Keys {
		if !v.open(infer.Key(key.Columns)) {
			t.Keys[i].Evidence = profile.Full
		}
	}
	for i, d := range t.Dependencies {
		if d.Evidence != profile.Full && d.ViolatingRows == 0 && !v.open(rule.Of(d)) {
			t.Dependencies[i].Evidence = profile.Full
		}
	}
}

func (v *Candidates) test(ctx context.Context, claims []rule.Claim, sample *fastod.Relation) (bool, error) {
	before := len(v.refuted)
	for len(claims) > 0 && len(v.refuted) == before {
		var batch []rule.Claim
		for ; len(claims) > 0 && len(batch) < v.batch; claims = claims[1:] {
			if v.refuted[claims[0].String()] {
				return false, fmt.Errorf("cannot verify %q: the rows differ from one scan to the next", claims[0])
			}
			if err := knownForm(claims[0]); err != nil {
				return false, err
			}
			if v.open(claims[0]) {
				batch = append(batch, claims[0])
			}
		}
		if len(batch) == v.batch {
			v.batch = min(2*v.batch, lastBatch)
		}
		if err := v.testBatch(ctx, batch, sample); err != nil {
			return len(v.refuted) > before, err
		}
	}
	return len(v.refuted) > before, nil
}

func (v *Candidates) open(claim rule.Claim) bool {
	return !v.proved.Implies(claim)
}

// claimsOf takes the exact findings apart, a column at a time, so that one column's failure
// does not hide another's. The pieces still share a sort.
func (v *Candidates) claimsOf(findings []finding.Finding) (claims []rule.Claim) {
	for _, f := range findings {
		switch {
		case f.ViolatingRows > 0:
		case f.Form == rule.Equivalent: // No one sort tests it.
			claims = append(claims, v.proved.Parts(f.Claim)...)
		default:
			claims = append(claims, f.ByColumn()...)
		}
	}
	return claims
}
