package fastod_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestViolationsEqualBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tab := drawTable(t, 4, 70)
		if len(tab) == 0 {
			t.Skip("no columns")
		}
		r, d := tab.relation(t), drawDependency(t, len(tab))
		rows, found := r.Violation(d)
		if found == tab.holds(d) || found && !tab.breaks(d, rows[0], rows[1]) {
			t.Fatalf("Violation returned %v, %t", rows, found)
		}
		violating := r.ViolatingRows(d)
		if left, found := tab.conflict(d, violating); found {
			t.Fatalf("without rows %v, rows %v still conflict", violating, left)
		}
		const limit = 6 // brute force doubles with each row
		if fewest := tab.fewestToRemove(d, limit); fewest != min(len(violating), limit+1) {
			t.Fatalf("got rows %v, but %d are enough", violating, fewest)
		}
	})
}

func TestClassesGroupEqualRows(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tab := drawTable(t, 3, 40)
		columns := subset(rapid.IntRange(0, 1<<len(tab)-1).Draw(t, "columns"))
		classOf := make([][]int, tab.rows())
		for class := range tab.relation(t).Classes(columns) {
			for _, row := range class {
				classOf[row] = slices.Clone(class)
			}
		}
		for s := range tab.rows() {
			for u := range s {
				if slices.Contains(classOf[s], u) != tab.agree(columns, s, u) {
					t.Fatalf("rows %d and %d: class %v", s, u, classOf[s])
				}
			}
		}
	})
}
