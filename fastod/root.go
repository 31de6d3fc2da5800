package fastod

import "slices"

// firstWitnesses is the number of pairs of rows that are tried before any column is sorted.
// The closer pairs that deeper levels need are learnt from violations.
const firstWitnesses = 256

// computeRoot is computeODs for the empty context.
func (s *search) computeRoot() []*node {
	if n := s.testRoot().finish(); n != nil {
		return []*node{n}
	}
	return nil
}

// testRoot returns the worker that has what holds in the empty context. That is a whole
// level, so the workers share its pairs, by left column.
func (s *search) testRoot() *worker {
	first, root := s.workers[0], s.workers[0].cache.root.partition
	first.open.fill(len(s.columns), s.AscendingOnly)
	copy(first.node.refuted, first.open.bits)
	first.candidates += first.open.bits.count()
	if s.MaxViolatingRows > 0 {
		first.screen(root)
		first.tolerateSplits(root)
	} else if root.classes() > 0 {
		first.learnFromSample(root.rows)
	}
	for _, h := range first.holding {
		s.nearConstants.addColumn(int(h.a))
	}
	for _, w := range s.workers[1:] {
		copy(w.open.bits, first.open.bits)
		copy(w.open.live, first.open.live)
	}
	lefts := slices.Collect(first.open.live.columns())
	inParallel(len(s.workers), len(lefts), func(worker, i int) {
		s.workers[worker].computeRootPairs(root, lefts[i])
	})
	for _, w := range s.workers[1:] {
		first.holding, w.holding = append(first.holding, w.holding...), nil
	}
	return first
}

// learnFromSample compares rows from all over the table. It also refutes every constant,
// because the reduction has taken out the real ones.
func (w *worker) learnFromSample(rows []uint32) {
	pairs := min(len(rows), firstWitnesses)
	for i := range pairs {
		from := i * len(rows) / pairs
		w.learn(rowPair{rows[from], rows[(31*from+1)%len(rows)]})
	}
	for a := range w.columns {
		w.open.row(a).remove(pairBit(a, Opposite))
	}
}

func (w *worker) computeRootPairs(root *partition, a int) {
	if w.search.MaxViolatingRows > 0 {
		w.tolerateSwaps(root, a)
	} else if all, ok := root.batch(0); ok && !w.search.stopped.Load() {
		w.findSwaps(all, a)
		w.holding = w.open.listRow(w.holding, a)
		w.search.expect(len(w.holding))
	}
}
