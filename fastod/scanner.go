package fastod

// A scanner is one worker's scratch space for finding splits and swaps (Definitions 4
// and 5) in the classes of a partition, as Section 4.6 describes.
type scanner struct {
	sorter
	ranks, classes, next []uint32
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
func (s *scanner) split(b batch, a *column) (rowPair, bool) {
	s.ranks = a.gather(s.ranks, b.rows)
	// The column is constant if it changes only where the class does.
	var changes uint32
	for i := 1; i < len(s.ranks); i++ {
		changes += oneIf(s.ranks[i] != s.ranks[i-1])
	}
	for _, start := range b.bounds[1:b.classes()] {
		changes -= oneIf(s.ranks[start-b.bounds[0]] != s.ranks[start-b.bounds[0]-1])
	}
	for class := 0; changes > 0; class++ {
		start, end := b.span(class)
		for i := start + 1; i < end; i++ {
			if s.ranks[i] != s.ranks[i-1] {
				return rowPair{b.rows[i-1], b.rows[i]}, true
			}
		}
	}
	return rowPair{}, false
}

// sortClasses builds the paper's sorted partition τ for a batch: it sorts each class by
// column a. As in the paper, it sorts all rows at once and then deals them to their classes.
func (s *scanner) sortClasses(b batch, a *column) {
	s.ranks, s.classes = a.gather(s.ranks, b.rows), b.classOf(s.classes)
	s.sorted, s.steps = resize(s.sorted, len(b.rows)), resize(s.steps, len(b.rows))
	s.next = resize(s.next, b.classes())
	ranks, sorted, steps, next, classes := s.ranks, s.sorted, s.steps, s.next, s.classes
	for class := range next {
		next[class] = b.bounds[class] - b.bounds[0]
	}
	for _, e := range s.order(ranks) {
		class := classes[e.payload()]
		sorted[next[class]], ranks[next[class]] = b.rows[e.payload()], e.key()
		next[class]++
	}
	for i := 1; i < len(ranks); i++ {
		steps[i] = step(oneIf(ranks[i] != ranks[i-1]))
	}
	for _, start := range b.bounds[:b.classes()] {
		steps[start-b.bounds[0]] = newClass
	}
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
func (s *scanner) swap(b *column, kind Kind) (rowPair, bool) {
	var flip uint32
	if kind == Opposite {
		flip = ^flip
	}
	// floor is the highest rank among the rows of the class with a lower left value.
	var floor, highest uint32
	s.ranks = b.gather(s.ranks, s.sorted)
	steps := s.steps[:len(s.ranks)]
	for i, rank := range s.ranks {
		rank ^= flip
		highest = choose(oneIf(steps[i] == newClass), 0, highest)
		floor = choose(oneIf(steps[i] == tie), floor, highest)
		if rank < floor {
			return rowPair{s.rowWithRank(b, floor^flip, i), s.sorted[i]}, true
		}
		highest = max(highest, rank)
	}
	return rowPair{}, false
}

// rowWithRank finds the nearest row with a rank in column b and a lower left value than sorted[i].
func (s *scanner) rowWithRank(b *column, rank uint32, i int) uint32 {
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
