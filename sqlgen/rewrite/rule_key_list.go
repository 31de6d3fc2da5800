package rewrite

import (
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/scope"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
)

func init() { register(32, "key-list", addKeyList) }

// maxListed is the largest share of a dimension's rows whose keys are worth looking up one by one.
const maxListed = 0.05

// addKeyList is key-range for a key such as a hash, whose range would hold nearly every row.
//
//	… JOIN blocks b ON b.digest = t.digest WHERE b.day = $1  →  … AND t.digest = ANY (ARRAY(SELECT digest FROM blocks b WHERE b.day = $1))
//
// The server sorts the list, and looks it up in one pass over the fact's index.
func addKeyList(b *block) (changes []change) {
	for _, d := range b.dimensions(b.joinsByHash) {
		through, ok := b.pathForList(d)
		if !ok {
			continue
		}
		prospect := Uncertain
		if b.db.Estimate(d.rows(b.statement.Edit())) > maxListed*b.db.Estimate(b.tableName(d.Row)) {
			prospect = Poor
		}
		changes = append(changes, change{
			at: d.at(), narrows: b.tablesOf(d.fact), prospect: prospect,
			reason: fmt.Sprintf("%s must be one of the %s that pass the filter on %s, and listing those lets %s find its rows in one pass.",
				b.columnSQL(d.fact), quoteName(d.key), quote.Ident(d.Name), through),
			edit: func(e *syntax.Editor) { e.AddCondition(b.Select, b.keyList(e, d)) },
		})
	}
	return changes
}

// joinsByHash reports whether two columns are of one type whose values seldom follow any order.
func (b *block) joinsByHash(key, fact *scope.Column) bool {
	if !b.traced(fact) || b.attribute(key).Type != b.attribute(fact).Type || b.attribute(key).Collation != b.attribute(fact).Collation {
		return false
	}
	attribute := b.attribute(key)
	return !attribute.Domain && (attribute.Type == "bytea" || attribute.Base == "uuid" || slices.Contains(strs, attribute.Base))
}
