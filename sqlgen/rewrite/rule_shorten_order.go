package rewrite

import (
	"slices"

	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/internal/access"
	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

func init() { register(10, "shorten-order", shortenOrder) }

// lookAhead is how many later keys may together stand in for one.
const lookAhead = 3

// shortenOrder drops the sort keys that break no tie. The order and its ties stay the same.
//
//	ORDER BY year, quarter, month  →  ORDER BY year, month
func shortenOrder(b *block) (changes []change) {
	for _, o := range b.orderings() {
		kept := slices.Clone(o.keys)
		var gone []*ast.Node
		var labels []string
		var reliesOn []rule.Rule
		// A key that later ones order goes first, so that "day, id" loses day, and not id.
		for _, redundant := range []func(*ordering, []sortKey, int) ([]rule.Rule, bool){b.orderedByLater, b.determinedByEarlier} {
			for i := range slices.Backward(kept) {
				if kept[i].column == nil || !hasOtherTerm(kept, i) {
					continue
				}
				needs, ok := redundant(o, kept, i)
				if ok && (len(needs) == 0 || !b.uniqueByAccident(kept[i].column.Row, o.tied(kept, i))) {
					gone, labels = append(gone, kept[i].node), append(labels, b.label(kept[i].term))
					reliesOn, kept = append(reliesOn, needs...), slices.Delete(kept, i, i+1)
				}
			}
		}
		if len(gone) > 0 {
			changes = append(changes, change{
				at: o.at(), reliesOn: reliesOn, prospect: b.shorteningProspect(o, kept),
				reason: o.clause + " gives the same order without " + words.Series(labels) + because(reliesOn),
				edit:   func(e *syntax.Editor) { e.Remove(*o.list, gone) },
			})
		}
	}
	return changes
}

// shorteningProspect is poor where the query's own sort only loses its last keys, and is still
// needed. Those are consulted on ties alone, and cost next to nothing.
func (b *block) shorteningProspect(o *ordering, kept []sortKey) Prospect {
	if o.list != &b.Select.SortClause || len(b.Select.GroupClause) > 0 || kept[len(kept)-1].node != o.keys[len(kept)-1].node {
		return Promising
	}
	if first := kept[0].column; first != nil {
		for _, path := range access.Paths(b.table(first.Row).Structure, attributesOf(first.Row, o.fixed)) {
			if servedKeys(leading(first.Row, kept), path) == len(kept) {
				return Promising
			}
		}
	}
	return Poor
}

// hasOtherTerm reports whether the list would still name one of the block's columns without
// key i. An aggregate that names only an outer query's columns belongs to that query.
func hasOtherTerm(keys []sortKey, i int) bool {
	return slices.ContainsFunc(keys, func(k sortKey) bool { return k.column != nil && k.node != keys[i].node })
}

// tied returns the columns of key i's row on which two rows agree if that key is consulted.
func (o *ordering) tied(keys []sortKey, i int) []string {
	return attributesOf(keys[i].column.Row, slices.Concat(o.fixed, plainColumns(termsOf(keys[:i]))))
}

func (b *block) determinedByEarlier(o *ordering, keys []sortKey, i int) ([]rule.Rule, bool) {
	return b.proveDetermined(keys[i].term, o.tied(keys, i))
}

func (b *block) orderedByLater(o *ordering, keys []sortKey, i int) ([]rule.Rule, bool) {
	row, tied := keys[i].column.Row, o.tied(keys, i)
	// It is plainer to drop what comes after a key, or a column that is already tied.
	if slices.Contains(tied, keys[i].name()) || keys[i].plain() && b.table(row).hasKeyAmong(append(slices.Clip(tied), keys[i].name())) {
		return nil, false
	}
	later := leading(row, keys[i+1:])
	for n := 1; n <= min(len(later), lookAhead) && later[n-1].plain(); n++ {
		reliesOn, ok := b.proveWithin(row, tied, func(context []string) []rule.Claim {
			return []rule.Claim{orders(context, keysOf(later[:n]), keysOf(keys[i:i+1]))}
		})
		if ok {
			return reliesOn, true
		}
	}
	return nil, false
}
