package fastod

import "slices"

// refineBatch is the number of rows refined in one step: enough for the memory accesses to
// overlap, and few enough that a refuted candidate has wasted little.
const refineBatch = 1024

// A partition is a stripped partition (Section 4.6): the classes of rows that agree on a
// context, without the classes of one row, which can break nothing (Lemma 14).
//
// It is built on demand, by splitting the classes of a coarser partition on some columns.
type partition struct {
	rows []uint32
	// bounds starts with 0, and class i is rows[bounds[i]:bounds[i+1]].
	bounds []uint32

	coarser  *partition // nil once complete
	by       []*column
	values   int // the number of combinations of their values
	consumed int // classes of coarser
	work     int // rows of coarser
	splitter *splitter
}

// wholeTable returns the partition of the empty context.
func wholeTable(rows []uint32) *partition {
	if len(rows) < 2 {
		return &partition{bounds: []uint32{0}}
	}
	return &partition{rows: rows, bounds: []uint32{0, uint32(len(rows))}}
}

// reset makes p the refinement of coarser by no column yet, keeping p's buffers.
func (p *partition) reset(coarser *partition, s *splitter) {
	*p = partition{rows: p.rows[:0], bounds: append(p.bounds[:0], 0), coarser: coarser, by: p.by[:0], values: 1, splitter: s}
}

// splitBy adds a column to a partition that has no class yet.
func (p *partition) splitBy(c *column) {
	p.by, p.values = append(p.by, c), p.values*c.distinct
	if c.distinct == c.rows {
		p.coarser = nil // a key leaves no class
	}
}

func (p *partition) classes() int { return len(p.bounds) - 1 }

// excess is the number of rows beyond one for each class: the lower, the finer. For an
// incomplete partition it is an upper bound.
func (p *partition) excess() int {
	excess := len(p.rows) - p.classes()
	if p.coarser != nil {
		excess += p.coarser.excess() - (p.work - p.consumed)
	}
	return excess
}

func (p *partition) bytes() int64 { return 4 * int64(len(p.rows)+len(p.bounds)) }

// A batch is a run of classes: class i is rows[bounds[i]-bounds[0] : bounds[i+1]-bounds[0]].
type batch struct {
	rows, bounds []uint32
}

func (b batch) classes() int { return len(b.bounds) - 1 }

func (b batch) span(i int) (start, end uint32) {
	return b.bounds[i] - b.bounds[0], b.bounds[i+1] - b.bounds[0]
}

// classOf returns the number of each row's class, reusing buffer.
func (b batch) classOf(buffer []uint32) []uint32 {
	classes := resize(buffer, len(b.rows))
	clear(classes)
	if b.classes() > 1 {
		for _, start := range b.bounds[1:b.classes()] {
			classes[start-b.bounds[0]] = 1
		}
		var class uint32
		for i, starts := range classes {
			class += starts
			classes[i] = class
		}
	}
	return classes
}

// batch returns about refineBatch rows' worth of classes, from class first on, building
// them if need be. It reports false after the last class.
func (p *partition) batch(first int) (batch, bool) {
	for first >= p.classes() {
		if p.coarser == nil {
			return batch{}, false
		}
		p.refineMore()
	}
	bounds := p.bounds[first:min(len(p.bounds), first+1+refineBatch/2)]
	last, _ := slices.BinarySearch(bounds[:len(bounds)-1], bounds[0]+refineBatch)
	return batch{rows: p.rows[bounds[0]:bounds[last]], bounds: bounds[:last+1]}, true
}

// batches yields all classes, a batch at a time.
func (p *partition) batches(yield func(batch) bool) {
	for first := 0; ; {
		b, ok := p.batch(first)
		if !ok || !yield(b) {
			return
		}
		first += b.classes()
	}
}

func (p *partition) refineMore() {
	if b, ok := p.coarser.batch(p.consumed); ok {
		p.consumed += b.classes()
		p.work += len(b.rows)
		p.splitter.split(p, b)
	}
	if p.coarser.coarser == nil && p.consumed == p.coarser.classes() {
		p.coarser = nil
	}
}
