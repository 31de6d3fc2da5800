package mine

import (
	"cmp"
	"context"
	"slices"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

const (
	// minConditionRows is the fewest rows that can make a finding strong.
	minConditionRows = 100
	// maxConditional bounds the pairs of columns that a table lists under conditions.
	maxConditional = 24
	// Testing a candidate reads two columns. A table's candidates may read twice as many cells as
	// it has, or testedCells if that is more.
	testedCells = 1 << 20
)

// A candidate is a dependency between two columns that may hold under a condition.
type candidate struct {
	fastod.Dependency
	terms []Term
	// share ranks the conditions. It is highest for "where its columns are not NULL".
	share float64
}

// findConditions lists the strong findings about two columns that fail on all rows, but hold
// where the two are not NULL, or under one term. Each is listed under its widest condition.
func (m *miner) findConditions(ctx context.Context) error {
	var (
		accepted []candidate
		listed   int
		budget   = max(m.Columns(), testedCells/2/m.Rows())
	)
	for _, c := range m.candidates(ctx) {
		if budget == 0 || listed == maxConditional {
			break
		}
		if m.follows(c, accepted) {
			continue
		}
		budget--
		parts, err := m.test(ctx, c)
		if err != nil {
			return err
		}
		accepted, listed = append(accepted, parts...), listed+min(len(parts), 1)
	}
	return nil
}

// candidates returns what the screens leave. Of a chain such as zip, city and state, the
// short steps come first, so that the long one follows from them.
func (m *miner) candidates(ctx context.Context) (all []candidate) {
	if m.Rows() <= minConditionRows {
		return nil
	}
	for first := 0; first < len(m.tried) && ctx.Err() == nil; first += 64 {
		s := newScreen(m, m.tried[first:min(first+64, len(m.tried))], first == 0)
		all = append(all, slices.Concat(s.orderCandidates(), s.constantCandidates())...)
	}
	slices.SortStableFunc(all, func(c, d candidate) int {
		cLeft, cRight := sides(c.Dependency)
		dLeft, dRight := sides(d.Dependency)
		return cmp.Or(cmp.Compare(d.share, c.share), m.Distinct(cLeft)-m.Distinct(dLeft), m.Distinct(dRight)-m.Distinct(cRight))
	})
	return all
}

// follows reports whether a candidate would say nothing new: it holds on all rows, or for every
// value of the condition's column, or it follows from what is listed.
func (m *miner) follows(c candidate, accepted []candidate) bool {
	if m.known.all.Implies(c.Dependency) || c.terms[0].Test == Equal && m.holdsForOtherValues(c) {
		return true
	}
	facts := fastod.NewSet(m.known.simple...)
	for _, other := range accepted {
		if other.Compare(c.Dependency) == 0 {
			return true
		}
		if !slices.ContainsFunc(other.terms, func(t Term) bool { return !slices.Contains(c.terms, t) }) {
			facts.Add(other.Dependency)
		}
	}
	return facts.Implies(c.Dependency)
}

// holdsForOtherValues reports whether a candidate holds within each value of its term's column,
// and rows beyond the term's own test that.
func (m *miner) holdsForOtherValues(c candidate) bool {
	within := c.Dependency
	within.Context = slices.Sorted(slices.Values(append([]int{c.terms[0].Column}, c.Context...)))
	if at, listed := m.position(m.table, within); listed {
		return float64(m.table.Dependencies[at].TestedRows) > 1.1*c.share*float64(m.Rows())
	}
	return m.known.all.Implies(within)
}

// position returns where a dependency is, or belongs, among those of an entry.
func (m *miner) position(entry *profile.Table, d fastod.Dependency) (at int, listed bool) {
	return slices.BinarySearchFunc(entry.Dependencies, d, func(e profile.Dependency, d fastod.Dependency) int {
		return m.numbering.Numbered(e).Compare(d)
	})
}

func (m *miner) covers(rows int) bool {
	return rows >= minConditionRows && float64(rows) >= minShare*float64(m.Rows()) && rows < m.Rows()
}

// test tries a candidate on all rows. If it holds, it lists the strong findings about the two
// columns under that condition, and returns their parts.
func (m *miner) test(ctx context.Context, c candidate) ([]candidate, error) {
	a, b := sides(c.Dependency)
	inPair := fastod.Dependency{Kind: c.Kind, B: 1}
	if c.Kind == fastod.Constant {
		inPair = fastod.NewConstant([]int{0}, 1)
	}
	var pair *data
	holds := func(terms ...Term) bool {
		rows := m.where(nil, terms...)
		if !m.covers(len(rows)) {
			return false
		}
		tried := m.pair(a, b, rows)
		if tried.holds(inPair) {
			pair = tried
		}
		return pair == tried
	}
	if !holds(c.terms...) {
		return nil, nil
	}
	c.terms[0] = m.widen(c.terms[0], func(t Term) bool { return holds(t) })
	strong, err := m.strongParts(ctx, pair, inPair, a, b)
	var parts []candidate
	for _, d := range strong {
		entry, numbered := m.entry(c.terms, pair.Rows()), m.numbering.Numbered(d)
		describe(entry, pair, a, b)
		if at, listed := m.position(entry, numbered); !listed {
			entry.Dependencies = slices.Insert(entry.Dependencies, at, d)
		}
		parts = append(parts, candidate{Dependency: numbered, terms: c.terms})
	}
	return parts, err
}

// strongParts returns the dependencies behind the strong findings of a pair, which are columns
// a and b of the table, unless all rows have them too. One dependency is known to hold.
func (m *miner) strongParts(ctx context.Context, pair *data, holding fastod.Dependency, a, b int) ([]profile.Dependency, error) {
	var found []fastod.Found
	for _, d := range []fastod.Dependency{
		fastod.NewSame(nil, 0, 1), fastod.NewOpposite(nil, 0, 1), fastod.NewConstant([]int{0}, 1), fastod.NewConstant([]int{1}, 0),
	} {
		if d.Compare(holding) == 0 || (d.Kind != fastod.Opposite || !m.options.AscendingOnly) && pair.holds(d) {
			found = append(found, fastod.Found{Dependency: d})
		}
	}
	trial := m.part("", pair.Rows())
	describe(&trial, pair, a, b)
	name(&trial, profile.NewNumbering(m.numbering.Names([]int{a, b})), fastod.Result{Dependencies: found})
	if err := measure(ctx, pair.Relation, &trial, found); err != nil {
		return nil, err
	}
	var wanted []fastod.Dependency
	for _, f := range finding.All(&trial) {
		if parts := f.Canonical(m.numbering); f.Strong && !m.known.all.Implies(parts...) {
			wanted = append(wanted, parts...)
		}
	}
	var strong []profile.Dependency
	for _, d := range trial.Dependencies {
		numbered := m.numbering.Numbered(d)
		if slices.ContainsFunc(wanted, func(w fastod.Dependency) bool { return w.Compare(numbered) == 0 }) {
			// Pairs are stored in table order.
			named := m.numbering.Named(numbered)
			d.Left, d.Right = named.Left, named.Right
			strong = append(strong, d)
		}
	}
	return strong, nil
}
