// Package infer says what follows from claims that are known to hold, and what a table's profile
// proves and refutes. It serves every form of claim: one that it cannot reason about follows
// only from itself.
package infer

import (
	"slices"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/internal/band"
	"github.com/pgorder/pgorder/internal/form"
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
	// others are the claims that are no dependencies, such as bands.
	others []rule.Claim
}

// NewFacts returns no facts about a table. The columns only fix the order in which parts and
// proofs name them: claims may name others.
func NewFacts(columns ...string) *Facts {
	return &Facts{numbering: profile.NewNumbering(append([]string{""}, columns...))}
}

// Add takes claims as true, and returns f.
func (f *Facts) Add(claims ...rule.Claim) *Facts {
	for _, c := range claims {
		if dependencies, ok := f.dependencies(c); ok {
			f.set.Add(dependencies...)
		} else {
			f.others = append(f.others, c)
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
	if goals, ok := f.dependencies(c); ok {
		return f.set.Implies(goals...)
	}
	_, ok := f.proveOther(c)
	return ok
}

// Prove returns the facts from which c follows, or false if it does not.
func (f *Facts) Prove(c rule.Claim) (proof []rule.Claim, ok bool) {
	goals, ok := f.dependencies(c)
	if !ok {
		return f.proveOther(c)
	}
	for _, goal := range goals {
		steps, ok := f.set.Prove(goal)
		if !ok {
			return nil, false
		}
		for _, d := range steps {
			if d.A == rowIdentity {
				proof = slices.Insert(proof, 0, form.Key(f.numbering.Names(d.Context)))
			} else if !slices.Contains(d.Context, rowIdentity) {
				proof = append(proof, rule.Of(f.numbering.Named(d)))
			}
		}
	}
	return proof, true
}

// proveOther finds c itself among the facts. A band also follows from a narrower one, or from the exact order.
func (f *Facts) proveOther(c rule.Claim) ([]rule.Claim, bool) {
	for _, known := range f.others {
		if known.String() == c.String() || band.Same(known, c) && band.Within(known.Width, c.Width) {
			return []rule.Claim{known}, true
		}
	}
	if c.Form == rule.Band {
		return f.Prove(form.Orders(c.Left, c.Right))
	}
	return nil, false
}

// dependencies returns what c means in the engine's terms, or false if those cannot say it.
func (f *Facts) dependencies(c rule.Claim) ([]fastod.Dependency, bool) {
	columns := f.numbering.Numbers(rule.Columns(slices.Concat(c.Left, c.Right)))
	for _, column := range columns {
		for f.columns < column {
			f.columns++
			f.set.Add(fastod.NewConstant([]int{rowIdentity}, f.columns))
		}
	}
	switch c.Form {
	case rule.Unique:
		return []fastod.Dependency{fastod.NewConstant(columns, rowIdentity)}, true
	case rule.Determines, rule.Compatible:
	default:
		// A claim with no canonical form is its own part.
		if parts := f.Parts(c); len(parts) == 1 && parts[0].Form == c.Form {
			return nil, false
		}
	}
	return c.Canonical(f.numbering), true
}
