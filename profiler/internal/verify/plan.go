package verify

import (
	"cmp"
	"slices"

	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

const maxPairs = 3

// part is a claim that is tested by itself. Claims that share one have it tested once.
type part struct {
	rule.Claim

	broken        bool
	violatingRows int64
	pairs         [][2]Row
	suspects      []Row
}

// plan is a request taken apart.
type plan struct {
	Request
	tx     *session.Tx
	memory int64
	// columns are those of the claims, in the table's order.
	columns   []string
	numbering *profile.Numbering
	parts     []*part
	partsOf   [][]*part
	*viewer
}

func newPlan(request Request, tx *session.Tx, memory int64) *plan {
	p := &plan{Request: request, tx: tx, memory: memory, columns: columnsOf(request.Claims...)}
	slices.SortFunc(p.columns, func(a, b string) int { return cmp.Compare(p.Table.Attribute(a).Number, p.Table.Attribute(b).Number) })
	p.numbering = profile.NewNumbering(p.columns)
	known := map[string]*part{}
	for _, c := range request.Claims {
		// Only a count needs the parts. The server decides a whole claim in one sort.
		pieces := []rule.Claim{c}
		if p.Depth == Count || c.Form == rule.Equivalent {
			pieces = c.Parts(p.numbering)
		}
		var parts []*part
		for _, piece := range pieces {
			text := piece.String()
			if known[text] == nil {
				known[text] = &part{Claim: piece}
				p.parts = append(p.parts, known[text])
			}
			parts = append(parts, known[text])
		}
		p.partsOf = append(p.partsOf, parts)
	}
	p.Show = slices.DeleteFunc(slices.Clone(p.Show), func(name string) bool { return !readable(p.Table, name) })
	p.viewer = newViewer(p.Table, slices.Concat(p.Show, p.columns))
	return p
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
	broken := slices.DeleteFunc(slices.Clone(parts), func(each *part) bool { return !each.broken })
	slices.SortStableFunc(broken, func(a, b *part) int { return cmp.Compare(b.violatingRows, a.violatingRows) })
	var (
		pairs    [][]Pair
		suspects [][]Row
	)
	for _, each := range broken {
		o.BrokenParts, o.ViolatingRows = append(o.BrokenParts, each.Claim), max(o.ViolatingRows, each.violatingRows)
		pairs, suspects = append(pairs, each.unexplainedPairs()), append(suspects, each.suspects)
	}
	o.Pairs = inTurn(pairs, min(p.Examples, maxPairs), func(pair Pair) string { return p.identity(pair.First) + p.identity(pair.Second) })
	o.Suspects = inTurn(suspects, p.Examples, p.identity)
	if o.Broken = len(broken) > 0; o.Broken {
		o.Columns = distinct(slices.Concat(p.Show, columnsOf(o.BrokenParts...)))
		o.Columns = slices.DeleteFunc(o.Columns, func(name string) bool { return slices.Contains(p.key, name) })
	}
	return o
}

func (p *part) unexplainedPairs() (pairs []Pair) {
	for _, rows := range p.pairs {
		pairs = append(pairs, Pair{First: rows[0], Second: rows[1], part: p.Claim})
	}
	return pairs
}

// explain says how the rows break their part, once their values are known.
func (pair *Pair) explain() {
	c, differ := pair.part, func(column string) bool { return pair.First[column] != pair.Second[column] }
	pair.Problem = "swap"
	var sides [][]rule.Key
	switch c.Form {
	case rule.Unique:
		pair.Problem, pair.Tie = "duplicate", rule.Columns(c.Left)
	case rule.Determines:
		pair.Problem, pair.Tie = "split", rule.Columns(c.Left)
	case rule.Orders, rule.OrdersEach:
		sides = append(sides, c.Left)
	case rule.Alike:
		sides = slices.Collect(slices.Chunk(c.Right, 1))
	default:
	}
	for _, side := range slices.Backward(sides) {
		if !slices.ContainsFunc(rule.Columns(side), differ) {
			pair.Problem, pair.Tie = "split", rule.Columns(side)
		}
	}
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
		names = append(names, c.Columns()...)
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
