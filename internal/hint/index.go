package hint

import (
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/internal/access"
	"github.com/pgorder/pgorder/internal/form"
	"github.com/pgorder/pgorder/internal/sortkey"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// sortedIndexes lists the indexes that can return all rows of t in some order.
func sortedIndexes(t *profile.Table) []access.Path {
	return slices.DeleteFunc(access.Paths(t.Structure, nil), func(p access.Path) bool { return !p.Sorted || t.Inherited })
}

// substitute returns the fewest leading keys of the index that, by a finding, give the order.
func (t *table) substitute(i access.Path, order []rule.Key) []rule.Key {
	for size := range i.Keys {
		for _, keys := range [][]rule.Key{i.Keys[:size+1], sortkey.Reversed(i.Keys[:size+1])} {
			if t.holds(form.Orders(keys, order)) {
				return keys
			}
		}
	}
	return nil
}

func (t *table) indexOrders() []Hint {
	var hints []Hint
	for _, order := range t.likelyOrders() {
		if slices.ContainsFunc(t.indexes, func(i access.Path) bool { return i.Gives(order) }) {
			continue
		}
		for _, i := range t.indexes {
			if keys := t.substitute(i, order); keys != nil {
				advice := fmt.Sprintf("ORDER BY %s can use index %s: write ORDER BY %s.", sortkey.SQL(order), quote.Ident(i.Index.Name), sortkey.SQL(keys))
				hints = addOrder(hints, Hint{Advice: advice, ReliesOn: form.Orders(keys, order)})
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
		if !droppable(t.Table, i) || needed[i.Index.Name] {
			continue
		}
		for _, other := range t.indexes {
			keys := t.substitute(other, i.Keys)
			if other.Index.Name == i.Index.Name || spare[other.Index.Name] || keys == nil {
				continue
			}
			spare[i.Index.Name], needed[other.Index.Name] = true, true
			hints = append(hints, t.covered(i, other, keys))
			break
		}
	}
	return hints
}

func (t *table) covered(spare, by access.Path, keys []rule.Key) Hint {
	return Hint{
		Advice: fmt.Sprintf("Index %s is covered by %s, as ORDER BY %s also sorts by %s. It %s. The planner does not know the order: "+
			"only once no query sorts, filters or joins by its columns could it go.",
			quote.Ident(spare.Index.Name), quote.Ident(by.Index.Name), sortkey.SQL(keys), sortkey.SQL(spare.Keys), cost(t.Table, spare)),
		Example:  []string{"DROP INDEX " + access.Concurrently(t.Kind) + quote.Table(t.Schema, spare.Index.Name) + ";"},
		ReliesOn: form.Orders(keys, spare.Keys),
	}
}
