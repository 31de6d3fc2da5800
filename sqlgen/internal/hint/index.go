package hint

import (
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/sqlgen/internal/sortkey"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// index is an index that can return all rows of its table in the order of some columns.
type index struct {
	profile.Index
	// order is its leading keys, as far as they sort as a rule's do.
	order []rule.Key
}

// sortedIndexes lists such indexes, the primary key first.
func sortedIndexes(t *profile.Table) []index {
	var indexes []index
	for _, declared := range t.Indexes {
		i := index{Index: declared}
		for _, key := range declared.Keys {
			if key.Column == "" || key.CustomOrder || key.NullsFirst != key.Desc {
				break
			}
			i.order = append(i.order, rule.Key{Column: key.Column, Desc: key.Desc})
		}
		switch {
		case t.Inherited || i.Method != "btree" || i.Partial || i.order == nil:
		case i.Primary:
			indexes = slices.Insert(indexes, 0, i)
		default:
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// gives reports whether the index has the order as it stands, read in either direction.
func (i index) gives(order []rule.Key) bool {
	prefix := i.order[:min(len(i.order), len(order))]
	return slices.Equal(prefix, order) || slices.Equal(prefix, sortkey.Reversed(order))
}

// substitute returns the fewest leading keys of the index that, by a finding, give the order.
func (t *table) substitute(i index, order []rule.Key) []rule.Key {
	for size := range i.order {
		for _, keys := range [][]rule.Key{i.order[:size+1], sortkey.Reversed(i.order[:size+1])} {
			if t.holds(orders(keys, order)) {
				return keys
			}
		}
	}
	return nil
}

func (t *table) indexOrders() []Hint {
	var hints []Hint
	for _, order := range t.likelyOrders() {
		if slices.ContainsFunc(t.indexes, func(i index) bool { return i.gives(order) }) {
			continue
		}
		for _, i := range t.indexes {
			if keys := t.substitute(i, order); keys != nil {
				advice := fmt.Sprintf("ORDER BY %s can use index %s: write ORDER BY %s.", sortkey.SQL(order), quote.Ident(i.Name), sortkey.SQL(keys))
				hints = addOrder(hints, Hint{Advice: advice, ReliesOn: orders(keys, order)})
				break
			}
		}
	}
	return hints
}

// likelyOrders returns each column by itself, then the lists that findings mention.
func (t *table) likelyOrders() [][]rule.Key {
	var lists [][]rule.Key
	for _, column := range t.columns {
		lists = append(lists, rule.Ascending(column))
	}
	for _, f := range t.findings {
		if f.Form == rule.Orders && len(f.Right) > 1 && !slices.ContainsFunc(lists, func(l []rule.Key) bool { return slices.Equal(l, f.Right) }) {
			lists = append(lists, f.Right)
		}
	}
	return lists
}

// coveredIndexes never names an index that another hint of its kind relies on.
func (t *table) coveredIndexes() []Hint {
	var hints []Hint
	spare, needed := map[string]bool{}, map[string]bool{}
	for _, i := range slices.Backward(t.indexes) {
		if i.Unique || i.Constraint || len(i.Include) > 0 || len(i.order) < len(i.Keys) || needed[i.Name] {
			continue
		}
		for _, other := range t.indexes {
			keys := t.substitute(other, i.order)
			if other.Name == i.Name || spare[other.Name] || keys == nil {
				continue
			}
			spare[i.Name], needed[other.Name] = true, true
			hints = append(hints, t.covered(i, other, keys))
			break
		}
	}
	return hints
}

func (t *table) covered(spare, by index, keys []rule.Key) Hint {
	drop := "DROP INDEX CONCURRENTLY "
	if t.Kind == profile.PartitionedTable {
		drop = "DROP INDEX "
	}
	return Hint{
		Advice: fmt.Sprintf("Index %s is covered by %s, as ORDER BY %s also sorts by %s. The planner does not know that: "+
			"only once no query sorts, filters or joins by its columns could it go.",
			quote.Ident(spare.Name), quote.Ident(by.Name), sortkey.SQL(keys), sortkey.SQL(spare.order)),
		Example:  []string{drop + quote.Table(t.Schema, spare.Name) + ";"},
		ReliesOn: orders(keys, spare.order),
	}
}
