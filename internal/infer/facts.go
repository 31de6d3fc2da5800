// Package infer says what follows from claims that are known to hold, and what a table's profile
// proves and refutes. It serves every form of claim: one that it cannot reason about follows
// only from itself.
package infer

import (
	"slices"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/internal/band"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// rowIdentity is an imaginary column that differs in every row. It determines every other
// column and only a key determines it, which makes a key a dependency like any other.
const rowIdentity = 0

// Facts are claims that hold on the same rows. They are not safe for concurrent use.
type Facts struct {
	numbering *profile.Numbering
	set       fastod.Set
	// columns is the highest column that the row's identity is known to determine.
	columns int
	bands   []rule.Claim
}

// NewFacts returns no facts about a table. The columns only fix the order in which parts and
// proofs name them: claims may name others.
func NewFacts(columns ...string) *Facts {
	return &Facts{numbering: profile.NewNumbering(append([]string{""}, columns...))}
}

// Add takes claims as true, and returns f.
func (f *Facts) Add(claims ...rule.Claim) *Facts {
	for _, c := range claims {
		if c.Form == rule.Band {
			f.bands = append(f.bands, c)
		} else {
			f.set.Add(f.dependencies(c)...)
		}
	}
	return f
}

// Parts returns [rule.Claim.Parts], in the order of the table's columns.
func (f *Facts) Parts(c rule.Claim) []rule.Claim {
	return c.Parts(f.numbering)
}

// Implies reports whether c holds wherever the facts do.
func (f *Facts) Implies(c rule.Claim) bool {
	if c.Form == rule.Band {
		_, ok := f.Prove(c)
		return ok
	}
	return f.set.Implies(f.dependencies(c)...)
}

// Prove returns the facts from which c follows, or false if it does not.
func (f *Facts) Prove(c rule.Claim) (proof []rule.Claim, ok bool) {
	if c.Form == rule.Band {
		// A band follows from a narrower one, and from the exact order.
		for _, known := range f.bands {
			if band.Same(known, c) && band.Within(known.Width, c.Width) {
				return []rule.Claim{known}, true
			}
		}
		c = rule.Claim{Form: rule.Orders, Left: c.Left, Right: c.Right}
	}
	for _, goal := range f.dependencies(c) {
		steps, ok := f.set.Prove(goal)
		if !ok {
			return nil, false
		}
		for _, d := range steps {
			if d.A == rowIdentity {
				proof = slices.Insert(proof, 0, Key(f.numbering.Names(d.Context)))
			} else if !slices.Contains(d.Context, rowIdentity) {
				proof = append(proof, rule.Of(f.numbering.Named(d)))
			}
		}
	}
	return proof, true
}

func (f *Facts) dependencies(c rule.Claim) []fastod.Dependency {
	columns := f.numbering.Numbers(rule.Columns(slices.Concat(c.Left, c.Right)))
	for _, column := range columns {
		for f.columns < column {
			f.columns++
			if name := f.numbering.Names([]int{f.columns})[0]; name[0] != 0 {
				f.set.Add(fastod.NewConstant([]int{rowIdentity}, f.columns))
			}
		}
	}
	if c.Form == rule.Unique {
		return []fastod.Dependency{fastod.NewConstant(columns, rowIdentity)}
	}
	return c.Canonical(f.numbering)
}

// Key returns the claim that no two rows agree on the columns.
func Key(columns []string) rule.Claim {
	return rule.Claim{Form: rule.Unique, Left: rule.Ascending(columns...)}
}
