package mine

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/sqlgen/quote"
)

// Term is a test of one column. A condition is one term, or several that must all be met.
type Term struct {
	Column int
	Test   Test
	// Rank is that of the value which Equal, AtLeast and Below compare with.
	Rank uint32
}

// Test is what a [Term] asks of a value. NULL passes only Null.
type Test uint8

// The tests.
const (
	NotNull Test = iota
	Null
	Equal
	AtLeast
	Below
)

const (
	// minShare is the least share of the rows that a condition must cover.
	minShare = 0.1
	// maxTerms bounds the terms that are tried.
	maxTerms = 256
	// maxThresholdColumns bounds the columns that are tried with AtLeast and Below.
	maxThresholdColumns = 2
)

// passing returns the ranks that pass a term: count of them, from first.
func (d *data) passing(t Term) (first, count uint32) {
	switch null := d.columns[t.Column].null; t.Test {
	case Null:
		return null, 1
	case Equal:
		return t.Rank, 1
	case AtLeast:
		return t.Rank, null - t.Rank
	case Below:
		return 0, t.Rank
	default:
		return 0, null
	}
}

// where returns those of the rows that pass all terms, or of all rows if rows is nil.
func (d *data) where(rows []uint32, terms ...Term) []uint32 {
	if rows = slices.Clone(rows); rows == nil {
		rows = make([]uint32, d.Rows())
		for i := range rows {
			rows[i] = uint32(i)
		}
	}
	for _, t := range terms {
		ranks := d.columns[t.Column].ranks
		first, count := d.passing(t)
		rows = slices.DeleteFunc(rows, func(row uint32) bool { return ranks[row]-first >= count })
	}
	return rows
}

// notNull returns the terms that keep NULL out of the columns.
func (d *data) notNull(columns ...int) (terms []Term) {
	for _, c := range slices.Sorted(slices.Values(columns)) {
		if d.columns[c].hasNull {
			terms = append(terms, Term{Column: c, Test: NotNull})
		}
	}
	return terms
}

// A sharedTerm is a term, and about what share of the rows pass it.
type sharedTerm struct {
	Term
	share float64
}

// terms returns those worth trying as conditions, the widest first, and thresholds last.
func (m *miner) terms() []sharedTerm {
	var terms []sharedTerm
	add := func(t Term) {
		// The sample only estimates, so the rows have the last word on a share near the limit.
		if share := float64(len(m.where(m.sample, t))) / float64(len(m.sample)); share >= 0.8*minShare && len(terms) < maxTerms {
			terms = append(terms, sharedTerm{t, share})
		}
	}
	for c, col := range m.columns {
		if m.Distinct(c) < 2 || m.rows.Composite[c] {
			continue
		}
		for rank := range uint32(len(m.names(c))) {
			add(Term{c, Equal, rank})
		}
		if col.hasNull {
			add(Term{Column: c, Test: NotNull})
			add(Term{Column: c, Test: Null})
		}
	}
	slices.SortStableFunc(terms, func(a, b sharedTerm) int { return cmp.Compare(b.share, a.share) })
	for _, c := range m.thresholdColumns() {
		// A rule that holds on more rows holds on these, and the threshold is moved afterwards.
		var ranks []uint32
		for _, row := range m.where(m.sample, Term{Column: c, Test: NotNull}) {
			ranks = append(ranks, m.columns[c].ranks[row])
		}
		if n := int(1.1 * minShare * float64(len(m.sample))); 0 < n && 2*n < len(ranks) {
			slices.Sort(ranks)
			add(Term{c, AtLeast, ranks[len(ranks)-n]})
			add(Term{c, Below, ranks[n]})
		}
	}
	return terms
}

// names returns the text of each rank, if a condition may name the column's values.
func (m *miner) names(c int) []string {
	if m.rows.Labels[c] == nil && m.options.ValueConditions {
		return m.rows.Literals[c]
	}
	return m.rows.Labels[c]
}

// thresholdColumns returns the columns that tell a row's age: the key, and then times.
func (m *miner) thresholdColumns() (columns []int) {
	if !m.options.ValueConditions {
		return nil
	}
	for _, c := range m.byPreference() {
		col := m.columns[c]
		ages := m.preference(c) != isOther && (m.preference(c) != leadsIndex || int(col.null) == m.Rows())
		if ages && col.values.Len() > 0 && len(columns) < maxThresholdColumns && !m.known.repeats(c, columns, true) {
			columns = append(columns, c)
		}
	}
	return columns
}

// widen moves the threshold of a term as far as something still holds on its rows.
func (m *miner) widen(t Term, holds func(Term) bool) Term {
	good, bad := int(t.Rank), 0
	switch t.Test {
	case Below:
		bad = int(m.columns[t.Column].null)
	case NotNull, Null, Equal:
		return t
	case AtLeast:
	}
	for max(good-bad, bad-good) > 1 {
		if middle := (good + bad) / 2; holds(Term{t.Column, t.Test, uint32(middle)}) {
			good = middle
		} else {
			bad = middle
		}
	}
	return Term{t.Column, t.Test, uint32(good)}
}

// sql returns a condition, within that of the table if it has one.
func (m *miner) sql(terms []Term) string {
	var all []string
	if m.table.Where != "" {
		all = append(all, "("+m.table.Where+")")
	}
	for _, t := range terms {
		all = append(all, m.termSQL(t))
	}
	return strings.Join(all, " AND ")
}

func (m *miner) termSQL(t Term) string {
	about := m.table.Columns[t.Column]
	name := quote.Ident(about.Name)
	switch t.Test {
	case NotNull:
		return name + " IS NOT NULL"
	case Null:
		return name + " IS NULL"
	case AtLeast:
		return name + " >= " + m.literal(t)
	case Below:
		return name + " < " + m.literal(t)
	case Equal:
	}
	switch {
	case m.rows.ComparedAsText[t.Column]:
		return name + "::text = " + m.literal(t)
	case about.Type != "boolean":
		return name + " = " + m.literal(t)
	case m.names(t.Column)[t.Rank] == "true":
		return name
	}
	return "NOT " + name
}

// literal leaves only exact numbers unquoted: a real must be read as a real to be equal.
func (m *miner) literal(t Term) string {
	numbers := m.rows.Numbers[t.Column]
	switch {
	case numbers == nil:
		return quote.Literal(m.names(t.Column)[t.Rank])
	case numbers.Ints != nil && !numbers.IsTime():
		return numbers.Text(t.Rank)
	}
	return quote.Literal(numbers.Text(t.Rank))
}
