package fastod_test

import (
	"cmp"
	"flag"
	"math/bits"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/pgorder/pgorder/fastod"
)

func TestMain(m *testing.M) {
	// Flags on the command line are parsed later, and win.
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "300", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// table is columns of ranks. Its methods are the paper's definitions, by brute force.
type table [][]uint32

func (tab table) rows() int {
	if len(tab) == 0 {
		return 0
	}
	return len(tab[0])
}

func (tab table) relation(t rapid.TB) *fastod.Relation {
	t.Helper()
	r, err := fastod.NewRelation(tab)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func (tab table) agree(columns []int, s, t int) bool {
	return !slices.ContainsFunc(columns, func(c int) bool { return tab[c][s] != tab[c][t] })
}

// breaks is Definitions 4 and 5.
func (tab table) breaks(d fastod.Dependency, s, t int) bool {
	if !tab.agree(d.Context, s, t) {
		return false
	}
	a, b := cmp.Compare(tab[d.A][s], tab[d.A][t]), cmp.Compare(tab[d.B][s], tab[d.B][t])
	if d.Kind == fastod.Constant {
		return a != 0
	}
	return d.Kind == fastod.Same && a*b < 0 || d.Kind == fastod.Opposite && a*b > 0
}

// conflict returns two rows, not among those removed, that break d.
func (tab table) conflict(d fastod.Dependency, removed []int) (rows [2]int, found bool) {
	for s := range tab.rows() {
		for t := range s {
			if tab.breaks(d, s, t) && !slices.Contains(removed, s) && !slices.Contains(removed, t) {
				return [2]int{s, t}, true
			}
		}
	}
	return rows, false
}

func (tab table) holds(d fastod.Dependency) bool {
	_, found := tab.conflict(d, nil)
	return !found
}

// fewestToRemove returns the fewest rows without which d holds, or limit+1 if more.
func (tab table) fewestToRemove(d fastod.Dependency, limit int, removed ...int) int {
	rows, found := tab.conflict(d, removed)
	if !found {
		return 0
	}
	if limit == 0 {
		return 1
	}
	return 1 + min(
		tab.fewestToRemove(d, limit-1, append(slices.Clip(removed), rows[0])...),
		tab.fewestToRemove(d, limit-1, append(slices.Clip(removed), rows[1])...))
}

// compare is Definition 1.
func (tab table) compare(list []fastod.SortKey, s, t int) int {
	for _, key := range list {
		if order := cmp.Compare(tab[key.Column][s], tab[key.Column][t]); order != 0 {
			if key.Desc {
				return -order
			}
			return order
		}
	}
	return 0
}

// orders is Definition 2.
func (tab table) orders(left, right []fastod.SortKey) bool {
	for s := range tab.rows() {
		for t := range tab.rows() {
			if tab.compare(left, s, t) <= 0 && tab.compare(right, s, t) > 0 {
				return false
			}
		}
	}
	return true
}

func subset(mask int) []int {
	columns := []int{}
	for ; mask != 0; mask &= mask - 1 {
		columns = append(columns, bits.TrailingZeros(uint(mask)))
	}
	return columns
}

func everyDependency(columns int) (all []fastod.Dependency) {
	for mask := range 1 << columns {
		context := subset(mask)
		for a := range columns {
			all = append(all, fastod.NewConstant(context, a))
			for b := range a {
				all = append(all, fastod.NewSame(context, a, b), fastod.NewOpposite(context, a, b))
			}
		}
	}
	slices.SortFunc(all, fastod.Dependency.Compare)
	return slices.DeleteFunc(all, fastod.Dependency.Trivial)
}

// minimal is the definition in Section 4.1, with "holds" allowing for tolerated rows.
func (tab table) minimal(tolerated int) (found []fastod.Found) {
	holds := func(d fastod.Dependency) bool { return tab.fewestToRemove(d, tolerated) <= tolerated }
	for _, d := range everyDependency(len(tab)) {
		minimal := holds(d)
		if d.Kind != fastod.Constant {
			minimal = minimal && !holds(fastod.NewConstant(d.Context, d.A)) && !holds(fastod.NewConstant(d.Context, d.B))
		}
		for i := range d.Context {
			smaller := d
			smaller.Context = slices.Concat(d.Context[:i], d.Context[i+1:])
			minimal = minimal && !holds(smaller)
		}
		if minimal {
			found = append(found, fastod.Found{Dependency: d, ViolatingRows: tab.fewestToRemove(d, tolerated)})
		}
	}
	return found
}

func (tab table) isSuperkey(columns []int) bool {
	for s := range tab.rows() {
		for t := range s {
			if tab.agree(columns, s, t) {
				return false
			}
		}
	}
	return true
}

func (tab table) isKey(columns []int) bool {
	for i := range columns {
		if tab.isSuperkey(slices.Concat(columns[:i], columns[i+1:])) {
			return false
		}
	}
	return len(columns) > 0 && tab.isSuperkey(columns)
}

// drawTable makes tables with the structure that real ones have: ties, copies, reversals,
// coarser versions, sums, and a few stray values.
func drawTable(t *rapid.T, maxColumns, maxRows int) table {
	rows := rapid.IntRange(0, maxRows).Draw(t, "rows")
	tab := make(table, rapid.IntRange(0, maxColumns).Draw(t, "columns"))
	for c := range tab {
		highest := rapid.SampledFrom([]uint32{2, 1, 4, 0, 200}).Draw(t, "highest")
		tab[c] = rapid.SliceOfN(rapid.Uint32Range(0, highest), rows, rows).Draw(t, "ranks")
		if c == 0 || rows == 0 {
			continue
		}
		x, y := tab[rapid.IntRange(0, c-1).Draw(t, "x")], tab[rapid.IntRange(0, c-1).Draw(t, "y")]
		shape := rapid.IntRange(0, 7).Draw(t, "shape")
		for row, random := range tab[c] {
			tab[c][row] = [...]uint32{random, random, random, x[row], ^x[row], x[row] / 2, x[row] + y[row], 3*x[row] + random}[shape]
		}
		if rapid.IntRange(0, 3).Draw(t, "stray") == 3 {
			tab[c][rapid.IntRange(0, rows-1).Draw(t, "stray row")]++
		}
	}
	return tab
}

func drawDependency(t *rapid.T, columns int) fastod.Dependency {
	column := rapid.IntRange(0, columns-1)
	context := rapid.SliceOfN(column, 0, 2).Draw(t, "context")
	a, b := column.Draw(t, "a"), column.Draw(t, "b")
	return rapid.SampledFrom([]fastod.Dependency{
		fastod.NewSame(context, a, b), fastod.NewOpposite(context, a, b), fastod.NewConstant(context, a),
	}).Draw(t, "dependency")
}
