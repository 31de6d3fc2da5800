package fastod

import (
	"math"
	"slices"
	"sync"
)

const (
	// Support is exact up to exactSupportRows. Beyond, it draws about sampledSupportRows,
	// but never fewer than sampledSupportValues values of the context's first column.
	exactSupportRows     = 1 << 15
	sampledSupportRows   = 1 << 13
	sampledSupportValues = 16
)

// A spread is how a column's rows are shared between its values.
type spread struct {
	counts []uint32
	// matchBits is the improbability that two random rows have the same value.
	matchBits float64
}

func (c *column) spread() spread {
	counts := c.histogram()
	pairs := float64(c.rows) * float64(c.rows-1)
	return spread{counts: counts, matchBits: math.Log2(max(pairs, 1) / max(float64(agreeingPairs(counts)), 1))}
}

func lazySpreads(columns []*column) []func() spread {
	spreads := make([]func() spread, len(columns))
	for c, column := range columns {
		spreads[c] = sync.OnceValue(column.spread)
	}
	return spreads
}

// A meter is one worker's scratch space for measuring support.
type meter struct {
	refiner
	sorter
	spreads []func() spread
	// sample holds the rows drawn for contexts that start with the column sampledBy.
	sample             []uint32
	sampledBy          int
	ranks, left, right []uint32
}

func newMeter(columns []*column, spreads []func() spread) *meter {
	return &meter{refiner: newRefiner(columns, newPartitionCache(nil, len(columns), 0)), spreads: spreads, sampledBy: -1}
}

// microbits are summed as integers, whose sum does not depend on the order of the classes.
type microbits int64

func (m *meter) measure(j supportJob) Support {
	rows := m.columns[j.a].rows
	if rows < 2 {
		return Support{}
	}
	if len(j.context) == 0 {
		return m.measureWhole(j)
	}
	m.draw(int(j.context[0]))
	var (
		tested   int
		surprise float64
	)
	if p := m.partition(j.context); j.kind == Constant {
		tested, surprise = m.measureConstant(p, j.a)
	} else {
		tested, surprise = m.measurePair(p, j)
	}
	scale := float64(rows) / float64(len(m.sample))
	return Support{TestedRows: int(math.Round(float64(tested) * scale)), Surprise: surprise * scale}
}

// measureWhole measures a dependency with an empty context, from the spreads alone.
func (m *meter) measureWhole(j supportJob) Support {
	rows := m.columns[j.a].rows
	if j.kind == Constant {
		return Support{TestedRows: rows, Surprise: float64(rows-1) * m.spreads[j.a]().matchBits}
	}
	m.left, m.right = append(m.left[:0], m.spreads[j.a]().counts...), append(m.right[:0], m.spreads[j.b]().counts...)
	if len(m.left) == 1 || len(m.right) == 1 {
		return Support{}
	}
	return Support{TestedRows: rows, Surprise: noSwapSurprise(m.left, m.right, rows, j.kind).bits()}
}

// draw samples by a column's value, not by row, so that classes stay whole.
func (m *meter) draw(by int) {
	if by == m.sampledBy {
		return
	}
	c, oneIn := m.columns[by], 1
	if c.rows > exactSupportRows {
		oneIn = max(1, min(c.rows/sampledSupportRows, c.distinct/sampledSupportValues))
	}
	m.sample, m.sampledBy = m.sample[:0], by
	limit := math.MaxUint64 / uint64(oneIn)
	for row, rank := range c.ranks {
		if uint64(rank)*goldenRatio <= limit {
			m.sample = append(m.sample, uint32(row))
		}
	}
	m.restart(m.sample)
}

// measureConstant takes each row of a class, but the first, to have matched it by chance.
func (m *meter) measureConstant(p *partition, a int) (tested int, surprise float64) {
	for b := range p.batches {
		tested += len(b.rows)
	}
	return tested, float64(p.excess()) * m.spreads[a]().matchBits
}

func (m *meter) measurePair(p *partition, j supportJob) (tested int, surprise float64) {
	var sum microbits
	for b := range p.batches {
		for i := range b.classes() {
			start, end := b.span(i)
			if m.left = m.valueCounts(m.left, b.rows[start:end], j.a); len(m.left) == 1 {
				continue
			}
			if m.right = m.valueCounts(m.right, b.rows[start:end], j.b); len(m.right) == 1 {
				continue
			}
			tested += int(end - start)
			sum += noSwapSurprise(m.left, m.right, int(end-start), j.kind)
		}
	}
	return tested, sum.bits()
}

// valueCounts returns how many rows of a class have each of its values, lowest value first.
func (m *meter) valueCounts(counts, class []uint32, c int) []uint32 {
	m.ranks = m.columns[c].gather(m.ranks, class)
	if allEqual(m.ranks) {
		return append(counts[:0], uint32(len(class)))
	}
	if distinct := m.columns[c].distinct; distinct <= 8*len(class) {
		counts = resize(counts, distinct)
		clear(counts)
		for _, rank := range m.ranks {
			counts[rank]++
		}
		return slices.DeleteFunc(counts, func(count uint32) bool { return count == 0 })
	}
	counts = counts[:0]
	entries := m.order(m.ranks)
	for i, e := range entries {
		if i == 0 || e.key() != entries[i-1].key() {
			counts = append(counts, 0)
		}
		counts[len(counts)-1]++
	}
	return counts
}

// noSwapSurprise is the improbability that shuffling one of two columns leaves no swap. Only
// one contingency table has none, and this is its hypergeometric probability. The counts of
// each column's values are used up.
func noSwapSurprise(left, right []uint32, rows int, kind Kind) microbits {
	if kind == Opposite {
		slices.Reverse(right)
	}
	surprise := logFactorial(uint32(rows))
	for _, counts := range [...][]uint32{left, right} {
		for _, count := range counts {
			surprise -= logFactorial(count)
		}
	}
	for len(left) > 0 {
		cell := min(left[0], right[0])
		surprise += logFactorial(cell)
		left[0], right[0] = left[0]-cell, right[0]-cell
		left, right = left[oneIf(left[0] == 0):], right[oneIf(right[0] == 0):]
	}
	return surprise
}

func (m microbits) bits() float64 { return max(0, float64(m)/1e6) }

var smallLogFactorials = func() (table [256]microbits) {
	for n := range table {
		table[n] = computeLogFactorial(uint32(n))
	}
	return table
}()

func logFactorial(n uint32) microbits {
	if n < uint32(len(smallLogFactorials)) {
		return smallLogFactorials[n]
	}
	return computeLogFactorial(n)
}

func computeLogFactorial(n uint32) microbits {
	ln, _ := math.Lgamma(float64(n) + 1)
	return microbits(ln / math.Ln2 * 1e6)
}
