package mine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/internal/mine"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// wideShapes give the cells of a wide table.
var wideShapes = map[string]func(random *rand.Rand, row, column int) int{
	"unique":        func(random *rand.Rand, _, _ int) int { return random.Int() },
	"nearly unique": func(random *rand.Rand, _, _ int) int { return random.IntN(10_000) },
	"digits":        func(random *rand.Rand, _, _ int) int { return random.IntN(10) },
	"sparse":        func(random *rand.Rand, _, _ int) int { return min(random.IntN(100), 1) },
	"constant":      func(_ *rand.Rand, _, _ int) int { return 1 },
	"identical":     func(_ *rand.Rand, row, _ int) int { return row * 37 % 101 },
	"equivalent":    func(_ *rand.Rand, row, column int) int { return (row%53 + column) * (1 + column/53) % 53 },
	"coarser":       func(_ *rand.Rand, row, column int) int { return (row*37%301 + column) / (2 + column/40) },
}

// wide has "c0 orders c1" and "c2 determines c3" among columns of one shape.
func wide(tb testing.TB, shape string, rows, columns int) (*fastod.Relation, *profile.Table) {
	tb.Helper()
	random, table := rand.New(rand.NewPCG(1, 0)), &profile.Table{RowsRead: int64(rows)}
	ranks := make([][]uint32, columns)
	for c := range ranks {
		values := make([]int, rows)
		for row := range values {
			if c < 4 {
				values[row] = []int{row, row / 10, row % 29, row % 29 * 7 % 11}[c]
			} else {
				values[row] = wideShapes[shape](random, row, c)
			}
		}
		ranks[c], table.Columns = fastod.Rank(values), append(table.Columns, profile.Column{Name: fmt.Sprint("c", c)})
	}
	r, err := fastod.NewRelation(ranks)
	if err != nil {
		tb.Fatal(err)
	}
	return r, table
}

func TestWideTablesGetAUsefulAnswer(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	for shape, columns := range map[string]int{"unique": 1000, "nearly unique": 200, "sparse": 800, "constant": 1600, "identical": 1600} {
		t.Run(shape, func(t *testing.T) {
			r, table := wide(t, shape, 300, columns)
			if err := mine.Table(t.Context(), r, table, mine.Options{Memory: 1 << 30}); err != nil {
				t.Fatal(err)
			}
			if table.Stopped != "" || len(table.Dependencies) > 250_000 {
				t.Errorf("stopped by %q, with %d dependencies", table.Stopped, len(table.Dependencies))
			}
			best := sentences(finding.Best(table, finding.Top))
			for _, want := range []string{"c0 orders c1", "c2 determines c3"} {
				if !slices.Contains(best, want) {
					t.Errorf("%q is missing from %.80q", want, best)
				}
			}
			whole := func(s string) bool { return strings.HasPrefix(s, "c4, c5, ") && strings.Contains(s, " and c1599 ") }
			if columns == 1600 && !slices.ContainsFunc(best, whole) {
				t.Errorf("no one finding has all the other columns: %.80q", best)
			}
		})
	}
}

func sentences(findings []finding.Finding) (all []string) {
	for _, f := range findings {
		all = append(all, f.String())
	}
	return all
}

func BenchmarkWideTables(b *testing.B) {
	for shape := range wideShapes {
		for _, rows := range []int{10, 300} {
			b.Run(fmt.Sprint(shape, "/rows=", rows), func(b *testing.B) {
				r, table := wide(b, shape, rows, 1600)
				for b.Loop() {
					if err := mine.Table(b.Context(), r, table, mine.Options{Memory: 1 << 30}); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(len(table.Dependencies)), "dependencies")
			})
		}
	}
}
