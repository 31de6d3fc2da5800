package fastod

import (
	"math"
	"slices"
)

// A splitter is one worker's scratch space for refining partitions.
//
// Most classes have a handful of rows, and a loop for each would spend its time on
// mispredicted branches. So its loops run over a whole batch, and do not branch.
type splitter struct {
	ranks, counts, leaders []uint32
	// followers have their leader's position as the key, and their own as the payload.
	followers []entry
	// slots is indexed by rank. It holds the clock at the first row of the rank's latest class.
	slots []uint32
	clock uint32
	// rows counts those split, as a measure of the work done.
	rows int64
}

// split appends to p the classes that the batch falls into.
func (s *splitter) split(p *partition, b batch) {
	s.rows += int64(len(b.rows))
	// Each has one spare slot, to which countingSort writes what it drops.
	size, classes := len(p.rows), len(p.bounds)
	p.rows = slices.Grow(p.rows, len(b.rows)+1)[:size+len(b.rows)+1]
	p.bounds = slices.Grow(p.bounds, len(b.rows)/2+1)[:classes+len(b.rows)/2+1]
	s.ranks = p.by[0].gather(s.ranks, b.rows)
	for _, c := range p.by[1:] {
		s.counts = c.gather(s.counts, b.rows)
		for i, rank := range s.counts[:len(s.ranks)] {
			s.ranks[i] = s.ranks[i]*uint32(c.distinct) + rank
		}
	}
	if len(b.rows) >= 8*b.classes() && len(b.rows) >= b.classes()*p.values {
		s.counts = resize(s.counts, p.values)
		for i := range b.classes() {
			start, end := b.span(i)
			size, classes = s.countingSort(p, b.rows[start:end], s.ranks[start:end], uint32(size), classes)
		}
	} else {
		s.findFollowers(b, p.values)
		size, classes = s.followLeaders(p, b.rows, uint32(size), classes)
	}
	p.rows, p.bounds = p.rows[:size], p.bounds[:classes]
}

// countingSort splits a class that has more rows than the column has values. The highest
// rank comes first: callers put NULL there, and rows with NULL are the likeliest to refute a candidate.
func (s *splitter) countingSort(p *partition, class, ranks []uint32, size uint32, classes int) (int, int) {
	counts, rows, bounds := s.counts, p.rows, p.bounds
	clear(counts)
	for _, rank := range ranks {
		counts[rank]++
	}
	spare := uint32(len(rows) - 1)
	for rank, count := range slices.Backward(counts) {
		kept := oneIf(count > 1)
		counts[rank] = choose(kept, size, spare)
		size += count * kept
		bounds[classes] = size
		classes += int(kept)
	}
	for i, rank := range ranks {
		rows[counts[rank]] = class[i]
		counts[rank]++
	}
	return int(size), classes
}

// findFollowers lists the rows that have the class and rank of an earlier one, their leader.
func (s *splitter) findFollowers(b batch, values int) {
	if len(s.slots) < values || s.clock > math.MaxUint32-uint32(len(b.rows))-1 {
		s.slots, s.clock = make([]uint32, max(values, len(s.slots))), 1
	}
	ranks, slots, clock := s.ranks, s.slots, s.clock
	starts, followers := resize(s.counts, len(ranks)), resize(s.followers, len(ranks))
	clear(starts)
	for _, start := range b.bounds[:b.classes()] {
		starts[start-b.bounds[0]] = clock + start - b.bounds[0]
	}
	var classStart, n uint32
	for i, rank := range ranks {
		classStart = max(classStart, starts[i])
		seen := slots[rank]
		follows := oneIf(seen >= classStart)
		slots[rank] = choose(follows, seen, clock+uint32(i))
		starts[i] = choose(follows, seen-clock+1, 0)
	}
	for i, leader := range starts {
		followers[n] = newEntry(leader-1, uint32(i))
		n += oneIf(leader != 0)
	}
	s.counts, s.followers, s.clock = starts, followers[:n], clock+uint32(len(ranks))
}

// followLeaders writes a class for each leader that has followers.
func (s *splitter) followLeaders(p *partition, batchRows []uint32, size uint32, classes int) (int, int) {
	rows, counts, leaders := p.rows, s.counts, resize(s.leaders, len(s.followers))
	clear(counts)
	var n uint32
	for _, f := range s.followers {
		leaders[n] = f.key()
		n += oneIf(counts[f.key()] == 0)
		counts[f.key()]++
	}
	next := counts
	for i, leader := range leaders[:n] {
		rows[size] = batchRows[leader]
		next[leader], size = size+1, size+1+counts[leader]
		p.bounds[classes+i] = size
	}
	for _, f := range s.followers {
		rows[next[f.key()]] = batchRows[f.payload()]
		next[f.key()]++
	}
	s.leaders = leaders
	return int(size), classes + int(n)
}

// oneIf compiles to a flag read, which spares hot loops an unpredictable branch.
func oneIf(condition bool) uint32 {
	if condition {
		return 1
	}
	return 0
}

// choose returns yes for a flag of one, and no for zero.
func choose(flag, yes, no uint32) uint32 { return no ^ (yes^no)&-flag }
