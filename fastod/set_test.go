package fastod_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/pgorder/pgorder/fastod"
)

// hasCounterexample tries every table of two rows.
func hasCounterexample(columns int, known []fastod.Dependency, goal fastod.Dependency, tab table) bool {
	if len(tab) == columns {
		return !tab.holds(goal) && !slices.ContainsFunc(known, func(d fastod.Dependency) bool { return !tab.holds(d) })
	}
	return slices.ContainsFunc(table{{0, 0}, {0, 1}, {1, 0}}, func(column []uint32) bool {
		return hasCounterexample(columns, known, goal, append(tab, column))
	})
}

func TestInferenceEqualsBruteForce(t *testing.T) {
	const columns = 5
	goals := everyDependency(columns)
	dependency := rapid.Custom(func(t *rapid.T) fastod.Dependency { return drawDependency(t, columns) })
	rapid.Check(t, func(t *rapid.T) {
		pair := dependency.Filter(func(d fastod.Dependency) bool { return d.Kind != fastod.Constant && !d.Trivial() })
		known := append(rapid.SliceOfN(pair, 2, 12).Draw(t, "pairs"), rapid.SliceOfN(dependency, 0, 3).Draw(t, "others")...)
		set := fastod.NewSet(known...)
		for _, goal := range goals[:40] {
			proof, proved := set.Prove(goal)
			if want := !hasCounterexample(columns, known, goal, nil); proved != want || set.Implies(goal) != want {
				t.Fatalf("does %v follow: got %t, want %t", goal, proved, want)
			}
			if proved && hasCounterexample(columns, proof, goal, nil) {
				t.Fatalf("%v does not prove %v", proof, goal)
			}
			for i := range proof {
				if !hasCounterexample(columns, slices.Concat(proof[:i], proof[i+1:]), goal, nil) {
					t.Fatalf("the proof %v of %v does not need %v", proof, goal, proof[i])
				}
			}
		}
	})
}

// Theorem 8, and Theorem 5 for lists.
func TestDiscoveredSetImpliesExactlyWhatHolds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tab := drawTable(t, 5, 10)
		if len(tab) == 0 {
			t.Skip("no columns")
		}
		var set fastod.Set
		for _, found := range discover(t, tab, fastod.Options{}).Dependencies {
			set.Add(found.Dependency)
		}
		for _, d := range everyDependency(len(tab)) {
			if got, want := set.Implies(d), tab.holds(d); got != want {
				t.Fatalf("%v: implied %t, holds %t", d, got, want)
			}
		}
		list := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) fastod.SortKey {
			return fastod.SortKey{Column: rapid.IntRange(0, len(tab)-1).Draw(t, "column"), Desc: rapid.Bool().Draw(t, "desc")}
		}), 0, 3)
		for range 10 {
			left, right := list.Draw(t, "left"), list.Draw(t, "right")
			if got, want := set.Implies(fastod.Orders(left, right)...), tab.orders(left, right); got != want {
				t.Fatalf("%v orders %v: implied %t, holds %t", left, right, got, want)
			}
		}
	})
}

func TestChainAxiom(t *testing.T) {
	const a, b1, b2, c = 0, 1, 2, 3
	premises := []fastod.Dependency{
		fastod.NewSame(nil, a, b1), fastod.NewSame(nil, b1, b2), fastod.NewSame(nil, b2, c),
		fastod.NewSame([]int{b1}, a, c), fastod.NewSame([]int{b2}, a, c),
	}
	proof, proved := fastod.NewSet(premises...).Prove(fastod.NewSame(nil, a, c))
	if !proved || len(proof) != len(premises) {
		t.Errorf("got proof %v, %t; want all of %v", proof, proved, premises)
	}
}
