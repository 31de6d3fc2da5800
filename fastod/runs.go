package fastod

import "math/bits"

// runsWorthwhile is the factor by which skipping repeats must shrink the rows to pay for
// starting from no partition.
const runsWorthwhile = 3

// A runSkipper exploits tables that are stored in groups, such as the lines of an order or
// the days of a month. A row that repeats the one before it, in the context and in every
// open candidate's columns, breaks nothing that the other does not.
type runSkipper struct {
	involved signedSet
	starts   signedSet // here one bit for each row
	rows     []uint32
	// runs refines the rows that remain. They differ by node, so its cache keeps nothing.
	runs refiner
}

func newRunSkipper(columns []*column) runSkipper {
	return runSkipper{
		involved: make(signedSet, signedWords(len(columns))),
		runs:     newRefiner(columns, newPartitionCache(nil, len(columns), 0)),
	}
}

// rowsToTest returns a partition on which the open candidates hold if they hold on all rows.
func (w *worker) rowsToTest() *partition {
	context := w.node.context
	p := w.partition(context)
	// Below this size, finding the runs costs more than testing the rows.
	if p.excess() < max(refineBatch, w.columns[0].rows/16) {
		return p
	}
	if w.findRuns(&w.open, context)*runsWorthwhile > p.excess() {
		return p
	}
	return w.partitionOfMarked()
}

// partitionOfMarked partitions the rows that are marked in w.starts.
func (w *worker) partitionOfMarked() *partition {
	w.rows = w.rows[:0]
	for i, word := range w.starts {
		for ; word != 0; word &= word - 1 {
			w.rows = append(w.rows, uint32(i<<6+bits.TrailingZeros64(word)))
		}
	}
	w.runs.restart(w.rows)
	return w.runs.partition(w.node.context)
}

// findRuns marks the rows at which an involved column changes, and counts them.
func (s *runSkipper) findRuns(open *candidates, context []uint16) int {
	copy(s.involved, open.live)
	for a := range open.live.columns() {
		s.involved.addAll(open.row(a))
	}
	for _, c := range context {
		s.involved.addColumn(int(c))
	}
	s.starts = resize(s.starts, len(s.runs.columns[0].changes))
	clear(s.starts)
	for c := range s.involved.columns() {
		s.starts.addAll(s.runs.columns[c].changes)
	}
	return s.starts.count()
}
