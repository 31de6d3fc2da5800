package fastod

import "slices"

// With Options.MaxViolatingRows, a dependency holds if removing that many rows makes it hold
// exactly. That is still monotone in the context, and a pair still needs no more removals
// than a constant in it, so the candidate sets carry over. Lemmas 5 and 6 do not: a context
// is skipped only if one of its columns is determined without a single violation. Nor may
// equal rows be dropped, as each counts.

// screenedPairs is the number of pairs that one round of screening compares.
const screenedPairs = 1024

// screen refutes candidates without sorting. One violating pair of rows is not enough here,
// but pairs that share no row each cost a removal, so more of them than are tolerated are.
func (w *worker) screen(p *partition) {
	w.suspects = w.open.list(w.suspects[:0])
	firsts, seconds := w.sieve.firsts[:0], w.sieve.seconds[:0]
	for b := range p.batches {
		for i := range b.classes() {
			// Rows half a class apart differ in more columns than neighbours do.
			start, end := b.span(i)
			half := (end - start) / 2
			firsts, seconds = append(firsts, b.rows[start:start+half]...), append(seconds, b.rows[end-half:end]...)
		}
		for from := 0; from < len(firsts); from += screenedPairs {
			to := min(from+screenedPairs, len(firsts))
			w.compare(firsts[from:to], seconds[from:to])
			w.dropSuspects(w.violations)
			if len(w.suspects) == 0 || w.search.stopped.Load() {
				return
			}
		}
		firsts, seconds = firsts[:0], seconds[:0]
		w.sieve.firsts, w.sieve.seconds = firsts, seconds
	}
}

// dropSuspects adds to each suspect's violations, and refutes those that have too many.
func (w *worker) dropSuspects(violations func(assertion) int) {
	for i, h := range w.suspects {
		w.suspects[i].violatingRows += int32(violations(h))
	}
	w.suspects = slices.DeleteFunc(w.suspects, func(h assertion) bool {
		refuted := int(h.violatingRows) > w.search.MaxViolatingRows
		if refuted {
			w.open.remove(h)
		}
		return refuted
	})
}

// tolerateSplits counts the violations of each open constant.
func (w *worker) tolerateSplits(p *partition) {
	for a := range w.open.live.columns() {
		if !w.open.hasConstant(a) {
			continue
		}
		violating := 0
		for b := range p.batches {
			if violating += w.countSplits(b, w.columns[a]); violating > w.search.MaxViolatingRows || w.search.stopped.Load() {
				break
			}
		}
		if violating <= w.search.MaxViolatingRows {
			w.holdConstant(a, violating)
		}
		w.open.row(a).remove(pairBit(a, Opposite))
	}
}

// tolerateSwaps counts the violations of each open pair of column a.
func (w *worker) tolerateSwaps(p *partition, a int) {
	w.suspects = w.open.listRow(w.suspects[:0], a)
	for b := range p.batches {
		if len(w.suspects) == 0 || w.search.stopped.Load() {
			break
		}
		w.sortClasses(b, w.columns[a])
		w.dropSuspects(func(h assertion) int {
			if _, found := w.swap(w.columns[h.b], h.kind); !found {
				return 0
			}
			return w.countSwaps(&w.scanner, w.columns[h.b], h.kind, w.search.MaxViolatingRows-int(h.violatingRows))
		})
	}
	w.holding = append(w.holding, w.suspects...)
}
