package fastod

import (
	"math/bits"
	"sync/atomic"
)

// Deep in the lattice, only rows that agree on many columns can refute anything. Where the columns
// are few and the contexts many, it is cheaper to compare all rows with each other once than to
// build partitions: 64 pairs take a few instructions for each column, and few of them are near.
// What each near pair refutes is filed under the columns on which it agrees, and then passed on
// to every subset of those. After that, testing a context is one look into the table.

// A nearTable has, for every context of at least some size, the candidates that rows refute in it.
type nearTable struct {
	columns int
	// refuted has the layout of candidates.bits for each context, indexed by a bit for each column.
	refuted []uint64
	// exhausted has the contexts in which all is refuted, so that further pairs add nothing.
	exhausted atomicSet
}

func (t *nearTable) at(context uint32) []uint64 {
	return t.refuted[int(context)*t.columns:][:t.columns]
}

// refute drops every candidate that does not hold.
func (t *nearTable) refute(open *candidates, context []uint16) {
	var index uint32
	for _, c := range context {
		index |= 1 << c
	}
	if t.exhausted.has(index) {
		clear(open.bits)
	} else {
		for a, word := range t.at(index) {
			open.bits[a] &^= word
		}
	}
	open.updateLive()
}

// fileNearPairs builds the table for contexts of at least some size.
func (s *search) fileNearPairs(size int) *nearTable {
	columns := len(s.columns)
	t := &nearTable{columns: columns, refuted: make([]uint64, columns<<columns), exhausted: make(atomicSet, 1<<columns/64+1)}
	index, matchers := newValueIndex(s.columns, s.rows), make([]matcher, len(s.workers))
	// What an eighth of the rows refutes exhausts most contexts, which spares the rest much filing.
	for _, first := range []bool{true, false} {
		inParallel(len(s.workers), len(s.rows), func(worker, task int) {
			// A row is compared with those before it, so the long tasks go first.
			if row := len(s.rows) - 1 - task; (row%8 == 0) == first && !s.stopped.Load() {
				t.file(index, row, matchers[worker].near(index, row, size, t.exhausted))
			}
		})
		t.passDown(size, len(s.workers))
	}
	return t
}

// passDown adds to each context of at least some size what is refuted in those that contain it.
func (t *nearTable) passDown(size, workers int) {
	all := uint32(1)<<t.columns - 1
	for columns := t.columns - 1; columns >= size; columns-- {
		inParallel(workers, int(all), func(_, i int) {
			context := uint32(i)
			if bits.OnesCount32(context) != columns || t.exhausted.has(context) {
				return
			}
			var free uint64
			known := signedSet(t.at(context))
			for others := all &^ context; others != 0; others &= others - 1 {
				known.addAll(t.at(context | others&-others))
				free |= 3 << (2 * bits.TrailingZeros32(others))
			}
			t.noteExhausted(context, free)
		})
	}
}

// noteExhausted takes both bits of each column outside the context.
func (t *nearTable) noteExhausted(context uint32, free uint64) {
	known := t.at(context)
	for rest := free & evenBits; rest != 0; rest &= rest - 1 {
		// Only a column's bit for being the same as itself is never refuted.
		if free&^(rest&-rest)&^atomic.LoadUint64(&known[bits.TrailingZeros64(rest)>>1]) != 0 {
			return
		}
	}
	t.exhausted.add(context)
}

// file records what a row and its matches refute, as [candidates.refute] does.
func (t *nearTable) file(x *valueIndex, row int, matches []match) {
	// A first loop only touches the memory. It is so short that its cache misses overlap.
	for _, m := range matches {
		for i, known := 0, t.at(m.agreed); i < len(known); i += 8 {
			atomic.LoadUint64(&known[i])
		}
		other := x.row(int(m.row))
		atomic.LoadUint32(&other[0])
		atomic.LoadUint32(&other[len(other)-1])
	}
	for _, m := range matches {
		moves := x.compare(row, int(m.row))
		refuted, known := [2]uint64{mirror(moves), moves}, t.at(m.agreed)
		for moved := moves; moved != 0; moved &= moved - 1 {
			bit := bits.TrailingZeros64(moved)
			if word, more := &known[bit>>1], refuted[bit&1]; more&^atomic.LoadUint64(word) != 0 {
				atomic.OrUint64(word, more)
			}
		}
		t.noteExhausted(m.agreed, moves|mirror(moves))
	}
}
