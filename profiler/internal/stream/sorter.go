package stream

import (
	"context"
	"slices"
	"sort"
	"unsafe"

	"github.com/pgorder/pgorder/profiler/internal/scratch"
)

// The bounds on the records of a run, and of its buffer in the merge. Longer ones are no faster.
const (
	leastRun, mostRun       = 256, 1 << 19
	leastBuffer, mostBuffer = 32, 1 << 14
)

// A sorter sorts records that all differ: in memory if they fit, and otherwise as runs in a file.
type sorter struct {
	words int
	table Table
	// capacity is the words of a run.
	capacity       int
	records, spare []uint64
	file           *scratch.File
	runs           []sortedRun
}

// sortedRun has the records of a run that are yet to be merged: those at hand, and then the
// rest, in memory or in a part of the file.
type sortedRun struct {
	unmerged, rest []uint64
	offset, end    int64
	buffer         []uint64
}

func newSorter(words int, t Table) *sorter {
	records := min(max(t.Memory/4/int64(8*words), leastRun), mostRun)
	return &sorter{words: words, table: t, capacity: int(records) * words}
}

func (s *sorter) close() { s.file.Close() }

func (s *sorter) add(records []uint64) error {
	for len(records) > 0 {
		if len(s.records) == s.capacity {
			if err := s.spill(); err != nil {
				return err
			}
		}
		n := min(len(records), s.capacity-len(s.records))
		if s.records == nil || len(s.records)+n > cap(s.records) {
			s.records = slices.Grow(s.records, min(8*(len(s.records)+n), s.capacity)-len(s.records))
		}
		s.records, records = append(s.records, records[:n]...), records[n:]
	}
	return nil
}

func (s *sorter) sort() {
	s.spare = slices.Grow(s.spare[:0], len(s.records))
	radixSort(s.records, s.spare[:len(s.records)], s.words, 0)
}

func (s *sorter) spill() (err error) {
	if s.sort(); s.table.InMemory {
		s.runs, s.records = append(s.runs, sortedRun{rest: s.records}), nil
		return nil
	}
	if s.file == nil {
		if s.file, err = s.table.Disk.Create(); err != nil {
			return err
		}
	}
	offset := s.file.Size()
	_, err = s.file.Write(bytesOf(s.records))
	s.runs, s.records = append(s.runs, sortedRun{offset: offset, end: s.file.Size()}), s.records[:0]
	return err
}

// each gives use all the records in order, a block at a time.
//
// No record still in the file is below the least of the buffers' last ones. So all up to that
// one can go, and a sort of them, which fits in the cache, takes the place of a heap of runs.
func (s *sorter) each(ctx context.Context, use func(records []uint64) error) error {
	if s.runs == nil {
		s.sort()
		return use(s.records)
	}
	if err := s.spill(); err != nil {
		return err
	}
	size := int(min(max(s.table.Memory/4/int64(8*s.words*len(s.runs)), leastBuffer), mostBuffer))
	for ctx.Err() == nil {
		bound, err := s.refill(size * s.words)
		if bound == nil {
			return err
		}
		s.records = s.records[:0]
		for i := range s.runs {
			s.takeUpTo(&s.runs[i], bound)
		}
		s.sort()
		if err := use(s.records); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// refill returns the least of the buffers' last records, or nil when all are merged.
func (s *sorter) refill(size int) (bound []uint64, err error) {
	for i := range s.runs {
		r := &s.runs[i]
		if len(r.unmerged) == 0 {
			if err := r.next(s.file, size); err != nil {
				return nil, err
			}
		}
		if end := len(r.unmerged); end > 0 && (bound == nil || less(r.unmerged[end-s.words:], bound, s.words)) {
			bound = r.unmerged[end-s.words:]
		}
	}
	return bound, nil
}

// next takes up to size more words at hand.
func (r *sortedRun) next(file *scratch.File, size int) error {
	if r.offset == r.end {
		size = min(size, len(r.rest))
		r.unmerged, r.rest = r.rest[:size], r.rest[size:]
		return nil
	}
	r.buffer = slices.Grow(r.buffer, size)
	r.unmerged = r.buffer[:min(int64(size), (r.end-r.offset)/8)]
	n, err := file.ReadAt(bytesOf(r.unmerged), r.offset)
	r.offset += int64(n)
	return err
}

func (s *sorter) takeUpTo(r *sortedRun, bound []uint64) {
	if len(r.unmerged) == 0 || less(bound, r.unmerged, s.words) {
		return
	}
	end := s.words * sort.Search(len(r.unmerged)/s.words, func(i int) bool { return less(bound, r.unmerged[i*s.words:], s.words) })
	s.records, r.unmerged = append(s.records, r.unmerged[:end]...), r.unmerged[end:]
}

// bytesOf is for files that only this process reads, so the order of a word's bytes does not matter.
func bytesOf(words []uint64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), 8*len(words)) //nolint:gosec // The same memory, of the same size.
}
