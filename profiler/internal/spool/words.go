package spool

import (
	"context"
	"unsafe"
)

const wordBytes = 8

// words is an array of integers in a file.
type words struct {
	file        *File
	offset, len int64
}

func newWords(file *File, count int64) words {
	return words{file: file, offset: file.reserve(count * wordBytes), len: count}
}

// asBytes saves a copy. No other machine reads the file, so the order of the bytes is no matter.
func asBytes(w []uint64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(w))), len(w)*wordBytes) //nolint:gosec // The same memory, and no more.
}

func (w words) read(into []uint64, first int64) error {
	_, err := w.file.ReadAt(asBytes(into), w.offset+first*wordBytes)
	return err
}

func (w words) write(from []uint64, first int64) error {
	_, err := w.file.WriteAt(asBytes(from), w.offset+first*wordBytes)
	return err
}

// fill has compute give a word for each value of a list.
func (w words) fill(ctx context.Context, list *List, compute func(values [][]byte, into []uint64) error) error {
	buffer, start := make([]uint64, 0, min(w.len, 4*batchSize)), int64(0)
	err := list.each(ctx, func(first int64, values [][]byte) error {
		if len(buffer)+len(values) > cap(buffer) {
			if err := w.write(buffer, start); err != nil {
				return err
			}
			buffer, start = buffer[:0], first
		}
		buffer = buffer[:len(buffer)+len(values)]
		return compute(values, buffer[len(buffer)-len(values):])
	})
	if err != nil {
		return err
	}
	return w.write(buffer, start)
}

// update has change alter all the words, a batch at a time.
func (w words) update(ctx context.Context, change func(batch []uint64) error) error {
	batch := make([]uint64, min(w.len, 4*batchSize))
	for first := int64(0); first < w.len && ctx.Err() == nil; first += int64(len(batch)) {
		batch = batch[:min(int64(len(batch)), w.len-first)]
		if err := w.read(batch, first); err != nil {
			return err
		}
		if err := change(batch); err != nil {
			return err
		}
		if err := w.write(batch, first); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// wordReader returns words one by one.
type wordReader struct {
	words
	buffer, rest []uint64
	next         int64
}

func (r *wordReader) refill() error {
	r.rest = r.buffer[:min(int64(len(r.buffer)), r.len-r.next)]
	r.next += int64(len(r.rest))
	return r.read(r.rest, r.next-int64(len(r.rest)))
}
