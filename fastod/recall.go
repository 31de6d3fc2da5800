package fastod

import (
	"slices"
	"sync"
)

const (
	// A proof keeps up to proofPerTolerated swaps for each tolerated row, so that enough are
	// left in a context with more columns. A candidate keeps its last proofsPerCandidate.
	proofPerTolerated  = 8
	proofsPerCandidate = 4
	// Counting among the rows of recountedProofs pays where the partition is recountOneIn
	// times the size of a proof.
	recountedProofs = 2
	recountOneIn    = 32
)

// A proof is the swaps that refuted a pair of columns in some context, where rows are tolerated.
// It does what a witness does in the exact search. No row is in it twice on the same side, so
// the swaps form chains, and any n of them need n removals.
type proof []rowPair

// proofs are shared by the workers.
type proofs struct {
	mutex sync.RWMutex
	// of has the proofs of each candidate, newest first. A list is replaced, never changed.
	of   map[uint64][]proof
	room int64
}

func (p *proofs) get(h assertion) []proof {
	p.mutex.RLock()
	defer p.mutex.RUnlock()
	return p.of[h.sortKey()]
}

func (p *proofs) add(h assertion, swaps proof) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	list, room := append([]proof{slices.Clone(swaps)}, p.of[h.sortKey()]...), p.room-swaps.bytes()
	for len(list) > proofsPerCandidate || room < 0 && len(list) > 1 {
		list, room = list[:len(list)-1], room+list[len(list)-1].bytes()
	}
	if room >= 0 {
		p.of[h.sortKey()], p.room = slices.Clone(list), room
	}
}

func (p proof) bytes() int64 { return 64 + 8*int64(len(p)) }

// proofSize returns the most swaps to keep, or zero if they would be much of the table.
func (s *search) proofSize() int {
	if size := proofPerTolerated * (s.MaxViolatingRows + 1); 8*size <= s.columns[0].rows {
		return size
	}
	return 0
}

// recall refutes the suspects for which an earlier proof still stands. One that has a proof,
// and shows no violation so far, is taken off the list too: its swaps are too rare to screen for.
func (w *worker) recall() {
	w.suspects = slices.DeleteFunc(w.suspects, func(h assertion) bool {
		known := w.search.proofs.get(h)
		if slices.ContainsFunc(known, w.stillRefutes) {
			w.open.remove(h)
			return true
		}
		return len(known) > 0 && h.violatingRows == 0
	})
}

// recount refutes the open pairs that have too many violations among the rows of their last
// proofs alone. Where the context parts two of those rows, each may well swap with another.
func (w *worker) recount(p *partition) {
	w.suspects = w.open.list(w.suspects[:0])
	for _, h := range w.suspects {
		known := w.search.proofs.get(h)
		if len(known) > 0 && p.excess() > recountOneIn*len(known[0]) && w.refutesAnew(h, known[:min(len(known), recountedProofs)]) {
			w.open.remove(h)
		}
	}
}

// stillRefutes reports whether too many swaps of a proof are within classes of the context.
func (w *worker) stillRefutes(swaps proof) bool {
	needed := w.search.MaxViolatingRows + 1
	for i, swap := range swaps {
		if needed == 0 || needed > len(swaps)-i {
			break
		}
		needed--
		for _, c := range w.node.context {
			if ranks := w.columns[c].ranks; ranks[swap.s] != ranks[swap.t] {
				needed++
				break
			}
		}
	}
	return needed == 0
}

func (w *worker) refutesAnew(h assertion, known []proof) bool {
	w.starts = resize(w.starts, len(w.columns[0].changes))
	clear(w.starts)
	for _, swaps := range known {
		for _, swap := range swaps {
			w.starts.add(int(swap.s))
			w.starts.add(int(swap.t))
		}
	}
	violating := 0
	for b := range w.partitionOfMarked().batches {
		w.sortClasses(b, w.columns[h.a])
		if violating += w.countSwaps(&w.scanner, w.columns[h.b], h.kind, w.search.MaxViolatingRows-violating); violating > w.search.MaxViolatingRows {
			return true
		}
	}
	return false
}
