// Package verify tests what a sample suggests on all of a table's rows, inside the server.
//
// What a sample refutes is refuted, but what it supports is only a candidate. A claim that
// the table bears out is proved for good. One that it breaks leaves witnesses, which join the
// sample, so that the next search finds what holds in its place.
package verify

import (
	"context"
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/fastod"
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

// Verifier gathers what is known of one table in one transaction.
type Verifier struct {
	// Witnesses are the rows that broke claims.
	Witnesses *read.Witnesses
	// Progress is told how many claims of a batch are done.
	Progress func(done, total int)

	tx        *session.Tx
	source    *read.Source
	numbering *profile.Numbering
	// proved has one more column than the table, the row itself, which only a key determines.
	proved  fastod.Set
	row     int
	refuted map[string]bool
	batch   int
}

// New returns a Verifier that takes the declared keys as proved.
func New(tx *session.Tx, source *read.Source, columns []string, declaredKeys [][]string) *Verifier {
	v := &Verifier{
		Witnesses: source.NewWitnesses(), Progress: func(int, int) {}, tx: tx, source: source,
		numbering: profile.NewNumbering(columns), row: len(columns), refuted: map[string]bool{}, batch: firstBatch,
	}
	for column := range columns {
		v.proved.Add(fastod.NewConstant([]int{v.row}, column))
	}
	for _, key := range declaredKeys {
		if !slices.ContainsFunc(key, func(name string) bool { return !slices.Contains(columns, name) }) {
			v.proved.Add(v.meaning(unique(key))...)
		}
	}
	return v
}

// Top tests the findings that a report shows of t, which were found in the sample. It stops
// soon after one is broken, and reports that even with an error: t is then out of date.
func (v *Verifier) Top(ctx context.Context, t *profile.Table, sample *fastod.Relation) (broken bool, err error) {
	// Proof can change how findings merge and rank, and so which are shown.
	for {
		v.Mark(t)
		claims := claimsOf(finding.Best(t, finding.Top))
		if !slices.ContainsFunc(claims, v.open) {
			return false, nil
		}
		if broken, err := v.test(ctx, claims, sample); broken || err != nil {
			return broken, err
		}
	}
}

// All is like [Verifier.Top], for every key and dependency.
func (v *Verifier) All(ctx context.Context, t *profile.Table, sample *fastod.Relation) (broken bool, err error) {
	// Findings need fewer sorts than their parts, and leave few of those to test.
	if broken, err := v.test(ctx, claimsOf(finding.All(t)), sample); broken || err != nil {
		return broken, err
	}
	var claims []rule.Claim
	for _, key := range t.Keys {
		claims = append(claims, unique(key.Columns))
	}
	for _, d := range t.Dependencies {
		claims = append(claims, rule.Of(d))
	}
	return v.test(ctx, claims, sample)
}

// Mark gives full evidence to every key and exact dependency of t that has been proved.
func (v *Verifier) Mark(t *profile.Table) {
	for i, key := range t.Keys {
		if !v.open(unique(key.Columns)) {
			t.Keys[i].Evidence = profile.Full
		}
	}
	for i, d := range t.Dependencies {
		if d.Evidence != profile.Full && d.ViolatingRows == 0 && v.proved.Implies(v.numbering.Numbered(d)) {
			t.Dependencies[i].Evidence = profile.Full
		}
	}
}

func (v *Verifier) test(ctx context.Context, claims []rule.Claim, sample *fastod.Relation) (bool, error) {
	before := len(v.refuted)
	for len(claims) > 0 && len(v.refuted) == before {
		var batch []rule.Claim
		for ; len(claims) > 0 && len(batch) < v.batch; claims = claims[1:] {
			if v.refuted[claims[0].String()] {
				return false, fmt.Errorf("cannot verify %q: the rows differ from one scan to the next", claims[0])
			}
			if v.open(claims[0]) {
				batch = append(batch, claims[0])
			}
		}
		if len(batch) == v.batch {
			v.batch = min(2*v.batch, lastBatch)
		}
		if err := v.settle(ctx, batch, sample); err != nil {
			return len(v.refuted) > before, err
		}
	}
	return len(v.refuted) > before, nil
}

func (v *Verifier) open(claim rule.Claim) bool {
	return !v.proved.Implies(v.meaning(claim)...)
}

func (v *Verifier) meaning(claim rule.Claim) []fastod.Dependency {
	if claim.Form == rule.Unique {
		return []fastod.Dependency{fastod.NewConstant(v.numbering.Numbers(rule.Columns(claim.Left)), v.row)}
	}
	return claim.Canonical(v.numbering)
}

func unique(columns []string) rule.Claim {
	return rule.Claim{Form: rule.Unique, Left: rule.Ascending(columns...)}
}

// claimsOf takes the exact findings apart, a column at a time, so that one column's failure
// does not hide another's. The parts still share a sort.
func claimsOf(findings []finding.Finding) []rule.Claim {
	var claims []rule.Claim
	for _, f := range findings {
		if f.ViolatingRows > 0 {
			continue
		}
		switch f.Form {
		case rule.OrdersEach:
			for _, key := range f.Right {
				claims = append(claims, rule.Claim{Form: rule.Orders, Left: f.Left, Right: []rule.Key{key}})
			}
		case rule.Determines:
			for _, key := range f.Right {
				claims = append(claims, rule.Claim{Form: rule.Determines, Left: f.Left, Right: []rule.Key{key}})
			}
		case rule.Alike:
			for _, key := range f.Right[1:] {
				claims = append(claims, rule.Claim{Form: rule.Alike, Right: []rule.Key{f.Right[0], key}})
			}
		case rule.Orders, rule.Compatible, rule.Unique:
			claims = append(claims, f.Claim)
		}
	}
	return claims
}
