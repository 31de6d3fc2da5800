package fastod_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/pgorder/pgorder/fastod"
)

func discover(t rapid.TB, tab table, options fastod.Options) fastod.Result {
	t.Helper()
	result, err := fastod.Discover(context.Background(), tab.relation(t), options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func sameDependencies(t rapid.TB, want, got []fastod.Found) {
	t.Helper()
	equal := func(a, b fastod.Found) bool {
		return a.Compare(b.Dependency) == 0 && a.ViolatingRows == b.ViolatingRows
	}
	if !slices.EqualFunc(want, got, equal) {
		t.Fatalf("dependencies (-want +got):\n%s", cmp.Diff(want, got, cmpopts.EquateEmpty()))
	}
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("slow")
	}
}

func upTo(size int, found []fastod.Found) []fastod.Found {
	return slices.DeleteFunc(slices.Clone(found), func(f fastod.Found) bool { return len(f.Context) > size })
}

func TestDiscoverEqualsBruteForce(t *testing.T) {
	for name, tolerance := range map[string]*rapid.Generator[int]{"exact": rapid.Just(0), "approximate": rapid.IntRange(1, 3)} {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			tab := drawTable(t, 6, 16)
			depth := rapid.SampledFrom([]int{6, 6, 0, 1, 2}).Draw(t, "depth")
			options := fastod.Options{
				MaxContext:       fastod.UpTo(depth),
				AscendingOnly:    rapid.Bool().Draw(t, "ascending only"),
				MaxViolatingRows: tolerance.Draw(t, "tolerated"),
				Workers:          rapid.IntRange(1, 4).Draw(t, "workers"),
			}
			all := slices.DeleteFunc(tab.minimal(options.MaxViolatingRows), func(f fastod.Found) bool {
				return options.AscendingOnly && f.Kind == fastod.Opposite
			})
			result := discover(t, tab, options)
			sameDependencies(t, upTo(depth, all), result.Dependencies)
			if result.Complete {
				sameDependencies(t, all, upTo(result.SearchedContext, result.Dependencies))
			} else if result.SearchedContext != depth || depth >= len(tab) {
				t.Fatalf("incomplete at %d, with depth %d for %d columns", result.SearchedContext, depth, len(tab))
			}
			counted := 0
			for _, level := range result.Levels {
				counted += level.Dependencies
			}
			if counted != len(result.Dependencies) {
				t.Fatalf("levels count %d dependencies of %d", counted, len(result.Dependencies))
			}
			checkKeys(t, tab, result.Keys, depth, options.MaxViolatingRows == 0)
		}))
	}
}

func checkKeys(t *rapid.T, tab table, keys [][]int, depth int, exact bool) {
	for mask := range 1 << len(tab) {
		columns := subset(mask)
		want := len(columns) <= depth && tab.isKey(columns)
		got := slices.ContainsFunc(keys, func(key []int) bool { return slices.Equal(key, columns) })
		if got && !want || exact && want && !got {
			t.Fatalf("is %v a key: got %t, want %t", columns, got, want)
		}
	}
}

// layered returns a table with large and small classes, and dependencies at every depth.
func layered(seed uint64, columns, rows int) table {
	random := rand.New(rand.NewPCG(seed, 0))
	tab := make(table, columns)
	for c := range tab {
		tab[c] = make([]uint32, rows)
		values, shape := uint32(2)<<random.IntN(11), random.IntN(5)
		x, y := tab[random.IntN(max(c, 1))], tab[random.IntN(max(c, 1))]
		for row := range rows {
			tab[c][row] = random.Uint32N(values)
			if c > 1 {
				tab[c][row] = [...]uint32{tab[c][row], tab[c][row], x[row] / 3, x[row] + y[row], x[row]%7*4096 - y[row]%4096}[shape]
			}
		}
		if random.IntN(3) == 0 {
			tab[c][random.IntN(rows)] = 0
		}
	}
	return tab
}

// Brute force is too slow for tables that fill several batches and need the radix sort.
// There, the search must agree with testing each dependency on its own.
func TestDiscoverEqualsTestingEachDependency(t *testing.T) {
	skipIfShort(t)
	for seed := range uint64(16) {
		tab, tolerated := layered(seed, 6, 1500), int(seed%3*20)
		if seed%4 == 3 {
			// Columns that seldom vary have few violations, which the search keeps as proofs.
			tolerated = 2
			for row := range tab.rows() {
				tab[2][row], tab[4][row] = uint32(row%211/207), tab[0][row]%5+uint32(row%97/96)
				tab[1][row], tab[3][row], tab[5][row] = uint32(row), uint32(row%2), uint32(row%41/40)
			}
		}
		r := tab.relation(t)
		holds := map[string]bool{}
		var want []fastod.Found
		for _, d := range everyDependency(len(tab)) {
			violating := len(r.ViolatingRows(d))
			holds[d.String()] = violating <= tolerated
			minimal := holds[d.String()] && (d.Kind == fastod.Constant ||
				!holds[fastod.NewConstant(d.Context, d.A).String()] && !holds[fastod.NewConstant(d.Context, d.B).String()])
			for i := range d.Context {
				smaller := d
				smaller.Context = slices.Concat(d.Context[:i], d.Context[i+1:])
				minimal = minimal && !holds[smaller.String()]
			}
			if minimal {
				want = append(want, fastod.Found{Dependency: d, ViolatingRows: violating})
			}
		}
		sameDependencies(t, want, discover(t, tab, fastod.Options{MaxViolatingRows: tolerated}).Dependencies)
	}
}

func TestResultIgnoresWorkersAndRowOrder(t *testing.T) {
	tab := layered(1, 11, 3000)
	want := discover(t, tab, fastod.Options{Workers: 1})
	for workers := 2; workers <= 5; workers++ {
		got := discover(t, tab.shuffled(uint64(workers)), fastod.Options{Workers: workers})
		if diff := cmp.Diff(want, got, cmpopts.IgnoreFields(fastod.Level{}, "Time")); diff != "" {
			t.Fatalf("%d workers (-want +got):\n%s", workers, diff)
		}
	}
}

// Rows stored in runs, as an order's lines are, take a path of their own.
func TestRunsOfEqualRows(t *testing.T) {
	for seed := range uint64(6) {
		orders, lines := layered(seed, 6, 400), make(table, 7)
		for row := range 8 * orders.rows() {
			for c, column := range orders {
				lines[c] = append(lines[c], column[row/8])
			}
			lines[6] = append(lines[6], uint32(row%8))
		}
		lines[seed][lines.rows()/2+3]++
		sameDependencies(t, discover(t, lines.shuffled(seed), fastod.Options{}).Dependencies, discover(t, lines, fastod.Options{}).Dependencies)
	}
}

// Among unrelated columns, a small table's own dependencies must come out unchanged,
// whichever words of the bit sets its columns fall in.
func TestWideTables(t *testing.T) {
	skipIfShort(t)
	for _, size := range []struct{ columns, depth int }{{33, 3}, {70, 2}, {300, 1}} {
		const rows = 60
		small, random := layered(uint64(size.columns), 6, rows), rand.New(rand.NewPCG(2, 0))
		wide := make(table, size.columns)
		for c := range wide {
			values := 2 + random.Uint32N(rows)
			for range rows {
				wide[c] = append(wide[c], random.Uint32N(values))
			}
		}
		stride := size.columns / len(small)
		for c, column := range small {
			wide[c*stride] = column
		}
		var got []fastod.Found
		for _, f := range discover(t, wide, fastod.Options{MaxContext: fastod.UpTo(size.depth)}).Dependencies {
			columns := append([]int{f.A, f.B}, f.Context...)
			if !slices.ContainsFunc(columns, func(c int) bool { return c%stride != 0 || c/stride >= len(small) }) {
				for i := range columns {
					columns[i] /= stride
				}
				got = append(got, fastod.Found{Dependency: fastod.Dependency{Kind: f.Kind, A: columns[0], B: columns[1], Context: columns[2:]}})
			}
		}
		sameDependencies(t, upTo(size.depth, small.minimal(0)), got)
	}
}

func TestCancellingKeepsFinishedLevels(t *testing.T) {
	tab := layered(3, 10, 500)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result, err := fastod.Discover(ctx, tab.relation(t), fastod.Options{OnLevel: func(level fastod.Level) {
		if level.Context == 1 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || result.SearchedContext != 1 || result.Complete {
		t.Fatalf("got error %v, depth %d, complete %t", err, result.SearchedContext, result.Complete)
	}
	sameDependencies(t, upTo(1, discover(t, tab, fastod.Options{}).Dependencies), result.Dependencies)
}

func TestMemoryBudgetKeepsFinishedLevels(t *testing.T) {
	tab := layered(4, 16, 100)
	whole := discover(t, tab, fastod.Options{MaxContext: fastod.Unlimited()})
	depths := map[int]bool{}
	for memory := int64(1 << 10); ; memory *= 2 {
		result, err := fastod.Discover(t.Context(), tab.relation(t), fastod.Options{MaxContext: fastod.Unlimited(), Memory: memory})
		sameDependencies(t, upTo(result.SearchedContext, whole.Dependencies), result.Dependencies)
		if err == nil {
			break
		}
		if !errors.Is(err, fastod.ErrMemory) || result.Complete {
			t.Fatalf("with %d bytes: error %v, complete %t", memory, err, result.Complete)
		}
		depths[result.SearchedContext] = true
	}
	if !depths[-1] || len(depths) < 3 {
		t.Errorf("growing budgets stopped only at depths %v", depths)
	}
}

func TestAutomaticDepth(t *testing.T) {
	for columns, want := range map[int]int{0: 0, 1: 1, 12: 12, 13: 6, 31: 3, 32: 2, 99: 2, 100: 1, 1600: 1} {
		if got := (fastod.Depth{}).For(columns); got != want {
			t.Errorf("%d columns: got %d, want %d", columns, got, want)
		}
	}
}

func TestNewRelationRefusesUnevenColumns(t *testing.T) {
	_, err := fastod.NewRelation([][]uint32{{0, 1}, {0}})
	if want := "column 1 has 1 rows, but column 0 has 2"; err == nil || err.Error() != want {
		t.Errorf("got error %v, want %q", err, want)
	}
}
