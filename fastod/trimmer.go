package fastod

import (
	"math"
	"slices"
)

// A trimmer finds the fewest rows to remove from a series for a band to hold.
//
// It extends the search for a longest rising subsequence. Of all ways to keep n of the rows so
// far, the best has the lowest maximum, and these maxima, one for each n, form a multiset. A new
// value joins the multiset, and evicts the least member that is more than the width above it.
// Each eviction is one row that cannot be kept.
type trimmer struct {
	*Series
	maxima   multiset
	involved []uint32 // positions
}

// An eviction is a key that the entry at a position put out of the multiset.
type eviction struct{ position, key uint32 }

func newTrimmer(s *Series) *trimmer {
	return &trimmer{Series: s, maxima: newMultiset(s.values.Len())}
}

// trim returns the positions of the entries to remove, in ascending order. It reports false
// as soon as they are more than limit.
func (t *trimmer) trim(width distance, limit int) ([]int, bool) {
	t.findInvolved(width)
	t.maxima.clear()
	var (
		evictions []eviction
		highest   uint32
	)
	for _, i := range t.involved {
		key := t.entries[i].key()
		if highest = max(highest, key); t.distance(key, highest) > width {
			if evicted, found := t.maxima.removeAbove(t.reach(key, width)); found {
				evictions = append(evictions, eviction{i, evicted})
			}
		}
		if len(evictions) > limit {
			return nil, false
		}
		t.maxima.add(key)
	}
	return t.traceBack(evictions, width), true
}

// findInvolved lists the entries that lag by more than a width, and those that they lag behind.
// Mostly they are few. Every other entry is kept in any case.
func (t *trimmer) findInvolved(width distance) {
	t.involved = t.involved[:0]
	lowest, late := uint32(math.MaxUint32), t.late(width)
	for i, e := range slices.Backward(t.entries) {
		key := e.key()
		if last := len(late) - 1; last >= 0 && int(late[last]) == i {
			lowest, late = min(lowest, key), late[:last]
		} else if key <= lowest || t.distance(lowest, key) <= width {
			continue
		}
		t.involved = append(t.involved, uint32(i))
	}
	slices.Reverse(t.involved)
}

// late returns the positions of the entries that lag by more than a width.
func (t *trimmer) late(width distance) (positions []uint32) {
	var highest uint32
	for i, e := range t.entries {
		if highest = max(highest, e.key()); t.distance(e.key(), highest) > width {
			positions = append(positions, uint32(i))
		}
	}
	return positions
}

// reach returns the highest key that is within a width of the given one.
func (t *trimmer) reach(key uint32, width distance) uint32 {
	keys := uint64(t.values.Len())
	// Mostly it is near, so the steps first double and then halve.
	within := func(other uint64) bool {
		return other < keys && t.distance(key, uint32(other)) <= width
	}
	reached, step := uint64(key), uint64(1)
	for ; within(reached + step); step *= 2 {
		reached += step
	}
	for step /= 2; step > 0; step /= 2 {
		if within(reached + step) {
			reached += step
		}
	}
	return uint32(reached)
}

// traceBack walks from the last entry to the first. It keeps an entry if that fits before the
// lowest one kept so far, and the key that it evicted would not.
func (t *trimmer) traceBack(evictions []eviction, width distance) []int {
	removed := make([]int, 0, len(evictions))
	lowest := uint32(math.MaxUint32)
	fits := func(key uint32) bool { return key <= lowest || t.distance(lowest, key) <= width }
	for _, i := range slices.Backward(t.involved) {
		e := t.entries[i]
		kept := fits(e.key())
		if last := len(evictions) - 1; last >= 0 && evictions[last].position == i {
			kept, evictions = kept && !fits(evictions[last].key), evictions[:last]
		}
		if kept {
			lowest = min(lowest, e.key())
		} else {
			removed = append(removed, int(i))
		}
	}
	slices.Reverse(removed)
	return removed
}

// tighten starts from a width that holds without the removed entries, and bisects for the
// least that holds without at most limit. Every other step asks whether it is there already.
func (t *trimmer) tighten(width distance, removed []int, limit int) (distance, []int) {
	for low, bisect := distance(0), false; low < width; bisect = !bisect {
		tried := width - 1
		if bisect {
			tried = low + (tried-low)/2
		}
		if fewest, ok := t.trim(tried, limit); ok {
			width, removed = t.largestLag(fewest), fewest
		} else {
			low = tried + 1
		}
	}
	return width, removed
}
