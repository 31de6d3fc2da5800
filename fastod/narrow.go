package fastod

import (
	"math/big"
	"slices"
)

const (
	// A width is narrow if it covers at most these shares of all pairs of distinct values, and
	// of all pairs of rows. For evenly spread values, that is a sixteenth of their span. Unlike
	// the span, these shares hardly move for an outlier.
	narrowValuePairs = 0.125
	narrowRowPairs   = 0.5
	// narrowSample is the number of values, and of rows, from which they are estimated.
	narrowSample = 256

	// Rows are far off if they need farOff times the width of the rest.
	farOff = 10

	// A block is at least blockRows far-off rows, each within blockGap rows of the one before,
	// since other writers carry on during a backfill.
	blockRows = 20
	blockGap  = 16
	// Past maxBlocks, or maxBlockShare of the rows, blocks are the pattern and not the exception.
	maxBlocks     = 4
	maxBlockShare = 1.0 / 3
)

// Fit is a width that holds once the rows that are far off are set aside.
type Fit struct {
	Width *big.Rat
	// ViolatingRows are in ascending order. No fewer rows would do for Width, and no tighter
	// width for as many rows. If there are none, Width is that of the whole series.
	ViolatingRows []int
	// Blocks counts the runs of neighbours among those rows, such as a backfill leaves, and
	// BlockRows the rows in them.
	Blocks, BlockRows int
}

// Fit returns the width that describes the series best, and reports whether that is narrow:
// about a sixteenth of the span of the values, or less.
//
// It sets rows aside if that makes the width ten times tighter: blocks, and a few scattered
// rows. Where a few are not enough to make it narrow, up to a share of the rows may be scattered.
func (s *Series) Fit(share float64) (Fit, bool) {
	narrow, ok := s.widestNarrow()
	if !ok {
		return Fit{}, false
	}
	t := newTrimmer(s)
	width, removed := t.trimFarOff(narrow, int(share*float64(s.Rows())))
	if len(removed) > 0 {
		width, removed = t.tighten(width, removed, len(removed))
	}
	fit := Fit{Width: s.values.width(width), ViolatingRows: s.rowsAt(removed)}
	fit.Blocks, fit.BlockRows = s.blocks(removed)
	return fit, width <= narrow
}

// trimFarOff halves the width for as long as that costs few scattered rows, and returns the
// last step at which the removed entries were far off.
func (t *trimmer) trimFarOff(narrow distance, tolerated int) (best distance, bestRemoved []int) {
	rows, whole := t.Rows(), t.width
	few := min(rows/100, max(16, rows/10_000))
	allowed := few
	if whole > narrow {
		allowed = max(few, tolerated)
	}
	best = whole
	for width := whole; width > 0; {
		removed, ok := t.trim(min(t.values.times(width, 0.5), width-1, narrow), allowed+int(maxBlockShare*float64(rows)))
		_, inBlocks := t.blocks(removed)
		scattered := len(removed) - inBlocks
		if !ok || scattered > allowed {
			break
		}
		if width > narrow {
			allowed = scattered + scattered/4 + few
		}
		width = t.largestLag(removed)
		loose := t.values.times(width, farOff)
		if whole < loose {
			continue
		}
		// Many rows are far off only if most of them are. Otherwise they are the tail of the rest.
		if len(removed) > few {
			if _, mostAreNear := t.trim(loose, len(removed)/2); mostAreNear {
				continue
			}
		}
		best, bestRemoved = width, removed
	}
	return best, bestRemoved
}

// blocks counts the blocks among the entries at some positions, and the entries in them.
func (s *Series) blocks(positions []int) (blocks, rows int) {
	extent := 0
	for start, end := 0, 1; start < len(positions); start, end = end, end+1 {
		for end < len(positions) && positions[end]-positions[end-1] <= blockGap {
			end++
		}
		if end-start >= blockRows {
			blocks, rows, extent = blocks+1, rows+end-start, extent+positions[end-1]-positions[start]
		}
	}
	if blocks > maxBlocks || float64(extent) > maxBlockShare*float64(s.Rows()) {
		return 0, 0
	}
	return blocks, rows
}

// widestNarrow returns the largest distance that is narrow. It reports false if not even zero
// is, because the column has too few values.
func (s *Series) widestNarrow() (distance, bool) {
	// The values are those of the series' rows, which NULLs on the left may make few.
	present := make([]bool, s.values.Len())
	for _, e := range s.entries {
		present[e.key()] = true
	}
	keys := make([]uint32, 0, len(present))
	for key, is := range present {
		if is {
			keys = append(keys, uint32(key))
		}
	}
	values := evenly(len(keys), func(i int) uint32 { return keys[i] })
	rows := evenly(s.Rows(), func(i int) uint32 { return s.entries[i].key() })
	slices.Sort(rows)
	isNarrow := func(d distance) bool {
		return s.pairsWithin(values, d) <= narrowValuePairs && s.pairsWithin(rows, d) <= narrowRowPairs
	}
	if len(keys) == 0 || !isNarrow(0) {
		return 0, false
	}
	low, high := distance(0), s.distance(keys[0], keys[len(keys)-1])
	for high-low > 1 {
		if middle := low + (high-low)/2; isNarrow(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low, true
}

// evenly returns up to narrowSample of n keys, at even steps.
func evenly(n int, key func(int) uint32) []uint32 {
	sample := make([]uint32, min(n, narrowSample))
	for i := range sample {
		sample[i] = key(i * n / len(sample))
	}
	return sample
}

// pairsWithin returns the chance that two draws from the sorted keys are within a distance.
func (s *Series) pairsWithin(keys []uint32, d distance) float64 {
	pairs, first := 0, 0
	for i, key := range keys {
		for s.distance(keys[first], key) > d {
			first++
		}
		pairs += 2*(i-first) + 1
	}
	return float64(pairs) / float64(len(keys)*len(keys))
}
