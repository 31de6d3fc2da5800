package fastod

// validateConstants tests the open constants on the rows (Lines 10 to 16). It runs first,
// because a pair with a constant in it is not minimal (Lines 18 and 19).
func (w *worker) validateConstants(p *partition) {
	for a := range w.open.live.columns() {
		if !w.open.hasConstant(a) {
			continue
		}
		violating := w.rowsSplitting(p, a)
		if violating > w.search.MaxViolatingRows {
			w.open.row(a).remove(pairBit(a, Opposite))
			continue
		}
		w.held = append(w.held, held{Constant, uint16(a), uint16(a), int32(violating)})
		w.open.removeColumn(a)
		if violating == 0 {
			w.node.determined.addColumn(a)
		}
	}
	w.open.updateLive()
}

// rowsSplitting counts the rows that keep a from being constant, or enough to refute it.
func (w *worker) rowsSplitting(p *partition, a int) (violating int) {
	for b := range p.batches {
		if w.search.MaxViolatingRows > 0 {
			violating += w.countSplits(b, w.columns[a])
		} else if pair, found := w.split(b, w.columns[a]); found {
			w.learn(pair)
			violating++
		}
		if violating > w.search.MaxViolatingRows || w.search.stopped.Load() {
			break
		}
	}
	return violating
}

// validatePairs tests the open pairs of column a on the rows (Lines 20 to 23). Each class
// is sorted once, for all of them.
func (w *worker) validatePairs(p *partition, a int) {
	row, first := w.open.row(a), len(w.held)
	w.held = w.open.listRow(w.held, a)
	for batch := range p.batches {
		if len(w.held) == first || w.search.stopped.Load() {
			break
		}
		w.sortClasses(batch, w.columns[a])
		standing := w.held[:first]
		for _, h := range w.held[first:] {
			if row.has(pairBit(int(h.b), h.kind)) && w.survives(&h) {
				standing = append(standing, h)
			}
		}
		w.held = standing
	}
}

// survives tests a pair on the classes last sorted.
func (w *worker) survives(h *held) bool {
	if tolerated := int32(w.search.MaxViolatingRows); tolerated > 0 {
		h.violatingRows += int32(w.countSwaps(&w.scanner, w.columns[h.b], h.kind, int(tolerated-h.violatingRows)))
		return h.violatingRows <= tolerated
	}
	pair, found := w.swap(w.columns[h.b], h.kind)
	if found {
		w.learn(pair)
	}
	return !found
}

// learn turns a violation into a witness, for this context and for later ones.
func (w *worker) learn(pair rowPair) {
	compareRows(w.witness, w.columns, pair.s, pair.t)
	w.open.refute(w.witness)
	if w.fresh.size < w.search.poolLimit/len(w.search.workers) {
		w.fresh.add(w.witness)
	}
}
