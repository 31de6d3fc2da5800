package rewrite

import (
	"github.com/pgorder/pgorder/internal/form"
	"github.com/pgorder/pgorder/internal/infer"
	"github.com/pgorder/pgorder/internal/set"
	"github.com/pgorder/pgorder/internal/sortkey"
	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/scope"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// prove reports whether the claims hold among the block's rows for the columns of one table
// row, and returns those of them that hold in the data alone.
func (b *block) prove(row *scope.Row, claims ...rule.Claim) (reliesOn []rule.Rule, ok bool) {
	table := b.table(row)
	for _, claim := range claims {
		if infer.NewFacts().Implies(claim) {
			continue
		}
		if row.Nullable {
			b.note("an outer join adds rows of NULLs to %s, which may break its dependencies", table.Name)
			return nil, false
		}
		if table.declared().Implies(claim) {
			continue
		}
		dependency := rule.Rule{Schema: table.Schema, Table: table.Name, Claim: claim}
		if why := b.db.Refute(dependency); why != "" {
			b.note("%s", why)
			return nil, false
		}
		reliesOn = append(reliesOn, dependency)
	}
	return reliesOn, true
}

// proveWithin is prove for claims that need only hold among rows that agree on the fixed
// columns. It prefers the plainer claims, about all rows.
func (b *block) proveWithin(row *scope.Row, fixed []string, claims func(context []string) []rule.Claim) ([]rule.Rule, bool) {
	reliesOn, ok := b.prove(row, claims(nil)...)
	if ok || len(fixed) == 0 {
		return reliesOn, ok
	}
	return b.withoutObstacles(func() ([]rule.Rule, bool) { return b.prove(row, claims(fixed)...) })
}

// proveOrder finds the direction in which a key orders a column, within the fixed columns.
func (b *block) proveOrder(row *scope.Row, fixed []string, key, column string) (reliesOn []rule.Rule, desc, ok bool) {
	search := func() ([]rule.Rule, bool) {
		return b.proveWithin(row, fixed, func(context []string) []rule.Claim {
			return []rule.Claim{orders(context, rule.Ascending(key), []rule.Key{{Column: column, Desc: desc}})}
		})
	}
	if reliesOn, ok = search(); !ok {
		desc = true
		reliesOn, ok = b.withoutObstacles(search)
	}
	return reliesOn, desc, ok && (len(reliesOn) == 0 || !b.constantByAccident(row, column))
}

// proveDetermined is prove for one functional dependency.
func (b *block) proveDetermined(t term, by []string) ([]rule.Rule, bool) {
	search := func() ([]rule.Rule, bool) { return b.prove(t.column.Row, form.Determines(by, t.name())) }
	if len(by) == 0 {
		return b.withoutObstacles(search)
	}
	return search()
}

// uniqueByAccident reports whether no two rows seem to agree on some columns, though nothing
// forbids it. Such columns determine and order anything until the first tie, which a tiebreaker is there for.
func (b *block) uniqueByAccident(row *scope.Row, columns []string) bool {
	table := b.table(row)
	if len(columns) == 0 || table.hasKeyAmong(columns) || b.db.Refute(rule.Rule{Schema: table.Schema, Table: table.Name, Claim: form.Key(columns)}) != "" {
		return false
	}
	b.note("nothing keeps %s unique, so the sort keys after it stay", quote.Idents(columns))
	return true
}

// constantByAccident reports whether a column seems to have one value. Any key orders it until it has a second.
func (b *block) constantByAccident(row *scope.Row, column string) bool {
	table := b.table(row)
	if table.column(column).Distinct > 1 || b.db.Refute(rule.Rule{Schema: table.Schema, Table: table.Name, Claim: form.Determines(nil, column)}) != "" {
		return false
	}
	b.note("%s has only one value so far, so its order says nothing", quote.Ident(column))
	return true
}

// orders returns the claim that left orders right, among rows that agree on the context.
func orders(context []string, left, right []rule.Key) rule.Claim {
	if left[0].Desc {
		left, right = sortkey.Reversed(left), sortkey.Reversed(right)
	}
	shared := rule.Ascending(context...)
	return form.Orders(sortkey.Join(shared, left), sortkey.Join(shared, right))
}

// because words the grounds of a change, as the end of a sentence.
func because(reliesOn []rule.Rule) string {
	var claims []string
	for _, dependency := range reliesOn {
		claims = set.Add(claims, dependency.Claim.String())
	}
	if len(claims) == 0 {
		return "."
	}
	return ", because " + words.Series(claims) + "."
}
