package rank_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/internal/rank"
)

func ranked(tb testing.TB, kind *rank.Type, values []string) rank.Ranked {
	tb.Helper()
	column := kind.NewColumn(false)
	for _, value := range values {
		if err := column.Add([]byte(value)); err != nil {
			tb.Fatal(err)
		}
	}
	return column.Rank()
}

func bigint(n uint64) string { return string(binary.BigEndian.AppendUint64(nil, n>>1)) }

// shapes make values whose byte order is also their order as a bigint.
var shapes = map[string]func(random *rand.Rand, row int) string{
	"sorted": func(_ *rand.Rand, row int) string { return bigint(uint64(row) << 20) },
	"narrow": func(random *rand.Rand, _ int) string { return bigint(1<<40 + random.Uint64N(99_999)) },
	"wide":   func(random *rand.Rand, _ int) string { return bigint(random.Uint64()) },
	"skewed": func(random *rand.Rand, _ int) string { return bigint(random.Uint64() >> random.IntN(64)) },
	"few":    func(random *rand.Rand, _ int) string { return bigint(random.Uint64N(50) << 55) },
	// These look unique for as long as a dictionary is on trial.
	"late repeats": func(_ *rand.Rand, row int) string { return bigint(uint64(row%68_000) * 0x9e3779b97f4a7c15) },
}

func generate(shape string, rows int) []string {
	random, values := rand.New(rand.NewPCG(1, uint64(rows))), make([]string, rows)
	for row := range values {
		values[row] = shapes[shape](random, row)
	}
	return values
}

func TestRanksAgreeWithSorting(t *testing.T) {
	for shape := range shapes {
		for _, rows := range []int{0, 1, 25, 4096, 70_000} {
			values := generate(shape, rows)
			want := fastod.Rank(values)
			for kind, column := range map[string]*rank.Type{"integers": rank.ForType(pgtype.Int8OID, -1), "strings": rank.ForBytes(false)} {
				if !slices.Equal(ranked(t, column, values).Ranks, want) {
					t.Errorf("%d %s %s are ranked wrongly", rows, shape, kind)
				}
			}
		}
	}
}

func TestReorderInBatches(t *testing.T) {
	// This order is far from byte order, and has ties.
	key := func(value string) string { return strings.ToLower(value[len(value)-2:]) }
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 0))
		values, batchBytes := make([]string, random.IntN(400)), 1<<random.IntN(16)
		keys := make([]string, len(values))
		for i := range values {
			values[i] = fmt.Sprintf("%d%c%c", random.IntN(3), 'A'+random.IntN(58), 'A'+random.IntN(58))
			keys[i] = key(values[i])
		}
		r := ranked(t, rank.ForBytes(false), values)
		err := r.Reorder(func(batch [][]byte) ([]uint32, error) {
			if len(batch) > max(2, batchBytes/20) {
				return nil, fmt.Errorf("%d values in a batch of %d bytes", len(batch), batchBytes)
			}
			keys := make([]string, len(batch))
			for i, value := range batch {
				keys[i] = key(string(value))
			}
			return fastod.Rank(keys), nil
		}, batchBytes)
		if err != nil || !slices.Equal(r.Ranks, fastod.Rank(keys)) {
			t.Errorf("seed %d: wrong ranks, or error %v", seed, err)
		}
	}
}

// displaced is an order that differs from that of the bytes in some places.
type displaced struct {
	keys map[string]int
	// sorted counts the values that it was asked to sort.
	sorted int
}

func displace(random *rand.Rand, count, moves, longest, step int) (values [][]byte, d *displaced) {
	d = &displaced{keys: map[string]int{}}
	for i := range count {
		values = append(values, fmt.Appendf(nil, "%05d", i))
		d.keys[string(values[i])] = 2 * i
	}
	// A block may fall between other values, or on them.
	for range moves {
		from, to := random.IntN(count), random.IntN(2*count)
		for i, value := range values[from:min(from+1+random.IntN(longest), count)] {
			d.keys[string(value)] = to + i*step
		}
	}
	random.Shuffle(count, func(i, j int) { values[i], values[j] = values[j], values[i] })
	return values, d
}

func (d *displaced) rank(values [][]byte) ([]uint32, error) {
	keys := make([]int, len(values))
	for i, value := range values {
		keys[i] = d.keys[string(value)]
	}
	d.sorted += len(values)
	return fastod.Rank(keys), nil
}

func (d *displaced) check(values [][]byte) (falls []int, _ error) {
	for i := range values[1:] {
		if d.keys[string(values[i])] >= d.keys[string(values[i+1])] {
			falls = append(falls, i)
		}
	}
	return falls, nil
}

func TestWrongGuessesAreCorrected(t *testing.T) {
	for seed := range 40 {
		random, moves := rand.New(rand.NewPCG(uint64(seed), 0)), seed*seed/16
		values, d := displace(random, 5000+random.IntN(5000), moves, 1+seed%2*200, seed%3)
		column := rank.ForBytes(false).NewColumn(false)
		for _, value := range values {
			_ = column.Add(value)
		}
		r, err := column.RankBy(&rank.Order{BatchBytes: 1 << (12 + random.IntN(9)), Rank: d.rank, Check: d.check})
		if moves == 0 && d.sorted > 0 || moves == 1 && d.sorted > len(values)/2 {
			t.Errorf("seed %d: %d of %d values were sorted again", seed, d.sorted, len(values))
		}
		if want, _ := d.rank(values); err != nil || !slices.Equal(r.Ranks, want) || r.Distinct != int(slices.Max(want))+1 {
			t.Errorf("seed %d: wrong ranks, or error %v", seed, err)
		}
	}
}

func BenchmarkRank(b *testing.B) {
	const rows = 2_000_000
	for _, shape := range []string{"sorted", "narrow", "few", "skewed", "wide"} {
		values := []byte(strings.Join(generate(shape, rows), ""))
		for _, oid := range []uint32{pgtype.Int8OID, pgtype.ByteaOID} {
			b.Run(fmt.Sprintf("%s/type=%d", shape, oid), func(b *testing.B) {
				for b.Loop() {
					column := rank.ForType(oid, -1).NewColumn(true)
					for value := range slices.Chunk(values, 8) {
						_ = column.Add(value)
					}
					column.Rank()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/value")
			})
		}
	}
}

// FuzzGuess checks what the sort needs of any guess: that its keys differ as the strings do, and
// that a short key begins the whole one.
func FuzzGuess(f *testing.F) {
	f.Add(`{"a": [1.50, {}, null], "é\"": -2}`, `{"a": [1.5, true]}`, uint8(5))
	f.Add(`{1,-20.5,"a b"}`, `["2020-01-01",)`, uint8(9))
	f.Add("a-b", "ab", uint8(2))
	f.Fuzz(func(t *testing.T, a, b string, limit uint8) {
		var characters rank.Characters
		characters.Add([]byte("x" + a))
		byBytes := func(values [][]byte) ([]uint32, error) {
			texts := make([]string, len(values))
			for i, value := range values {
				texts[i] = strings.ToLower(strings.ReplaceAll(string(value), "-", ""))
			}
			return fastod.Rank(texts), nil
		}
		_, _ = rank.ForJSON().Key(nil, []byte(a))
		for _, order := range []rank.Order{{}, {Shape: rank.JSON}, {Shape: rank.JSON, RankText: byBytes}, {RankText: byBytes}, {Shape: rank.Words, RankText: byBytes}} {
			order.UTF8, order.BatchBytes = true, 1<<20
			guessed, err := order.WithGuess(&characters)
			if err != nil {
				t.Fatal(err)
			}
			guess := guessed.Guess
			whole, short := guess(nil, []byte(a), math.MaxInt), guess(nil, []byte(a), int(limit))
			if n := min(len(whole), int(limit)); len(short) < n || !bytes.Equal(short[:n], whole[:n]) || n < int(limit) && len(short) != n {
				t.Errorf("shape %d: %q does not begin %q", order.Shape, short, whole)
			}
			if a != b && bytes.Equal(whole, guess(nil, []byte(b), math.MaxInt)) {
				t.Errorf("shape %d: %q and %q have one key", order.Shape, a, b)
			}
		}
	})
}
