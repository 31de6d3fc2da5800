// Package access is the model of a table's indexes and partitioning: which of them give its
// rows in an order, and which can read only a range of a column.
package access

import (
	"slices"

	"github.com/pgorder/pgorder/internal/sortkey"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// Path is a way for the server to read only a range of a column.
type Path struct {
	// Index is nil for the table's partitioning.
	Index *profile.Index
	// Prefix are the fixed columns that come first in the index.
	Prefix []string
	// Keys start with the column. Only a B-tree has more.
	Keys []rule.Key
	// Sorted says that the rows come in the order of the keys, or its reverse.
	Sorted bool
}

// Column returns the column whose range is read.
func (p Path) Column() string { return p.Keys[0].Column }

// String names the path in a sentence: "index events_pkey".
func (p Path) String() string {
	if p.Index == nil {
		return "partition pruning"
	}
	return "index " + quote.Ident(p.Index.Name)
}

// Gives reports whether the path has the order as it stands, read in either direction.
func (p Path) Gives(order []rule.Key) bool {
	leading := p.Keys[:min(len(p.Keys), len(order))]
	return p.Sorted && (slices.Equal(leading, order) || slices.Equal(leading, sortkey.Reversed(order)))
}

// Paths returns the B-trees, primary key first, then the partitioning and the BRIN indexes.
// Fixed are the columns that the query holds to one value, which an index may start with.
func Paths(s profile.Structure, fixed []string) []Path {
	var btrees, others []Path
	if len(s.PartitionKey) > 0 && s.PartitionKey[0] != "" {
		others = append(others, Path{Keys: rule.Ascending(s.PartitionKey[0])})
	}
	for i := range s.Indexes {
		switch index := &s.Indexes[i]; {
		case index.Partial:
		case index.Method == "btree":
			if p := btree(index, fixed); len(p.Keys) > 0 && index.Primary {
				btrees = slices.Insert(btrees, 0, p)
			} else if len(p.Keys) > 0 {
				btrees = append(btrees, p)
			}
		case index.Method == "brin":
			for _, key := range index.Keys {
				if key.Column != "" {
					others = append(others, Path{Index: index, Keys: rule.Ascending(key.Column)})
				}
			}
		}
	}
	return append(btrees, others...)
}

func btree(index *profile.Index, fixed []string) Path {
	p := Path{Index: index, Sorted: true}
	for _, key := range index.Keys {
		switch {
		case key.Column == "" || key.CustomOrder:
			return p
		case len(p.Keys) == 0 && slices.Contains(fixed, key.Column):
			p.Prefix = append(p.Prefix, key.Column)
		case key.Desc != key.NullsFirst:
			// A rule cannot say that NULL is the smallest value.
			if len(p.Keys) == 0 {
				p.Keys, p.Sorted = rule.Ascending(key.Column), false
			}
			return p
		default:
			p.Keys = append(p.Keys, rule.Key{Column: key.Column, Desc: key.Desc})
		}
	}
	return p
}

// To returns the best path to a range of one column.
func To(s profile.Structure, column string, fixed []string) (Path, bool) {
	others := slices.DeleteFunc(slices.Clone(fixed), func(name string) bool { return name == column })
	for _, p := range Paths(s, others) {
		if p.Column() == column {
			return p, true
		}
	}
	return Path{}, false
}

// Concurrently returns the word that lets writes go on while an index is built or dropped, with a
// space after it. It is "" for a partitioned table, where PostgreSQL refuses it.
func Concurrently(kind profile.TableKind) string {
	if kind == profile.PartitionedTable {
		return ""
	}
	return "CONCURRENTLY "
}
