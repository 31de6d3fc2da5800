package fastod

import "slices"

// With Options.MaxViolatingRows, a dependency holds if removing that many rows makes it hold
// exactly. That is still monotone in the context, and a pair still needs no more removals
// than a constant in it, so the candidate sets carry over. Lemmas 5 and 6 do not: a context
// is skipped only if one of its columns is determined without a single violation. Nor may
// equal rows be dropped, as each counts.

// tolerate is validate with tolerated rows. Counting the violations of a pair needs a sort of
// every row, so that comes last, for what neither cheap bounds nor the exact test decide.
func (w *worker) tolerate() {
	p := w.partition(w.node.context)
	w.screen(p)
	w.recount(p)
	w.tolerateSplits(p)
	if w.open.updateLive(); w.open.live.empty() {
		return
	}
	w.holdExactPairs()
	p = w.partition(w.node.context)
	for a := range w.open.live.columns() {
		w.tolerateSwaps(p, a)
	}
}

// holdExactPairs records the open pairs that have no violation, and leaves the others open.
// It can skip repeated rows, which counting cannot.
func (w *worker) holdExactPairs() {
	w.undecided = append(w.undecided[:0], w.open.bits...)
	w.search.pool.refute(&w.open, w.node.context)
	w.fresh.refute(&w.open, w.node.context)
	before := len(w.holding)
	if !w.open.live.empty() {
		w.validate(w.rowsToTest())
	}
	copy(w.open.bits, w.undecided)
	for _, h := range w.holding[before:] {
		w.open.remove(h)
	}
	w.open.updateLive()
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

// tolerateSwaps counts the violations of each open pair of column a, and keeps a proof of those
// that have too many. It sorts each batch once for all of them.
func (w *worker) tolerateSwaps(p *partition, a int) {
	tolerated, proofSize := w.search.MaxViolatingRows, w.search.proofSize()
	limit := max(tolerated, proofSize-1)
	w.suspects = w.open.listRow(w.suspects[:0], a)
	w.swaps = resize(w.swaps, len(w.suspects))
	for i := range w.swaps {
		w.swaps[i] = w.swaps[i][:0]
	}
	undecided := func(h assertion) bool { return int(h.violatingRows) <= tolerated }
	for b := range p.batches {
		if !slices.ContainsFunc(w.suspects, undecided) || w.search.stopped.Load() {
			break
		}
		w.sortClasses(b, w.columns[a])
		for i, h := range w.suspects {
			left := limit - int(h.violatingRows)
			if left < 0 {
				continue
			}
			if _, found := w.swap(w.columns[h.b], h.kind); found {
				w.suspects[i].violatingRows += int32(w.countSwaps(&w.scanner, w.columns[h.b], h.kind, left))
				w.swaps[i] = append(w.swaps[i], w.evictions[:min(len(w.evictions), proofSize-len(w.swaps[i]))]...)
			}
		}
	}
	for i, h := range w.suspects {
		if undecided(h) {
			w.holding = append(w.holding, h)
		} else if proofSize > 0 {
			w.search.proofs.add(h, w.swaps[i])
		}
	}
}
