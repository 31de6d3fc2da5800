package verify

import (
	"math/rand/v2"
	"testing"
)

func TestRunIsExactWithinItsWindow(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		const window = 6
		r, values := run{window: window}, make([]int64, 60)
		lengths, longest := make([]int, len(values)), 0
		for i := range values {
			if values[i] = int64(1 + i/2); random.IntN(10) == 0 {
				values[i] = 1 + random.Int64N(30)
			}
			r.add(values[i])
			for j := range i {
				if values[j] <= values[i] {
					lengths[i] = max(lengths[i], lengths[j])
				}
			}
			lengths[i]++
			longest = max(longest, lengths[i])
		}
		if want := int64(len(values) - longest); r.left < want || want <= window && r.left != want {
			t.Fatalf("got %d, want %d for %v", r.left, want, values)
		}
	}
}
