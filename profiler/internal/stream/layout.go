package stream

import (
	"context"
	"math/bits"
	"slices"
)

// blockRows keeps a block's keys and records in the processor's cache.
const blockRows = 4096

// A layout packs a row into a record of a few words, so that records sort as their words do: by
// the context, then by each value, and last by the row's number. A key takes only the bits it needs.
type layout struct {
	words           int
	context, values []field
	number          field
	// contextMask has the bits of the context, for each word that has any.
	contextMask []uint64
	// tiesFall says that the last value is stored against the direction in which it is tested.
	tiesFall bool
}

// sortKey is a column and its direction. A descending key is stored as its distance from Null.
type sortKey struct {
	Column
	desc bool
}

type field struct {
	sortKey
	word  int
	shift uint
	mask  uint64
}

func (f *field) of(record []uint64) uint64 { return record[f.word] >> (f.shift % 64) & f.mask }

func (t Table) newLayout(context []Column, values []sortKey) *layout {
	l, free := &layout{words: 1}, 64
	place := func(key sortKey) field {
		width := max(bits.Len64(key.Null), 1)
		if width > free {
			l.words, free = l.words+1, 64
		}
		free -= width
		return field{key, l.words - 1, uint(free), ^uint64(0) >> (64 - width)}
	}
	for _, column := range context {
		f := place(sortKey{Column: column})
		if f.word == len(l.contextMask) {
			l.contextMask = append(l.contextMask, 0)
		}
		l.context, l.contextMask[f.word] = append(l.context, f), l.contextMask[f.word]|f.mask<<f.shift
	}
	for _, key := range values {
		l.values = append(l.values, place(key))
	}
	l.number = place(sortKey{Column: Column{Null: uint64(t.Rows)}})
	return l
}

// row returns a record's row. Numbers are stored from one, so that no record ends in a zero word.
func (l *layout) row(record []uint64) int64 { return int64(l.number.of(record)) - 1 }

// value returns the last value, which is the one under test.
func (l *layout) value(record []uint64) uint64 {
	f := &l.values[len(l.values)-1]
	if l.tiesFall {
		return f.Null - f.of(record)
	}
	return f.of(record)
}

// sameClass reports whether two records agree on the context.
func (l *layout) sameClass(a, b []uint64) bool {
	for i, mask := range l.contextMask {
		if (a[i]^b[i])&mask != 0 {
			return false
		}
	}
	return true
}

// scan gives use the records of the table's rows, a block at a time. It may change them, but not keep them.
func (t Table) scan(ctx context.Context, l *layout, use func(records []uint64) error) error {
	keys, block, chosen := make([]uint64, blockRows), make([]uint64, blockRows*l.words), make([]bool, blockRows)
	fields := slices.Concat(l.context, l.values)
	for first := int64(0); first < t.Rows && ctx.Err() == nil; first += blockRows {
		keys = keys[:min(blockRows, t.Rows-first)]
		records := block[:len(keys)*l.words]
		clear(records)
		for i := range keys {
			records[(i+1)*l.words-1] = uint64(first+int64(i)+1) << (l.number.shift % 64)
		}
		for _, f := range fields {
			if err := f.Read(keys, first); err != nil {
				return err
			}
			f.pack(records, keys, l.words)
		}
		if len(t.Where) > 0 {
			if err := t.choose(chosen[:len(keys)], keys, first); err != nil {
				return err
			}
			records = keep(records, chosen[:len(keys)], l.words)
		}
		if err := use(records); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (f *field) pack(records, keys []uint64, words int) {
	records, shift := records[f.word:], f.shift%64
	if f.desc {
		for i, key := range keys {
			keys[i] = f.Null - key
		}
	}
	for i, key := range keys {
		records[i*words] |= key << shift
	}
}

func (t Table) choose(chosen []bool, keys []uint64, first int64) error {
	for r, within := range t.Where {
		if err := within.Read(keys, first); err != nil {
			return err
		}
		for i, key := range keys {
			chosen[i] = (r == 0 || chosen[i]) && within.Low <= key && key <= within.High
		}
	}
	return nil
}

func keep(records []uint64, chosen []bool, words int) []uint64 {
	if !slices.Contains(chosen, false) {
		return records
	}
	end := 0
	for i, is := range chosen {
		if is {
			move(records[end:], records[i*words:], words)
			end += words
		}
	}
	return records[:end]
}

// move is copy for a few words, without the call.
func move(to, from []uint64, words int) {
	for i := range words {
		to[i] = from[i]
	}
}

func less(a, b []uint64, words int) bool {
	for i := range words {
		if a[i] != b[i] {
			return a[i] < b[i]
		}
	}
	return false
}
