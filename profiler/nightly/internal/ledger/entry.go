package ledger

import (
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// rowIdentity names an imaginary column that differs in every row. A key determines it,
// which lets inference treat keys like any other dependency.
const rowIdentity = ""

// entry is a dependency in the ledger. Its Status is "" until it is first judged.
type entry struct {
	drift.Dependency
	rule  rule.Rule
	parts []fastod.Dependency

	news    news
	ignored bool
	// tolerance is tonight's. It becomes MaxError once the entry has been judged by it.
	tolerance float64
	// before is the entry as the last run left it, and cause says why it is now paused or retired.
	before drift.Dependency
	cause  string
	// retired entries are left out of the record.
	retired bool
}

// news is what the report has to tell about an entry.
type news uint8

const (
	noNews news = iota
	broke
	mended
	appeared
)

func (e *entry) requested() bool {
	return e.Configured || len(e.Rewrites) > 0
}

func (e *entry) broken() bool {
	return e.Status != "" && e.Status != drift.Holds
}

func (e *entry) pause(cause string) {
	e.Paused, e.cause = true, cause
}

func (e *entry) retire(cause string) {
	e.retired, e.cause = true, cause
}

func (e *entry) columns() []string {
	return rule.Columns(slices.Concat(e.rule.Left, e.rule.Right))
}

func canonical(claim rule.Claim, numbers *profile.Numbering) []fastod.Dependency {
	if claim.Form == rule.Unique {
		return []fastod.Dependency{keyDependency(rule.Columns(claim.Left), numbers)}
	}
	parts := claim.Canonical(numbers)
	slices.SortFunc(parts, fastod.Dependency.Compare)
	return slices.CompactFunc(parts, func(a, b fastod.Dependency) bool { return a.Compare(b) == 0 })
}

func keyDependency(columns []string, numbers *profile.Numbering) fastod.Dependency {
	return fastod.NewConstant(numbers.Numbers(columns), numbers.Number(rowIdentity))
}

// entry finds or adds the entry for r. Rules that say the same in other words share one.
func (b *Book) entry(r rule.Rule) *entry {
	r.Schema, r.Table = b.night.Table.Schema, b.night.Table.Name
	parts := canonical(r.Claim, b.numbers)
	key := fmt.Sprint(parts, r.Where)
	if e := b.byKey[key]; e != nil && !e.retired {
		return e
	}
	e := &entry{rule: r, parts: parts}
	b.entries, b.byKey[key] = append(b.entries, e), e
	return e
}

func (b *Book) load(d drift.Dependency) error {
	r, err := rule.Parse(d.Rule)
	if err != nil {
		return err
	}
	e := b.entry(r)
	e.Dependency, e.before = d, d
	return nil
}

// live returns the entries that have not been retired.
func (b *Book) live() []*entry {
	return slices.DeleteFunc(slices.Clone(b.entries), func(e *entry) bool { return e.retired })
}

// atoms splits a claim about several columns into one for each. Findings are grouped anew
// every night, and their atoms stay the same.
func atoms(claim rule.Claim) []rule.Claim {
	var claims []rule.Claim
	for i, key := range claim.Right {
		switch {
		case claim.Form == rule.OrdersEach:
			claims = append(claims, rule.Claim{Form: rule.Orders, Left: claim.Left, Right: []rule.Key{key}})
		case claim.Form == rule.Determines:
			claims = append(claims, rule.Claim{Form: rule.Determines, Left: claim.Left, Right: []rule.Key{key}})
		case claim.Form == rule.Alike && i > 0:
			claims = append(claims, rule.Claim{Form: rule.Alike, Right: []rule.Key{claim.Right[0], key}})
		}
	}
	if claims == nil {
		return []rule.Claim{claim}
	}
	return claims
}
