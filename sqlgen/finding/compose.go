package finding

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/internal/band"
	"github.com/pgorder/pgorder/internal/form"
	"github.com/pgorder/pgorder/internal/set"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// A composer builds longer claims from canonical dependencies: the reverse of Theorem 5.
type composer struct {
	table        *profile.Table
	measured     bool
	numbering    *profile.Numbering
	declaredKeys [][]string
	parts        []part
	// simple finds the parts that longer claims are built from.
	simple map[simpleKey]*part
	// determined lists, for each column, those that it determines, in table order.
	determined [][]int
	// folded has the columns for which another stands, in all but the finding that says so.
	folded   map[int]bool
	findings []Finding
}

// A part is a canonical dependency, both by column number and as it was stored.
type part struct {
	fastod.Dependency
	stored *profile.Dependency
	// used is set once a finding implies the part.
	used bool
}

// simpleKey identifies a part with at most one column in its context.
type simpleKey struct {
	context int // or noContext
	kind    fastod.Kind
	a, b    int
}

const noContext = -1

func compose(t *profile.Table, dependencies []profile.Dependency) []Finding {
	c := &composer{
		table:        t,
		measured:     measured(t),
		numbering:    profile.NewNumbering(t.ColumnNames()),
		declaredKeys: t.DeclaredKeys(),
		parts:        make([]part, len(dependencies)),
		simple:       map[simpleKey]*part{},
		determined:   make([][]int, len(t.Columns)),
		folded:       map[int]bool{},
	}
	for i, d := range dependencies {
		p := &c.parts[i]
		p.Dependency, p.stored = c.numbering.Numbered(d), &dependencies[i]
		if len(p.Context) <= 1 {
			c.simple[simpleKey{append(slices.Clip(p.Context), noContext)[0], p.Kind, p.A, p.B}] = p
		}
		if len(p.Context) == 1 && p.Kind == fastod.Constant && max(p.Context[0], p.A) < len(t.Columns) {
			c.determined[p.Context[0]] = append(c.determined[p.Context[0]], p.A)
		}
	}
	for a, determined := range c.determined {
		slices.Sort(determined)
		c.determined[a] = slices.Compact(determined)
	}
	c.addAlike()
	c.addOrders()
	c.addEquivalent()
	c.addKeys()
	c.addDetermines()
	c.addCompatible()
	c.addBands()
	return c.findings
}

// determines returns the part that says that a determines b, or nil.
func (c *composer) determines(a, b int) *part {
	return c.simple[simpleKey{a, fastod.Constant, b, b}]
}

// compatible returns the part that says that a and b never swap in a context, or nil.
func (c *composer) compatible(context, a, b int) *part {
	same := c.simple[simpleKey{context, fastod.Same, min(a, b), max(a, b)}]
	return cmp.Or(same, c.simple[simpleKey{context, fastod.Opposite, min(a, b), max(a, b)}])
}

func (c *composer) key(column int, desc bool) rule.Key {
	return rule.Key{Column: c.numbering.Names([]int{column})[0], Desc: desc}
}

func (c *composer) keys(columns []int) []rule.Key {
	return rule.Ascending(c.numbering.Names(columns)...)
}

// newFinding makes a claim whose support is that of the first part, and uses up the parts.
func (c *composer) newFinding(claim rule.Claim, parts ...*part) Finding {
	first := parts[0]
	f := Finding{Claim: claim, Evidence: profile.Full, TestedRows: first.stored.TestedRows, surprise: first.stored.Surprise}
	for _, p := range parts {
		p.used = true
		f.ViolatingRows = max(f.ViolatingRows, p.stored.ViolatingRows)
		if p.stored.Evidence != profile.Full {
			f.Evidence = p.stored.Evidence
		}
	}
	switch {
	case first.Kind != fastod.Constant:
		c.judge(&f, len(first.Context))
	case len(first.Context) > 0:
		c.judge(&f, len(first.Context)-1) // "zip determines city" is as simple as a pair
	default:
		c.judgeConstant(&f)
	}
	return f
}

// merge adds findings with one left side. The exact ones that are equally believable become
// one finding of the merged form; an approximate one keeps its own count of violations.
func (c *composer) merge(findings []Finding, merged rule.Form) {
	first := len(c.findings)
	for _, f := range findings {
		i := slices.IndexFunc(c.findings[first:], func(other Finding) bool {
			return f.ViolatingRows == 0 && other.ViolatingRows == 0 && tier(f) == tier(other)
		})
		if i < 0 {
			c.findings = append(c.findings, f)
			continue
		}
		into := &c.findings[first+i]
		into.Form, into.Right = merged, append(into.Right, f.Right...)
		into.TestedRows, into.score = min(into.TestedRows, f.TestedRows), max(into.score, f.score)
		if f.Evidence != profile.Full {
			into.Evidence = f.Evidence
		}
	}
}

// addBands adds each band, with the width for all rows rounded up.
func (c *composer) addBands() {
	for i, b := range c.table.Bands {
		f := Finding{Claim: band.Claim(c.table, b), Evidence: b.Evidence, TestedRows: b.Rows, Band: &c.table.Bands[i]}
		// A width that someone chose, and that no rows were measured for, stays as it is.
		if !c.table.Selected || b.Rows > 0 {
			f.Width = band.Shown(f.Width)
		}
		c.judgeBand(&f)
		c.findings = append(c.findings, f)
	}
}

// addKeys adds each key, which says all that its columns determine.
func (c *composer) addKeys() {
	isKey := map[string]bool{}
	for _, key := range c.table.Keys {
		columns := c.numbering.Numbers(key.Columns)
		if c.anyFolded(columns...) {
			continue
		}
		f := Finding{Claim: form.Key(key.Columns), Evidence: key.Evidence, Declared: c.declared(key.Columns)}
		c.judgeKey(&f)
		c.findings = append(c.findings, f)
		isKey[strings.Join(key.Columns, "\x00")] = true
	}
	for i := range c.parts {
		p := &c.parts[i]
		p.used = p.used || p.Kind == fastod.Constant && isKey[strings.Join(p.stored.Context, "\x00")]
	}
}

// declared reports whether the columns include a key that the server enforces.
func (c *composer) declared(columns []string) bool {
	return slices.ContainsFunc(c.declaredKeys, func(key []string) bool { return set.Within(key, columns) })
}

// addDetermines adds the remaining constants, those of one context together.
func (c *composer) addDetermines() {
	var run []Finding
	for i := range c.parts {
		p := &c.parts[i]
		if p.used || p.Kind != fastod.Constant {
			continue
		}
		f := c.newFinding(rule.Of(*p.stored), p)
		f.Declared = c.declared(p.stored.Context)
		if len(run) > 0 && !slices.Equal(run[0].Left, f.Left) {
			c.merge(run, rule.Determines)
			run = run[:0]
		}
		run = append(run, f)
	}
	c.merge(run, rule.Determines)
}

// addCompatible adds the remaining pairs, as a sort order where they amount to one.
func (c *composer) addCompatible() {
	for i := range c.parts {
		if p := &c.parts[i]; !p.used && !c.addList(p, p.A, p.B) && !c.addList(p, p.B, p.A) {
			c.findings = append(c.findings, c.newFinding(rule.Of(*p.stored), p))
		}
	}
}
