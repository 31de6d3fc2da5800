package fastod

import (
	"iter"
	"slices"
)

const (
	// screenedPairs is the most pairs that one round of screening compares.
	screenedPairs = 1024
	// The proofs are tried after a first look at glancePerTolerated pairs for each tolerated row.
	glancePerTolerated = 8
)

// screen refutes candidates without sorting. One violating pair of rows is not enough here,
// but pairs that share no row each cost a removal, so more of them than are tolerated are.
func (w *worker) screen(p *partition) {
	w.suspects = w.open.list(w.suspects[:0])
	glance, compared := glancePerTolerated*w.search.MaxViolatingRows, 0
	for firsts, seconds := range w.sieve.halves(p) {
		w.compare(firsts, seconds)
		w.dropSuspects()
		if compared < glance && glance <= compared+len(firsts) {
			w.recall()
		}
		// What a good part of the pairs does not break once, the rest will hardly refute.
		if compared += len(firsts); compared >= glance && compared >= p.excess()/8 {
			w.suspects = slices.DeleteFunc(w.suspects, func(h assertion) bool { return h.violatingRows == 0 })
		}
		if len(w.suspects) == 0 || w.search.stopped.Load() {
			return
		}
	}
}

// dropSuspects adds the pairs under comparison to each suspect's violations, and refutes those
// that have too many.
func (w *worker) dropSuspects() {
	for i, h := range w.suspects {
		w.suspects[i].violatingRows += int32(w.violations(h))
	}
	w.suspects = slices.DeleteFunc(w.suspects, func(h assertion) bool {
		refuted := int(h.violatingRows) > w.search.MaxViolatingRows
		if refuted {
			w.open.remove(h)
		}
		return refuted
	})
}

// halves yields pairs of rows that are half a class apart, since those differ in more columns
// than neighbours do. They come up to screenedPairs at a time.
func (s *sieve) halves(p *partition) iter.Seq2[[]uint32, []uint32] {
	return func(yield func(firsts, seconds []uint32) bool) {
		flush := func() bool {
			goOn := len(s.firsts) == 0 || yield(s.firsts, s.seconds)
			s.firsts, s.seconds = s.firsts[:0], s.seconds[:0]
			return goOn
		}
		s.firsts, s.seconds = s.firsts[:0], s.seconds[:0]
		for b := range p.batches {
			for i := range b.classes() {
				start, end := b.span(i)
				for half, from := (end-start)/2, start; from < start+half; {
					to := min(start+half, from+uint32(screenedPairs-len(s.firsts)))
					s.firsts, s.seconds, from = append(s.firsts, b.rows[from:to]...), append(s.seconds, b.rows[from+half:to+half]...), to
					if len(s.firsts) == screenedPairs && !flush() {
						return
					}
				}
			}
			if !flush() {
				return
			}
		}
	}
}
