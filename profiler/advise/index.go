package advise

import (
	"fmt"
	"math"
	"slices"

	"github.com/pgorder/pgorder/internal/access"
	"github.com/pgorder/pgorder/internal/sortkey"
	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// newIndex is an index that does not exist yet.
type newIndex struct {
	table *table
	brin  bool
	// prefix are columns that a query holds to one value. keys follow, and the first is ascending.
	prefix []string
	keys   []rule.Key
	// nullsLeast are the keys that sort NULL below all values, as DESC NULLS LAST does.
	nullsLeast []string
}

func (i newIndex) allKeys() []rule.Key { return slices.Concat(rule.Ascending(i.prefix...), i.keys) }

func (i newIndex) path() access.Path {
	return access.Path{Prefix: i.prefix, Keys: i.keys, Sorted: !i.brin}
}

// definition describes it as the catalog would.
func (i newIndex) definition() profile.Index {
	index := profile.Index{Name: "pgorder_new_index", Method: "btree"}
	if i.brin {
		index.Method = "brin"
	}
	for _, key := range i.allKeys() {
		index.Keys = append(index.Keys, profile.IndexKey{Column: key.Column, Desc: key.Desc, NullsFirst: key.Desc != slices.Contains(i.nullsLeast, key.Column)})
	}
	return index
}

// exists reports whether the table has an index that would do as well.
func (i newIndex) exists() bool {
	return slices.ContainsFunc(access.Paths(i.table.Structure, i.prefix), func(p access.Path) bool {
		return p.Index != nil && len(p.Prefix) == len(i.prefix) && (p.Gives(i.keys) || i.brin && p.Column() == i.keys[0].Column)
	})
}

// serves reports whether this B-tree does all that another does.
func (i newIndex) serves(other newIndex) bool {
	return i.table == other.table && slices.Equal(i.prefix, other.prefix) && slices.Equal(i.nullsLeast, other.nullsLeast) && i.path().Gives(other.keys)
}

func (i newIndex) ddl() string {
	create := "CREATE INDEX " + access.Concurrently(i.table.Kind) + "ON " + i.table.SQL()
	if i.brin {
		// Without autosummarize, the newest rows are in no range until the next vacuum.
		return fmt.Sprintf("%s USING brin (%s) WITH (pages_per_range = %d, autosummarize = on)", create, quote.Ident(i.keys[0].Column), i.pagesPerRange())
	}
	return fmt.Sprintf("%s (%s)", create, sortkey.SQLWithNulls(i.allKeys(), i.nullsLeast))
}

// pagesPerRange is the default for a large table, and less for one that would have too few ranges.
func (i newIndex) pagesPerRange() int64 {
	const least, enoughRanges = 16, 1000
	size := int64(least)
	for size < access.DefaultPagesPerRange && i.table.Pages/size > 2*enoughRanges {
		size *= 2
	}
	return size
}

func (i newIndex) bytes() int64 {
	parts := int64(max(len(i.table.Children), 1))
	if i.brin {
		return parts * access.BRINBytes(i.table.Pages/parts, i.pagesPerRange())
	}
	var width int64
	distinct := 1.0
	for _, key := range i.allKeys() {
		stats, analyzed := i.table.Stats[key.Column]
		if !analyzed {
			stats = catalog.ColumnStats{Width: 8, Distinct: i.table.EstimatedRows}
		}
		width, distinct = width+stats.Width, distinct*float64(max(stats.Distinct, 1))
	}
	rows := i.table.EstimatedRows
	return parts * access.BtreeBytes(rows/parts, int64(math.Min(distinct, float64(rows)))/parts, width)
}

func (i newIndex) pages() float64 { return float64(i.bytes()) / access.PageSize }
