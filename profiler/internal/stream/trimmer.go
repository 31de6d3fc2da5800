package stream

// A Trimmer counts the fewest values to remove from a stream so that none is far below an
// earlier one. It is the method of [github.com/pgorder/pgorder/fastod.Series.ViolatingRows], for
// values that are not ranks: each joins a multiset, and evicts the least member that is far above it.
type Trimmer struct {
	// Count is the number of values to remove so far.
	Count int64

	far func(low, high uint64) bool
	*multiset
}

// NewTrimmer returns a Trimmer for which far says whether high, which is above low, is too far above it.
//
// It writes no file, so it remembers only the highest members: one for each 32 bytes of memory, and
// at least 65,536. The count is exact up to that number, and beyond it may be too high.
func NewTrimmer(memory int64, far func(low, high uint64) bool) *Trimmer {
	const leastMembers = 1 << 16
	return &Trimmer{far: far, multiset: newMultiset(Table{Memory: max(4*memory, 4*leastMembers*bytesPerMember)})}
}

// Add returns the member that a value evicts, which may be the value itself.
func (t *Trimmer) Add(value uint64) (evicted uint64, evicts bool) {
	far := func(member uint64) bool { return member > value && t.far(value, member) }
	if far(t.floor) {
		t.Count++
		return value, true
	}
	if evicted, evicts = t.removeFirst(far); evicts {
		t.Count++
	}
	t.insert(max(value, t.floor))
	return evicted, evicts
}
