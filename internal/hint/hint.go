// Package hint works out what a table's findings and indexes mean for queries not yet seen.
package hint

import (
	"slices"

	"github.com/pgorder/pgorder/internal/access"
	"github.com/pgorder/pgorder/internal/form"
	"github.com/pgorder/pgorder/internal/infer"
	"github.com/pgorder/pgorder/internal/set"
	"github.com/pgorder/pgorder/internal/sortkey"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// perKind is the most hints of one kind for a table. They follow the findings, best first.
const perKind = 10

// Hint is one piece of advice.
type Hint struct {
	Advice string
	// Example is lines of SQL to read, and SQL a statement to run. Either may be empty.
	Example []string
	SQL     string
	// ReliesOn has no columns if the hint follows from no rule.
	ReliesOn rule.Claim
	// Likewise are other columns that can stand in for the first one in the advice.
	Likewise []string
}

// addOrder adds a hint that relies on an ordering. One about a single column joins an earlier
// one with the same left side.
func addOrder(hints []Hint, h Hint) []Hint {
	for i := range hints {
		claim := &hints[i].ReliesOn
		if len(h.ReliesOn.Right) == 1 && slices.Equal(claim.Left, h.ReliesOn.Left) && (claim.Form == rule.OrdersEach || len(claim.Right) == 1) {
			*claim = form.OrdersEach(claim.Left, slices.Concat(claim.Right, h.ReliesOn.Right))
			hints[i].Likewise = append(hints[i].Likewise, sortkey.SQL(h.ReliesOn.Right))
			return hints
		}
	}
	return append(hints, h)
}

// Hinter gives hints for the tables of one profile.
type Hinter struct {
	// referrers lists, for a single column, the foreign keys that point at it.
	referrers map[columnID][]columnID
	// statistics has the qualified names that are in use.
	statistics map[string]bool
}

type columnID struct {
	schema, table, column string
}

// New returns a Hinter for p.
func New(p *profile.Profile) *Hinter {
	h := &Hinter{referrers: map[columnID][]columnID{}, statistics: map[string]bool{}}
	for _, t := range p.Tables {
		for _, key := range t.ForeignKeys {
			if len(key.Columns) == 1 && len(key.References) == 1 {
				target := columnID{key.Schema, key.Table, key.References[0]}
				h.referrers[target] = append(h.referrers[target], columnID{t.Schema, t.Name, key.Columns[0]})
			}
		}
		for _, existing := range t.Statistics {
			h.statistics[quote.Table(existing.Schema, existing.Name)] = true
		}
	}
	return h
}

// For returns the hints that follow from findings, which must hold for all rows of t.
func (h *Hinter) For(t *profile.Table, findings []finding.Finding) []Hint {
	known := newTable(t, findings)
	var hints []Hint
	for _, kind := range [][]Hint{
		known.indexOrders(), known.bandRanges(), known.shorterOrders(), known.shorterGroups(),
		h.keyRanges(known), known.coveredIndexes(), Storage(t), h.newStatistics(known),
	} {
		hints = append(hints, kind[:min(len(kind), perKind)]...)
	}
	return hints
}

// table is a table and what may be taken for granted about it.
type table struct {
	*profile.Table
	findings  []finding.Finding
	numbering *profile.Numbering
	facts     *infer.Facts
	// columns are those that the findings mention, the best first.
	columns []string
	indexes []access.Path
}

func newTable(t *profile.Table, findings []finding.Finding) *table {
	known := &table{Table: t, numbering: profile.NewNumbering(t.ColumnNames()), facts: infer.NewFacts(), indexes: sortedIndexes(t)}
	for _, f := range findings {
		// A column that has one value so far is seldom meant to stay so.
		if f.Form == rule.Unique || form.IsConstant(f.Claim) {
			continue
		}
		known.findings = append(known.findings, f)
		known.facts.Add(f.Claim)
		known.columns = set.Add(known.columns, f.Columns()...)
	}
	return known
}

// holds reports whether c follows from the findings, and is not so in every table.
func (t *table) holds(c rule.Claim) bool {
	return len(t.facts.Parts(c)) > 0 && t.facts.Implies(c)
}

// determination returns a finding as what its left side determines, which may be nothing.
func determination(f finding.Finding) rule.Claim {
	left, facts := rule.Columns(f.Left), infer.NewFacts().Add(f.Claim)
	if len(left) == 0 {
		left = []string{f.Right[0].Column}
	}
	free := func(column string) bool { return !facts.Implies(form.Determines(left, column)) }
	return form.Determines(left, slices.DeleteFunc(rule.Columns(f.Right), free)...)
}
