package stream

import "math/bits"

const (
	radixBits = 11
	// fewRecords are sorted by insertion.
	fewRecords = 20
)

// radixSort sorts records that agree on their first words, with spare as working space of the
// same length. It splits on the highest bits in which they differ, so the parts soon fit in the cache.
func radixSort(records, spare []uint64, words, word int) {
	count := len(records) / words
	if count <= fewRecords {
		insertionSort(records, spare, words)
		return
	}
	if isSorted(records, words) {
		return
	}
	low, high := span(records[word:], words)
	for ; low == high; low, high = span(records[word:], words) {
		word++
	}
	shift := uint(max(bits.Len64(high-low)-min(bits.Len(uint(count)), radixBits), 0)) % 64
	var table [1 << radixBits]uint32
	ends := table[:(high-low)>>shift+1]
	for i := word; i < len(records); i += words {
		ends[(records[i]-low)>>shift] += uint32(words)
	}
	var total, largest uint32
	for digit, size := range ends {
		ends[digit], total, largest = total, total+size, max(largest, size)
	}
	for i := 0; i < len(records); i += words {
		end := &ends[(records[i+word]-low)>>shift]
		move(spare[*end:], records[i:], words)
		*end += uint32(words)
	}
	copy(records, spare)
	if int(largest) <= fewRecords*words {
		insertionSort(records, spare, words)
		return
	}
	start := uint32(0)
	for _, end := range ends {
		if int(end-start) > words {
			radixSort(records[start:end], spare[:end-start], words, word)
		}
		start = end
	}
}

func span(column []uint64, stride int) (low, high uint64) {
	low, high = column[0], column[0]
	for i := stride; i < len(column); i += stride {
		low, high = min(low, column[i]), max(high, column[i])
	}
	return low, high
}

func isSorted(records []uint64, words int) bool {
	for ; len(records) > words; records = records[words:] {
		if less(records[words:], records, words) {
			return false
		}
	}
	return true
}

func insertionSort(records, spare []uint64, words int) {
	for i := words; i < len(records); i += words {
		if !less(records[i:], records[i-words:], words) {
			continue
		}
		move(spare, records[i:], words)
		j := i
		for ; j > 0 && less(spare, records[j-words:], words); j -= words {
			move(records[j:], records[j-words:], words)
		}
		move(records[j:], spare, words)
	}
}
