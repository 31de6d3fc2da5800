package rewrite

import (
	"slices"

	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// access is a way for the server to read only a range of a column.
type access struct {
	// name is for a sentence, such as "index events_pkey".
	name string
	// prefix are the fixed columns that come first in the index.
	prefix []string
	// keys start with the column. Only a B-tree has more.
	keys []rule.Key
	// sorted says that the rows come in the order of the keys, or its reverse.
	sorted bool
	// partitions says that it is no index, but the table's partitioning.
	partitions bool
}

func (a access) column() string { return a.keys[0].Column }

// accesses returns the B-trees, the partitioning and the BRIN indexes, in that order.
func (t *Table) accesses(fixed []string) []access {
	var sorted, others []access
	if len(t.PartitionKey) > 0 && t.PartitionKey[0] != "" {
		others = append(others, access{name: "partition pruning", keys: rule.Ascending(t.PartitionKey[0]), partitions: true})
	}
	for _, index := range t.Indexes {
		switch name := "index " + quote.Ident(index.Name); {
		case index.Partial:
		case index.Method == "btree":
			if a := btreeAccess(name, index.Keys, fixed); len(a.keys) > 0 {
				sorted = append(sorted, a)
			}
		case index.Method == "brin":
			for _, key := range index.Keys {
				if key.Column != "" {
					others = append(others, access{name: name, keys: rule.Ascending(key.Column)})
				}
			}
		}
	}
	return append(sorted, others...)
}

func btreeAccess(name string, keys []profile.IndexKey, fixed []string) access {
	a := access{name: name, sorted: true}
	for _, key := range keys {
		switch {
		case key.Column == "" || key.CustomOrder:
			return a
		case len(a.keys) == 0 && slices.Contains(fixed, key.Column):
			a.prefix = append(a.prefix, key.Column)
		case key.Desc != key.NullsFirst:
			// A rule cannot say that NULL is the smallest value.
			if len(a.keys) == 0 {
				a.keys, a.sorted = rule.Ascending(key.Column), false
			}
			return a
		default:
			a.keys = append(a.keys, rule.Key{Column: key.Column, Desc: key.Desc})
		}
	}
	return a
}

// accessTo returns the best access to a range of one column.
func (t *Table) accessTo(column string, fixed []string) (access, bool) {
	others := slices.DeleteFunc(slices.Clone(fixed), func(name string) bool { return name == column })
	for _, a := range t.accesses(others) {
		if a.column() == column {
			return a, true
		}
	}
	return access{}, false
}
