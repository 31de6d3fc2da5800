package fastod

import (
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// The table is only chosen for large searches, so this switches to it by hand, at every level.
func TestNearPairsChangeNoResult(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 5))
		ranks, rows := make([][]uint32, 2+random.IntN(8)), 2+random.IntN(300)
		for c := range ranks {
			values, x, y := 2<<random.IntN(8), ranks[random.IntN(max(c, 1))], ranks[random.IntN(max(c, 1))]
			for row := range rows {
				rank := uint32(random.IntN(values))
				if c > 1 && values < 16 && row%97 > 0 {
					rank = (x[row] + y[row]) / uint32(values)
				}
				ranks[c] = append(ranks[c], rank)
			}
		}
		r, err := NewRelation(ranks)
		if err != nil {
			t.Fatal(err)
		}
		options := Options{AscendingOnly: seed%4 == 0, Workers: 3}
		want, _ := Discover(t.Context(), r, options)
		for size := 1; size <= want.SearchedContext; size++ {
			s := newSearch(r, options)
			s.OnLevel = func(level Level) {
				if level.Context == size-1 {
					s.near = s.fileNearPairs(size)
				}
			}
			if err := s.run(t.Context(), r); err != nil {
				t.Fatal(err)
			}
			s.result.Dependencies, s.result.Keys = s.expandAll()
			if diff := cmp.Diff(want, s.result, cmpopts.IgnoreFields(Level{}, "Time")); diff != "" {
				t.Fatalf("seed %d, from size %d (-want +got):\n%s", seed, size, diff)
			}
		}
	}
}
