// Package check tests many claims on the rows of one table, and finds the rows that break them.
package check

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

const maxPairs = 3

// Request says what to test. Each claim must be [Possible].
type Request struct {
	Table  *catalog.Table
	Where  string
	Claims []rule.Claim
	// Examples is the most rows to list for a claim, and Show more columns to list them with.
	Examples int
	Show     []string
	Memory   int64
}

// Result has an outcome for each claim.
type Result struct {
	Rows     int64
	Key      []string
	Outcomes []Outcome
}

// Outcome is what breaks a claim. It is empty if nothing does.
type Outcome struct {
	BrokenParts   []rule.Claim
	ViolatingRows int64
	// Columns are those worth showing beside the key.
	Columns  []string
	Pairs    []Pair
	Suspects []Row
}

// Pair is two rows that break a claim.
type Pair struct {
	Problem       string
	First, Second Row
}

// Possible says why a claim cannot be tested on a table, if that is so.
func Possible(table *catalog.Table, c rule.Claim) error {
	if table.Error != "" {
		return errors.New(table.Error)
	}
	for _, name := range columnsOf(c) {
		a := table.Attribute(name)
		if a == nil {
			return fmt.Errorf("the table has no column %s", quote.Ident(name))
		}
		if reason := a.Unusable(); reason != "" {
			return fmt.Errorf("column %s: %s", quote.Ident(name), reason)
		}
	}
	if table.Skipped != "" {
		return errors.New(table.Skipped)
	}
	return nil
}

// part is a canonical dependency or a key. Claims that share one have it tested once.
type part struct {
	claim rule.Claim
	// dependency has only a context if the claim is of a key.
	dependency fastod.Dependency

	violatingRows int64
	pairs         []Pair
	suspects      []Row
}

func (p *part) problem() string {
	switch p.claim.Form {
	case rule.Unique:
		return "duplicate"
	case rule.Determines:
		return "split"
	default:
		return "swap"
	}
}

// plan is a request taken apart.
type plan struct {
	Request
	// columns are those of the claims. Dependencies number them in this order.
	columns []string
	parts   []*part
	partsOf [][]*part
	*viewer
}

func newPlan(request Request) *plan {
	p := &plan{Request: request, columns: columnsOf(request.Claims...)}
	slices.SortFunc(p.columns, func(a, b string) int { return cmp.Compare(p.Table.Attribute(a).Number, p.Table.Attribute(b).Number) })
	numbering, known := profile.NewNumbering(p.columns), map[string]*part{}
	for _, c := range request.Claims {
		parts := takeApart(c, numbering)
		for i, fresh := range parts {
			text := fresh.claim.String()
			if known[text] == nil {
				known[text], p.parts = fresh, append(p.parts, fresh)
			}
			parts[i] = known[text]
		}
		p.partsOf = append(p.partsOf, distinct(parts))
	}
	p.Show = slices.DeleteFunc(slices.Clone(p.Show), func(name string) bool { return !readable(p.Table, name) })
	p.viewer = newViewer(p.Table, slices.Concat(p.Show, p.columns))
	return p
}

func takeApart(c rule.Claim, numbering *profile.Numbering) []*part {
	if c.Form == rule.Unique {
		return []*part{{claim: c, dependency: fastod.Dependency{Context: numbering.Numbers(columnsOf(c))}}}
	}
	var parts []*part
	for _, d := range c.Canonical(numbering) {
		parts = append(parts, &part{claim: rule.Of(numbering.Named(d)), dependency: d})
	}
	return parts
}

func (p *plan) result(rows int64) *Result {
	result := &Result{Rows: rows, Key: p.key}
	for _, parts := range p.partsOf {
		result.Outcomes = append(result.Outcomes, p.outcome(parts))
	}
	return result
}

// outcome takes its examples from each broken part in turn, the worst first.
func (p *plan) outcome(parts []*part) (o Outcome) {
	broken := slices.DeleteFunc(slices.Clone(parts), func(each *part) bool { return each.violatingRows == 0 })
	slices.SortStableFunc(broken, func(a, b *part) int { return cmp.Compare(b.violatingRows, a.violatingRows) })
	var (
		pairs    [][]Pair
		suspects [][]Row
	)
	for _, each := range broken {
		o.BrokenParts, o.ViolatingRows = append(o.BrokenParts, each.claim), max(o.ViolatingRows, each.violatingRows)
		pairs, suspects = append(pairs, each.pairs), append(suspects, each.suspects)
	}
	o.Pairs = inTurn(pairs, min(p.Examples, maxPairs), func(pair Pair) string { return p.identity(pair.First) + p.identity(pair.Second) })
	o.Suspects = inTurn(suspects, p.Examples, p.identity)
	if len(broken) > 0 {
		o.Columns = distinct(slices.Concat(p.Show, columnsOf(o.BrokenParts...)))
		o.Columns = slices.DeleteFunc(o.Columns, func(name string) bool { return slices.Contains(p.key, name) })
	}
	return o
}

// inTurn returns up to limit different items: the first of each list, then the second of each.
func inTurn[T any](lists [][]T, limit int, identity func(T) string) (items []T) {
	seen := map[string]bool{}
	for i, more := 0, true; more; i++ {
		more = false
		for _, list := range lists {
			if i >= len(list) || len(items) == limit {
				continue
			}
			more = true
			if id := identity(list[i]); !seen[id] {
				seen[id], items = true, append(items, list[i])
			}
		}
	}
	return items
}

func columnsOf(claims ...rule.Claim) []string {
	var names []string
	for _, c := range claims {
		names = append(append(names, rule.Columns(c.Left)...), rule.Columns(c.Right)...)
	}
	return distinct(names)
}

func distinct[T comparable](items []T) (kept []T) {
	seen := map[T]bool{}
	for _, item := range items {
		if !seen[item] {
			seen[item], kept = true, append(kept, item)
		}
	}
	return kept
}
