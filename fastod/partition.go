package fastod

import "slices"

// refineBatch is the number of rows refined in one step: enough for the memory accesses to
// overlap, and few enough that a refuted candidate has wasted little.
const refineBatch = 512

// A partition is a stripped partition (Section 4.6): the classes of rows that agree on a
// context, without the classes of one row, which can break nothing (Lemma 14).
//
// It is built on demand, by splitting the classes of a coarser partition on one column.
type partition struct {
	rows []uint32
	// bounds starts with 0, and class i is rows[bounds[i]:bounds[i+1]].
	bounds []uint32

	coarser  *partition // nil once complete
	by       column
	consumed int // classes of coarser
	splitter *splitter
}

// wholeTable returns the partition of the empty context.
func wholeTable(rows []uint32) *partition {
	if len(rows) < 2 {
		return &partition{bounds: []uint32{0}}
	}
	return &partition{rows: rows, bounds: []uint32{0, uint32(len(rows))}}
}

// reset makes p the refinement of coarser by a column, keeping p's buffers.
func (p *partition) reset(coarser *partition, by column, s *splitter) {
	*p = partition{rows: p.rows[:0], bounds: append(p.bounds[:0], 0), coarser: coarser, by: by, splitter: s}
	if by.distinct == len(by.ranks) {
		p.coarser = nil // a key leaves no class
	}
}

func (p *partition) classes() int { return len(p.bounds) - 1 }

func (p *partition) class(i int) []uint32 { return p.rows[p.bounds[i]:p.bounds[i+1]] }

func (p *partition) bytes() int64 { return 4 * int64(len(p.rows)+len(p.bounds)) }

// A batch is a run of classes: class i is rows[bounds[i]-bounds[0] : bounds[i+1]-bounds[0]].
type batch struct {
	rows, bounds []uint32
}

func (b batch) classes() int { return len(b.bounds) - 1 }

func (b batch) span(i int) (start, end uint32) {
	return b.bounds[i] - b.bounds[0], b.bounds[i+1] - b.bounds[0]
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
		p.splitter.split(p, b)
	}
	if p.coarser.coarser == nil && p.consumed == p.coarser.classes() {
		p.coarser = nil
	}
}

// A splitter is one worker's scratch space for refining partitions.
type splitter struct {
	ranks   []uint32
	present []uint32
	// slots is indexed by rank, and all zero between uses.
	slots []uint32
}

// split appends to p the classes that the batch falls into.
func (s *splitter) split(p *partition, b batch) {
	s.ranks = p.by.gather(s.ranks, b.rows)
	if len(s.slots) < p.by.distinct {
		s.slots = make([]uint32, p.by.distinct)
	}
	// One spare slot lets a row be written before it is known to be wanted.
	size, classes := uint32(len(p.rows)), len(p.bounds)
	rows := slices.Grow(p.rows, len(b.rows)+1)[:len(p.rows)+len(b.rows)+1]
	bounds := slices.Grow(p.bounds, len(b.rows)/2+1)[:classes+len(b.rows)/2+1]
	for i := range b.classes() {
		start, end := b.span(i)
		if end-start == 2 {
			rows[size], rows[size+1] = b.rows[start], b.rows[start+1]
			bounds[classes] = size + 2
			same := oneIf(s.ranks[start] == s.ranks[start+1])
			size += 2 * same
			classes += int(same)
			continue
		}
		size, classes = s.splitClass(b.rows[start:end], s.ranks[start:end], rows, bounds, size, classes)
	}
	p.rows, p.bounds = rows[:size], bounds[:classes]
}

// splitClass is a counting sort that visits only the ranks present.
func (s *splitter) splitClass(class, ranks, rows, bounds []uint32, size uint32, classes int) (uint32, int) {
	slots := s.slots
	s.present = resize(s.present, min(len(ranks), len(slots))+1)
	present, n := s.present, uint32(0)
	for _, rank := range ranks {
		present[n] = rank
		n += oneIf(slots[rank] == 0)
		slots[rank]++
	}
	spare := uint32(len(rows) - 1)
	for _, rank := range present[:n] {
		count, slot := slots[rank], spare
		if count > 1 {
			slot = size
		}
		slots[rank] = slot
		kept := oneIf(count > 1)
		size += count * kept
		bounds[classes] = size
		classes += int(kept)
	}
	for i, rank := range ranks {
		rows[slots[rank]] = class[i]
		slots[rank]++
	}
	for _, rank := range present[:n] {
		slots[rank] = 0
	}
	return size, classes
}

// oneIf compiles to a flag read, which spares hot loops an unpredictable branch.
func oneIf(condition bool) uint32 {
	if condition {
		return 1
	}
	return 0
}
