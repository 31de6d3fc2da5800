package rank

import (
	"iter"
	"unsafe"
)

const (
	chunkBits = 12
	chunkSize = 1 << chunkBits
	// stringChunkSize is small because a table may have 1,600 columns.
	stringChunkSize = 32 << 10
)

// list is a slice that grows without being copied, so that it never needs twice its size.
type list[T any] struct {
	full [][]T
	last []T
}

func (l *list[T]) push(item T) {
	if len(l.last) == chunkSize {
		l.full, l.last = append(l.full, l.last), make([]T, 0, chunkSize)
	}
	l.last = append(l.last, item)
}

func (l *list[T]) len() int {
	return len(l.full)*chunkSize + len(l.last)
}

func (l *list[T]) at(i uint32) T {
	if chunk := int(i >> chunkBits); chunk < len(l.full) {
		return l.full[chunk][i%chunkSize]
	}
	return l.last[i%chunkSize]
}

func (l *list[T]) bytes() int64 {
	var item T
	return int64(len(l.full)*chunkSize+cap(l.last)) * int64(unsafe.Sizeof(item))
}

// chunks yields each chunk with the index of its first item.
func (l *list[T]) chunks() iter.Seq2[int, []T] {
	return func(yield func(int, []T) bool) {
		for i, chunk := range l.full {
			if !yield(i*chunkSize, chunk) {
				return
			}
		}
		yield(len(l.full)*chunkSize, l.last)
	}
}

// Strings is a list of byte strings that gives the garbage collector nothing to trace.
type Strings struct {
	spans  list[span]
	chunks [][]byte
	size   int64
}

type span struct{ chunk, start, end uint32 }

// Add appends a copy of s.
func (l *Strings) Add(s []byte) {
	last := len(l.chunks) - 1
	if last < 0 || len(s) > cap(l.chunks[last])-len(l.chunks[last]) {
		size := int(min(l.size+256, stringChunkSize))
		if len(s) > size/4 {
			size = len(s)
		}
		// Appending rounds the capacity up to what the allocator really hands out.
		chunk := append([]byte(nil), make([]byte, size)...)[:0]
		l.chunks, l.size = append(l.chunks, chunk), l.size+int64(cap(chunk))
		last++
	}
	start := len(l.chunks[last])
	l.chunks[last] = append(l.chunks[last], s...)
	l.spans.push(span{uint32(last), uint32(start), uint32(start + len(s))})
}

// At returns the string at an index. The caller must not change it.
func (l *Strings) At(i uint32) []byte {
	s := l.spans.at(i)
	return l.chunks[s.chunk][s.start:s.end]
}

// Len returns the number of strings.
func (l *Strings) Len() int { return l.spans.len() }

// Bytes returns the memory that the list holds.
func (l *Strings) Bytes() int64 {
	return l.size + l.spans.bytes() + int64(cap(l.chunks))*int64(unsafe.Sizeof(l.chunks))
}
