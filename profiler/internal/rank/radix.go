package rank

import (
	"math/bits"
	"runtime"
	"slices"
	"sync"
)

const (
	radixBits     = 11
	insertionSize = 24
	// manyEntries are worth sharing among the cores.
	manyEntries = 1 << 16
)

// entry is a key and where it came from. The key is in halves so that there is no padding.
type entry struct{ low, high, index uint32 }

func newEntry(key uint64, index uint32) entry {
	return entry{uint32(key), uint32(key >> 32), index}
}

func (e entry) key() uint64 { return uint64(e.high)<<32 | uint64(e.low) }

// entryPool saves each column from having the system zero fresh pages for its sort.
var entryPool = sync.Pool{New: func() any { return new([]entry) }}

func borrowEntries(n int) (entries, spare []entry, done func()) {
	buffer, _ := entryPool.Get().(*[]entry)
	if len(*buffer) < 2*n {
		*buffer = nil
		*buffer = make([]entry, 2*n)
	}
	return (*buffer)[:n], (*buffer)[n : 2*n], func() { entryPool.Put(buffer) }
}

// radixSort sorts entries by key, with spare as working space of the same length. It splits
// on the highest bits in which the keys differ, so the parts soon fit in the cache.
func radixSort(entries, spare []entry) {
	if len(entries) <= insertionSize {
		insertionSort(entries)
		return
	}
	low, high := entries[0].key(), entries[0].key()
	for _, e := range entries {
		low, high = min(low, e.key()), max(high, e.key())
	}
	if low == high {
		return
	}
	shift := max(bits.Len64(high-low)-min(bits.Len(uint(len(entries))), radixBits), 0) % 64
	var table [1 << radixBits]uint32
	ends := table[:(high-low)>>shift+1]
	for _, e := range entries {
		ends[(e.key()-low)>>shift]++
	}
	total, largest := uint32(0), uint32(0)
	for digit, count := range ends {
		ends[digit] = total
		total, largest = total+count, max(largest, count)
	}
	for _, e := range entries {
		digit := (e.key() - low) >> shift
		spare[ends[digit]] = e
		ends[digit]++
	}
	copy(entries, spare)
	switch {
	case shift == 0:
	case largest <= insertionSize:
		insertionSort(entries)
	case len(entries) < manyEntries:
		sortParts(entries, spare, 0, ends)
	default:
		sortPartsInParallel(entries, spare, slices.Concat([]uint32{0}, ends))
	}
}

func sortPartsInParallel(entries, spare []entry, bounds []uint32) {
	inParallel(len(entries), nil, func(start, end int) {
		// A part goes to the share that it starts in.
		first, _ := slices.BinarySearch(bounds, uint32(start))
		last, _ := slices.BinarySearch(bounds, uint32(end))
		from := bounds[first]
		sortParts(entries, spare[from:], from, bounds[first+1:last+1])
	})
}

// inParallel cuts n items into a share for each core, though never before an item that is tied
// to the one before it, and works on them at once.
func inParallel(n int, tied func(i int) bool, work func(start, end int)) {
	cuts := []int{0}
	for share, shares := 1, runtime.GOMAXPROCS(0); share <= shares; share++ {
		cut := max(share*n/shares, cuts[share-1], 1)
		for tied != nil && cut < n && tied(cut) {
			cut++
		}
		cuts = append(cuts, cut)
	}
	var group sync.WaitGroup
	for i, end := range cuts[1:] {
		group.Go(func() { work(cuts[i], end) })
	}
	group.Wait()
}

func sortParts(entries, spare []entry, start uint32, ends []uint32) {
	for _, end := range ends {
		if end-start > 1 {
			radixSort(entries[start:end], spare[:end-start])
		}
		start = end
	}
}

func insertionSort(entries []entry) {
	for i := 1; i < len(entries); i++ {
		e, j := entries[i], i
		for ; j > 0 && entries[j-1].key() > e.key(); j-- {
			entries[j] = entries[j-1]
		}
		entries[j] = e
	}
}
