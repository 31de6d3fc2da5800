package fastod

// smallClass is the size up to which comparing every pair of a class's rows beats sorting.
const smallClass = 4

// validate tests the open candidates on the rows (Lines 10 to 23), one batch of classes at a
// time, and stops when none is left.
func (w *worker) validate(p *partition) {
	for b := range p.batches {
		w.sieve.separate(b)
		w.comparePairs(w.sieve.firsts, w.sieve.seconds)
		if large := w.sieve.large; large.classes() > 0 {
			w.findSplits(large)
			for a := range w.open.live.columns() {
				w.findSwaps(large, a)
			}
		}
		if w.open.live.empty() || w.search.stopped.Load() {
			return
		}
	}
	w.holdOpen()
}

// holdOpen records the candidates that no rows refuted.
func (w *worker) holdOpen() {
	for a := range w.open.live.columns() {
		if w.open.hasConstant(a) {
			w.holdConstant(a, 0)
		}
	}
	w.holding = w.open.list(w.holding)
}

// holdConstant records a constant. No pair with it is minimal (Lines 18 and 19).
func (w *worker) holdConstant(a, violatingRows int) {
	w.holding = append(w.holding, assertion{Constant, uint16(a), uint16(a), int32(violatingRows)})
	w.open.removeColumn(a)
	if violatingRows == 0 {
		w.node.determined.addColumn(a)
	}
}

// comparePairs tests all open candidates on pairs of rows, 64 pairs to an instruction.
func (w *worker) comparePairs(firsts, seconds []uint32) {
	if len(firsts) == 0 {
		return
	}
	w.compare(firsts, seconds)
	w.suspects = w.open.list(w.suspects[:0])
	for _, h := range w.suspects {
		if !w.open.has(h) {
			continue
		}
		if i, found := w.firstViolation(h); found {
			w.learn(rowPair{firsts[i], seconds[i]})
		}
	}
}

func (w *worker) findSplits(b batch) {
	for a := range w.open.live.columns() {
		if !w.open.hasConstant(a) {
			continue
		}
		if pair, found := w.split(b, w.columns[a]); found {
			w.learn(pair)
		}
	}
}

// findSwaps tests the open pairs of column a, and sorts the classes once for all of them.
// A column whose constant has survived these classes cannot swap in them.
func (w *worker) findSwaps(b batch, a int) {
	if w.open.hasConstant(a) {
		return
	}
	sorted := false
	w.suspects = w.open.listRow(w.suspects[:0], a)
	for _, h := range w.suspects {
		if !w.open.has(h) || w.open.hasConstant(int(h.b)) {
			continue
		}
		if !sorted {
			if _, varies := w.split(b, w.columns[a]); !varies {
				return
			}
			w.sortClasses(b, w.columns[a])
			sorted = true
		}
		if pair, found := w.swap(w.columns[h.b], h.kind); found {
			w.learn(pair)
		}
	}
}

// learn turns a violation into a witness, for this context and for later ones.
func (w *worker) learn(pair rowPair) {
	compareRows(w.witness, w.columns, pair.s, pair.t)
	w.open.refute(w.witness)
	if w.fresh.size < w.search.poolLimit/len(w.search.workers) {
		w.fresh.add(w.witness)
	}
}

// A sieve parts a batch into all pairs of rows of its small classes, and its large classes.
type sieve struct {
	firsts, seconds []uint32
	large           batch
	rows, bounds    []uint32
}

func (s *sieve) separate(b batch) {
	s.firsts, s.seconds = s.firsts[:0], s.seconds[:0]
	// Where classes are large on average, the few small ones are not worth a second method.
	if s.large = b; len(b.rows) > 8*smallClass*b.classes() {
		return
	}
	s.rows, s.bounds = s.rows[:0], append(s.bounds[:0], 0)
	for i := range b.classes() {
		start, end := b.span(i)
		if end-start > smallClass {
			s.rows = append(s.rows, b.rows[start:end]...)
			s.bounds = append(s.bounds, uint32(len(s.rows)))
			continue
		}
		for second := start + 1; second < end; second++ {
			for _, first := range b.rows[start:second] {
				s.firsts, s.seconds = append(s.firsts, first), append(s.seconds, b.rows[second])
			}
		}
	}
	s.large = batch{rows: s.rows, bounds: s.bounds}
}
