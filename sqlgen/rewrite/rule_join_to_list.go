package rewrite

import (
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/scope"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
)

func init() { register(29, "join-to-list", joinToList) }

// maxKeys is the longest list that is worth trying: where no index takes it, each row is compared with all of it.
const maxKeys = 2000

// joinToList puts a list of keys in place of a dimension that is joined only to filter.
//
//	sales s JOIN calendar c USING (sk) WHERE c.month = 12  →  sales s WHERE s.sk = ANY (ARRAY(SELECT sk FROM calendar c WHERE c.month = 12))
//
// Unlike remove-join it needs only a unique key. And unlike with key-range, the planner does not
// count the filter twice, which would make it join all else row by row.
func joinToList(b *block) (changes []change) {
	for _, d := range b.dimensions(b.joinsAsListed) {
		table := b.table(d.Row)
		through, ok := b.pathForList(d)
		if !ok || !b.onlyFilters(d) || table.Inherited || !table.uniqueAsCompared(d.key.Attribute.Name) {
			continue
		}
		changes = append(changes, change{
			at: d.at(), narrows: b.tablesOf(d.fact), prospect: b.listProspect(d),
			reason: fmt.Sprintf("The join to %s only filters, and its %s is unique, so a list of those that pass can replace it, and lets %s skip the other rows.",
				quote.Ident(d.Name), quoteName(d.key), through),
			edit: func(e *syntax.Editor) { b.unjoin(e, d, b.keyList) },
		})
	}
	return changes
}

// joinsAsListed reports whether a fact can equal at most one of some distinct keys. That is not so
// where the key is converted, as two local times may be one instant.
func (b *block) joinsAsListed(key, fact *scope.Column) bool {
	if !b.traced(fact) || b.attribute(key).Domain || b.attribute(fact).Domain {
		return false
	}
	keyType, factType := b.attribute(key).Base, b.attribute(fact).Base
	alike := keyType == factType || slices.Contains(integers, keyType) && slices.Contains(integers, factType)
	return alike && b.joinsInOrder(key, fact) || b.joinsByHash(key, fact)
}

func (b *block) listProspect(d dimension) Prospect {
	keys, distinct := b.db.Estimate(d.rows(b.statement.Edit())), float64(b.attribute(d.fact).Distinct)
	switch {
	case keys > maxKeys:
		return Poor
	case distinct > 0 && keys > widestScattered*distinct:
		return Uncertain
	}
	return Promising
}
