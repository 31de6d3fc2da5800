package fastod_test

import (
	"maps"
	"math"
	"math/big"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/pgorder/pgorder/fastod"
)

// null is the highest value, so it gets the rank of NULL.
const null = math.MaxInt64

// pairs is two columns of values. Its methods are the definition of a band, by brute force.
type pairs struct {
	left, right []int64
	opposite    bool
}

func (p pairs) series(t rapid.TB, asFloats bool) (*fastod.Series, bool) {
	t.Helper()
	band := fastod.Band{Left: 0, Right: 1, Opposite: p.opposite, LeftNull: slices.Contains(p.left, null)}
	for _, value := range slices.Compact(slices.Sorted(slices.Values(p.right))) {
		switch {
		case value == null:
		case asFloats:
			band.Values.Floats = append(band.Values.Floats, float64(value))
		default:
			band.Values.Ints = append(band.Values.Ints, value)
		}
	}
	return table{fastod.Rank(p.left), fastod.Rank(p.right)}.relation(t).Series(band)
}

func (p pairs) width(without []int) (width int64) {
	for s := range p.left {
		for t := range p.left {
			outside := slices.Contains([]int64{p.left[s], p.left[t], p.right[s], p.right[t]}, null)
			if outside || p.left[s] > p.left[t] || slices.Contains(without, s) || slices.Contains(without, t) {
				continue
			}
			if p.opposite {
				width = max(width, p.right[t]-p.right[s])
			} else {
				width = max(width, p.right[s]-p.right[t])
			}
		}
	}
	return width
}

// tightest returns the least width for each number of removed rows.
func (p pairs) tightest() []int64 {
	widths := slices.Repeat([]int64{math.MaxInt64}, len(p.left)+1)
	for mask := range 1 << len(p.left) {
		n := bits.OnesCount(uint(mask))
		widths[n] = min(widths[n], p.width(subset(mask)))
	}
	return widths
}

func TestBandsEqualBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows := rapid.IntRange(1, 9).Draw(t, "rows")
		draw := func(highest int64) []int64 {
			value := rapid.Int64Range(-3, highest)
			return rapid.SliceOfN(rapid.OneOf(value, value, value, value, rapid.Just[int64](null)), rows, rows).Draw(t, "values")
		}
		p := pairs{draw(5), draw(30), rapid.Bool().Draw(t, "opposite")}
		s, ok := p.series(t, rapid.Bool().Draw(t, "floats"))
		if want := slices.Min(p.right) != null; ok != want {
			t.Fatalf("measurable: got %t, want %t", ok, want)
		} else if !ok {
			return
		}
		tightest := p.tightest()
		if s.Width().Cmp(big.NewRat(tightest[0], 1)) != 0 {
			t.Fatalf("width: got %v, want %d", s.Width(), tightest[0])
		}
		for n, want := range tightest {
			if got := s.WidthWithout(n); got.Cmp(big.NewRat(want, 1)) != 0 {
				t.Fatalf("width without %d rows: got %v, want %d", n, got, want)
			}
		}
		for width := range tightest[0] + 1 {
			got := s.ViolatingRows(big.NewRat(2*width+1, 2))
			want := slices.IndexFunc(tightest, func(w int64) bool { return w <= width })
			if len(got) != want || p.width(got) > width {
				t.Fatalf("width %d.5: removing %v leaves %d, and %d rows would do", width, got, p.width(got), want)
			}
		}
	})
}

// With a width of zero, a band is an order, whose violations are found by other code. The
// ranks here fill three levels of the multiset.
func TestBandOfNoWidthIsAnOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	var p pairs
	for i := range int64(10_000) {
		p.left, p.right = append(p.left, i), append(p.right, i*random.Int64N(4)+random.Int64N(500))
	}
	s, _ := p.series(t, false)
	want := table{fastod.Rank(p.left), fastod.Rank(p.right)}.relation(t).ViolatingRows(fastod.NewSame(nil, 0, 1))
	if got := s.ViolatingRows(new(big.Rat)); len(got) != len(want) {
		t.Errorf("got %d rows, want %d", len(got), len(want))
	}
}

func TestWidthsOfAwkwardValues(t *testing.T) {
	for name, c := range map[string]struct {
		values fastod.Values
		want   string // or "" for no band
	}{
		"microseconds":   {fastod.Values{Ints: []int64{1e15, 1e15 + 89_001}, Scale: 6}, "0.089001"},
		"thousands":      {fastod.Values{Ints: []int64{1, 3}, Scale: -3}, "2000"},
		"beyond a float": {fastod.Values{Ints: []int64{0, math.MaxInt64}}, "9223372036854775807"},
		"rounded up":     {fastod.Values{Floats: []float64{-1e-30, 1}}, "1.0000000000000002"},
		"overflow":       {fastod.Values{Ints: []int64{-1, math.MaxInt64}}, ""},
		"float overflow": {fastod.Values{Floats: []float64{-1e308, 1e308}}, ""},
		"infinity":       {fastod.Values{Floats: []float64{math.Inf(-1), 0}}, ""},
		"NaN":            {fastod.Values{Floats: []float64{0, math.NaN()}}, ""},
		"no values":      {fastod.Values{}, ""},
	} {
		s, ok := table{{0, 1}, {1, 0}}.relation(t).Series(fastod.Band{Left: 0, Right: 1, Values: c.values})
		if want, measurable := new(big.Rat).SetString(c.want); ok != measurable {
			t.Errorf("%s: measurable is %t", name, ok)
		} else if ok && (s.Width().Cmp(want) != 0 || len(s.ViolatingRows(want)) > 0) {
			t.Errorf("%s: got %s, want %s", name, s.Width().FloatString(20), c.want)
		}
	}
}

func TestFit(t *testing.T) {
	const rows, step, jitter, year = 6000, 100, 300, 30_000_000
	random := rand.New(rand.NewPCG(1, 0))
	arrivals := func(when func(int64) bool, then func(int64) int64) (p pairs) {
		for i := range int64(rows) {
			value := i*step - random.Int64N(jitter)
			if when(i) {
				value = then(value)
			}
			p.left, p.right = append(p.left, i), append(p.right, value)
		}
		return p
	}
	between := func(i, from, to int64) bool { return from <= i && i < to }
	for _, c := range []struct {
		name string
		// when says which rows get the value that then makes of their own.
		when              func(i int64) bool
		then              func(value int64) int64
		narrow            bool
		violating, blocks int
	}{
		{"jitter alone", func(int64) bool { return false }, nil, true, 0, 0},
		{"a little more jitter", func(i int64) bool { return i == 77 }, func(v int64) int64 { return v - 2*jitter }, true, 0, 0},
		{"long transactions", func(i int64) bool { return i%2000 == 999 }, func(v int64) int64 { return v - 9000 }, true, 3, 0},
		{"one from the future", func(i int64) bool { return i == 5 }, func(v int64) int64 { return v + year }, true, 1, 0},
		{"scattered zeros", func(i int64) bool { return i%150 == 149 }, func(int64) int64 { return -year }, true, 40, 0},
		{"a backfill", func(i int64) bool { return between(i, 3000, 4000) }, func(v int64) int64 { return v - year }, true, 1000, 1},
		{"a backfill in no order", func(i int64) bool { return between(i, 5000, 5500) }, func(int64) int64 { return -random.Int64N(year) }, true, 500, 1},
		{"a backfill among other writers", func(i int64) bool { return between(i, 900, 1500) && i%3 == 0 }, func(v int64) int64 { return v - year }, true, 200, 1},
		{"a column added later", func(i int64) bool { return i < 3000 }, func(int64) int64 { return 3000 * step }, true, 0, 0},
		{"shuffled", func(int64) bool { return true }, func(int64) int64 { return random.Int64N(year) }, false, 0, 0},
		{"shuffled, with an outlier", func(int64) bool { return true }, func(v int64) int64 { return random.Int64N(1000) + v/(rows*step-2*step)*year }, false, 0, 0},
		{"nearly constant", func(int64) bool { return true }, func(v int64) int64 { return random.Int64N(200) / 199 * v }, false, 0, 0},
		{"a sawtooth", func(int64) bool { return true }, func(v int64) int64 { return v % (rows * step / 3) }, false, 0, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			s, _ := arrivals(c.when, c.then).series(t, false)
			fit, narrow := s.Fit(0.01)
			if narrow != c.narrow || narrow && (len(fit.ViolatingRows) != c.violating || fit.Blocks != c.blocks) {
				t.Fatalf("got narrow %t, width %v, %d rows, %d blocks", narrow, fit.Width, len(fit.ViolatingRows), fit.Blocks)
			}
			if !narrow {
				return
			}
			largest := slices.Max(slices.Collect(maps.Values(maps.Collect(s.Lags(fit.ViolatingRows)))))
			if width, _ := fit.Width.Float64(); width != largest || width > 3*jitter || fit.Width.Cmp(s.WidthWithout(c.violating)) != 0 {
				t.Errorf("got width %v, and the largest lag of the rest is %v", width, largest)
			}
		})
	}
}
