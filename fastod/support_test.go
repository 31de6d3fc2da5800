package fastod_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/pgorder/pgorder/fastod"
)

func support(t rapid.TB, tab table, dependencies ...fastod.Dependency) []fastod.Support {
	t.Helper()
	supports, err := tab.relation(t).Support(context.Background(), dependencies)
	if err != nil {
		t.Fatal(err)
	}
	return supports
}

// shuffles counts the ways to permute column B within each class, from a row on, and those
// after which d holds.
func (tab table) shuffles(d fastod.Dependency, from int) (all, holding float64) {
	if from == tab.rows() {
		if tab.holds(d) {
			return 1, 1
		}
		return 1, 0
	}
	b := tab[d.B]
	for row := from; row < tab.rows(); row++ {
		if tab.agree(d.Context, from, row) {
			b[from], b[row] = b[row], b[from]
			moreAll, moreHolding := tab.shuffles(d, from+1)
			all, holding = all+moreAll, holding+moreHolding
			b[from], b[row] = b[row], b[from]
		}
	}
	return all, holding
}

func TestSurpriseIsTheChanceThatAShuffleHolds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tab := drawTable(t, 4, 6)
		for _, f := range tab.minimal(0) {
			if f.Kind == fastod.Constant {
				continue
			}
			all, holding := tab.shuffles(f.Dependency, 0)
			if got, want := support(t, tab, f.Dependency)[0].Surprise, math.Log2(all/holding); math.Abs(got-want) > 1e-3 {
				t.Fatalf("%v: got %v bits, want %v", f, got, want)
			}
		}
	})
}

func TestTestedRows(t *testing.T) {
	got := support(t, taxes,
		fastod.NewConstant([]int{sal}, tax),
		fastod.NewConstant([]int{posit}, bin),
		fastod.NewConstant([]int{id, yr}, sal),
		fastod.NewSame([]int{grp}, sal, subg),
		fastod.NewSame(nil, sal, tax))
	for i, want := range []int{2, 6, 0, 3, 6} {
		if got[i].TestedRows != want {
			t.Errorf("dependency %d: got %d rows, want %d", i, got[i].TestedRows, want)
		}
	}
}

func TestSampledSupportIsCloseAndIgnoresRowOrder(t *testing.T) {
	const rows, repeated = 60_000, 20_000
	tab := make(table, 2)
	for row := range uint32(rows) {
		order := row
		if row < repeated {
			order = row / 4
		}
		tab[0], tab[1] = append(tab[0], order), append(tab[1], order%100)
	}
	d := fastod.NewConstant([]int{0}, 1)
	want := support(t, tab, d)
	if off := math.Abs(float64(want[0].TestedRows)/repeated - 1); off > 0.05 {
		t.Errorf("estimated %d rows for %d", want[0].TestedRows, repeated)
	}
	if diff := cmp.Diff(want, support(t, tab.shuffled(1), d)); diff != "" {
		t.Errorf("after shuffling (-want +got):\n%s", diff)
	}
}

func (tab table) shuffled(seed uint64) table {
	shuffled := make(table, len(tab))
	for c, column := range tab {
		shuffled[c] = slices.Clone(column)
		rand.New(rand.NewPCG(seed, 0)).Shuffle(len(column), func(s, t int) {
			shuffled[c][s], shuffled[c][t] = shuffled[c][t], shuffled[c][s]
		})
	}
	return shuffled
}
