package fastod

import "slices"

// A worker tests the candidates of one context after another.
type worker struct {
	search *search
	refiner
	scanner
	counter
	comparer
	runSkipper
	sieve    sieve
	suspects []assertion
	// undecided and swaps serve a search that tolerates rows.
	undecided signedSet
	swaps     []proof
	// fresh holds the witnesses found in this level, until the shared pool takes them.
	fresh   *pool
	witness witness

	// node is the context under test. Until the test ends, node.refuted has all of its
	// candidates, open has those not yet refuted, and holding those that passed.
	node    node
	open    candidates
	holding []assertion

	store nodeStore
	tally
}

// tally is what one worker found in one level.
type tally struct {
	nodes, candidates, dependencies int
	// unfinished counts the nodes that refuted a candidate.
	unfinished int
	outcomes   []outcome
}

func newWorker(s *search, cache *partitionCache) *worker {
	columns, words := len(s.columns), signedWords(len(s.columns))
	return &worker{
		search:     s,
		refiner:    newRefiner(s.columns, cache),
		comparer:   newComparer(s.columns),
		runSkipper: newRunSkipper(s.columns),
		fresh:      newPool(columns),
		witness:    make(witness, words),
		node:       node{refuted: make(signedSet, columns*words), determined: make(signedSet, words)},
		open:       newCandidates(columns),
	}
}

// computeLevel is Algorithm 3. The nodes of a level are independent of each other.
func (s *search) computeLevel(tasks []task) {
	inParallel(len(s.workers), len(tasks), func(worker, i int) {
		w, t := s.workers[worker], tasks[i]
		for column := t.from; column < t.to && !s.stopped.Load(); column++ {
			if w.inherit(t.node, column) {
				t.node.children[column-t.node.firstExtension()] = w.computeODs()
			}
		}
	})
}

// inherit makes w.node the context of n plus a column, and gives it the candidates that all
// of its parents refuted (Lines 2 and 6). By Lemmas 7 and 8, those that hold are minimal.
func (w *worker) inherit(n *node, column int) (viable bool) {
	child := &w.node
	if child.parents, viable = n.childParents(child.parents[:0], column); !viable {
		return false
	}
	child.context = append(append(child.context[:0], n.context...), uint16(column))
	open := w.open.bits
	copy(open, n.refuted)
	copy(child.determined, n.determined)
	for _, parent := range child.parents[:len(n.context)] {
		for i, word := range parent.refuted[:len(open)] {
			open[i] &= word
		}
		child.determined.addAll(parent.determined)
	}
	if len(n.context) == 0 {
		w.open.removeColumn(column) // deeper down, another parent has done this
	}
	w.open.updateLive()
	copy(child.refuted, open)
	return true
}

// computeODs tests the candidates of w.node (Lines 9 to 25), and returns it unless it is pruned.
func (w *worker) computeODs() *node {
	w.candidates += w.open.bits.count()
	if w.search.MaxViolatingRows > 0 {
		w.tolerate()
		return w.finish()
	}
	if near := w.search.near; near != nil {
		near.refute(&w.open, w.node.context)
		w.holdOpen()
		return w.finish()
	}
	w.search.pool.refute(&w.open, w.node.context)
	w.fresh.refute(&w.open, w.node.context)
	if !w.open.live.empty() {
		w.validate(w.rowsToTest())
	}
	return w.finish()
}

// finish takes what held out of w.node's candidates (Lines 13, 19 and 22), and records it.
func (w *worker) finish() *node {
	s, n := w.search, &w.node
	refuted := candidates{words: w.open.words, bits: n.refuted}
	for _, h := range w.holding {
		if h.kind == Constant {
			refuted.removeColumn(int(h.a))
		} else {
			refuted.remove(h)
		}
	}
	finished := n.refuted.empty()
	isKey := finished && len(n.context) > 0 && w.isKey()
	if len(w.holding) > 0 || isKey || len(n.context) <= 1 {
		o := outcome{context: slices.Clone(n.context), holding: slices.Clone(w.holding), isKey: isKey}
		contexts, each := s.choices(o.context), s.expandedSize(o)
		s.spend(int64(contexts) * (contextBytes + foundBytes*int64(each)))
		s.found.Add(int64(contexts * each))
		s.expect(0)
		w.dependencies += contexts * each
		w.outcomes, w.holding = append(w.outcomes, o), w.holding[:0]
	}
	w.nodes++
	if finished {
		return nil
	}
	w.unfinished++
	if s.nodeBytes == 0 {
		return nil
	}
	s.spend(s.nodeBytes)
	return w.store.keep(n)
}

// isKey reports whether a context that refuted nothing is a key.
func (w *worker) isKey() bool {
	if w.search.MaxViolatingRows == 0 {
		return w.search.noEqualRows
	}
	_, anyClass := w.partition(w.node.context).batch(0)
	return !anyClass
}
