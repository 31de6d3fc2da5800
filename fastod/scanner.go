package fastod

// A scanner is one worker's scratch space for finding splits and swaps (Definitions 4
// and 5) in the classes of a partition, as Section 4.6 describes.
type scanner struct {
	sorter
	left, right []uint32
	// sorted holds the rows of a batch with each class in the order of the left column,
	// and steps says how each of those rows follows the one before it.
	sorted []uint32
	steps  []step
}

type step uint8

const (
	tie      step = iota // same class, same left value
	rise                 // same class, higher left value
	newClass             // first row of a class
)

// rowPair is two rows that break a dependency.
type rowPair struct{ s, t uint32 }

// split returns two rows of one class that differ in column a.
func (s *scanner) split(b batch, a column) (rowPair, bool) {
	for i := range b.classes() {
		start, end := b.span(i)
		first := a.ranks[b.rows[start]]
		for _, row := range b.rows[start+1 : end] {
			if a.ranks[row] != first {
				return rowPair{b.rows[start], row}, true
			}
		}
	}
	return rowPair{}, false
}

// sortClasses builds the paper's sorted partition τ for a batch: it sorts each class by
// column a, and leaves out those in which a has one value.
func (s *scanner) sortClasses(b batch, a column) {
	s.left = a.gather(s.left, b.rows)
	sorted, steps := resize(s.sorted, len(b.rows)), resize(s.steps, len(b.rows))
	n := 0
	for i := range b.classes() {
		start, end := b.span(i)
		rows, ranks := b.rows[start:end], s.left[start:end]
		if len(rows) == 2 {
			low := oneIf(ranks[1] < ranks[0])
			sorted[n], sorted[n+1] = rows[low], rows[1-low]
			steps[n], steps[n+1] = newClass, rise
			n += 2 * int(oneIf(ranks[0] != ranks[1]))
			continue
		}
		if allEqual(ranks) {
			continue
		}
		first, previous := n, uint32(0)
		for _, e := range s.order(ranks) {
			sorted[n], steps[n] = rows[e.payload()], step(oneIf(e.key() != previous))
			previous = e.key()
			n++
		}
		steps[first] = newClass
	}
	s.sorted, s.steps = sorted[:n], steps[:n]
}

func allEqual(ranks []uint32) bool {
	for _, rank := range ranks {
		if rank != ranks[0] {
			return false
		}
	}
	return true
}

// swap returns two rows of the classes last sorted in which the left column rises, and
// column b falls (for Same) or rises too (for Opposite).
func (s *scanner) swap(b column, kind Kind) (rowPair, bool) {
	var flip uint32
	if kind == Opposite {
		flip = ^flip
	}
	// floor is the highest rank among the rows of the class with a lower left value.
	var floor, highest uint32
	steps := s.steps[:len(s.sorted)]
	for i, row := range s.sorted {
		rank := b.ranks[row] ^ flip
		if steps[i] == newClass {
			highest = 0
		}
		if steps[i] != tie {
			floor = highest
		}
		if rank < floor {
			return rowPair{s.rowWithRank(b, floor^flip, i), row}, true
		}
		highest = max(highest, rank)
	}
	return rowPair{}, false
}

// rowWithRank finds the nearest row with a rank in column b and a lower left value than sorted[i].
func (s *scanner) rowWithRank(b column, rank uint32, i int) uint32 {
	for s.steps[i] == tie {
		i--
	}
	for i--; b.ranks[s.sorted[i]] != rank; {
		i--
	}
	return s.sorted[i]
}

// ties yields the start and end of each run of sorted rows with one class and left value.
func (s *scanner) ties(yield func(start, end int) bool) {
	for start, end := 0, 1; start < len(s.steps); start, end = end, end+1 {
		for end < len(s.steps) && s.steps[end] == tie {
			end++
		}
		if !yield(start, end) {
			return
		}
	}
}
