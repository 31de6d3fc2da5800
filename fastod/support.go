package fastod

import (
	"cmp"
	"context"
	"math"
	"runtime"
	"slices"
	"sync"
)

// Support says how hard the rows test a dependency that holds on them.
type Support struct {
	// TestedRows counts the rows that could have broken it: those that share their context
	// with another row and, for Same and Opposite, in whose class both columns vary.
	TestedRows int
	// Surprise is how unlikely it is by chance, in bits: shuffled values would satisfy it
	// about once in 2^Surprise tries. Below about 30, suspect an accident.
	Surprise float64
}

// Support measures each of the dependencies, which are taken to hold or nearly hold.
// The result does not depend on the order of the rows.
func (r *Relation) Support(ctx context.Context, dependencies []Dependency) ([]Support, error) {
	// Columns that sort alike give the same figures, so each is measured once.
	reduced := reduce(r, true)
	standIn := make([]int, len(r.columns))
	for _, c := range reduced.constants {
		standIn[c] = c
	}
	for _, group := range reduced.groups {
		for _, m := range group {
			standIn[m.column] = group[0].column
		}
	}
	jobs := make([]supportJob, len(dependencies))
	for i, d := range dependencies {
		columns := make([]int, len(d.Context))
		for j, c := range d.Context {
			columns[j] = standIn[c]
		}
		jobs[i] = supportJob{r.refiningOrder(columns), d.Kind, standIn[d.A], standIn[d.B], i}
	}
	slices.SortFunc(jobs, supportJob.compare)

	supports := make([]Support, len(dependencies))
	meters := make([]*meter, runtime.GOMAXPROCS(0))
	root, histograms := wholeTable(r.allRows()), r.histograms()
	inParallel(len(meters), len(jobs), func(worker, i int) {
		if ctx.Err() != nil || i > 0 && jobs[i].compare(jobs[i-1]) == 0 {
			return
		}
		if meters[worker] == nil {
			meters[worker] = &meter{refiner: refiner{columns: r.columns, root: root}, histograms: histograms}
		}
		supports[jobs[i].index] = meters[worker].measure(jobs[i])
	})
	for i := 1; i < len(jobs); i++ {
		if jobs[i].compare(jobs[i-1]) == 0 {
			supports[jobs[i].index] = supports[jobs[i-1].index]
		}
	}
	return supports, ctx.Err()
}

type supportJob struct {
	context []uint16
	kind    Kind
	a, b    int
	index   int
}

func (j supportJob) compare(other supportJob) int {
	return cmp.Or(slices.Compare(j.context, other.context), cmp.Compare(j.kind, other.kind), j.a-other.a, j.b-other.b)
}

// histograms returns, for each column, a function that counts the rows of each rank once.
func (r *Relation) histograms() []func() []uint32 {
	histograms := make([]func() []uint32, len(r.columns))
	for i, c := range r.columns {
		histograms[i] = sync.OnceValue(func() []uint32 {
			counts := make([]uint32, c.distinct)
			for _, rank := range c.ranks {
				counts[rank]++
			}
			return counts
		})
	}
	return histograms
}

// A meter is one worker's scratch space for measuring support.
type meter struct {
	refiner
	sorter
	histograms  []func() []uint32
	ranks       []uint32
	left, right []uint32
}

// microbits are summed as integers, whose sum does not depend on the order of the classes.
type microbits int64

func toMicrobits(bits float64) microbits { return microbits(bits * 1e6) }

func (m *meter) measure(j supportJob) Support {
	var (
		tested   int
		surprise microbits
	)
	for b := range m.partition(j.context).batches {
		for i := range b.classes() {
			start, end := b.span(i)
			var (
				bits  microbits
				tests = true
			)
			if class := b.rows[start:end]; j.kind == Constant {
				bits = m.constantSurprise(class, j.a)
			} else {
				bits, tests = m.pairSurprise(class, j)
			}
			surprise += bits
			tested += int((end - start) * oneIf(tests))
		}
	}
	return Support{TestedRows: tested, Surprise: max(0, float64(surprise)/1e6)}
}

// constantSurprise is the improbability that the other rows of a class, drawn from the whole
// table, match its first.
func (m *meter) constantSurprise(class []uint32, a int) microbits {
	c, counts := m.columns[a], m.histograms[a]()
	// Where a few rows differ, the commonest value in the table is the cautious choice.
	var matching uint32
	for _, row := range class {
		matching = max(matching, counts[c.ranks[row]])
	}
	share := float64(max(matching-1, 1)) / float64(len(c.ranks)-1)
	return toMicrobits(-math.Log2(share) * float64(len(class)-1))
}

// pairSurprise is the improbability that shuffling one column within a class leaves no swap.
// Only one contingency table has none, and this is its hypergeometric probability.
func (m *meter) pairSurprise(class []uint32, j supportJob) (surprise microbits, tests bool) {
	if m.left = m.valueCounts(m.left, class, j.a); len(m.left) == 1 {
		return 0, false
	}
	if m.right = m.valueCounts(m.right, class, j.b); len(m.right) == 1 {
		return 0, false
	}
	if j.kind == Opposite {
		slices.Reverse(m.right)
	}
	surprise = logFactorial(uint32(len(class)))
	for _, counts := range [...][]uint32{m.left, m.right} {
		for _, count := range counts {
			surprise -= logFactorial(count)
		}
	}
	for left, right := m.left, m.right; len(left) > 0; {
		cell := min(left[0], right[0])
		surprise += logFactorial(cell)
		left[0], right[0] = left[0]-cell, right[0]-cell
		left, right = left[oneIf(left[0] == 0):], right[oneIf(right[0] == 0):]
	}
	return surprise, true
}

// valueCounts returns how many rows of a class have each of its values, lowest value first.
func (m *meter) valueCounts(counts, class []uint32, c int) []uint32 {
	counts = counts[:0]
	if len(class) == len(m.columns[c].ranks) {
		return append(counts, m.histograms[c]()...)
	}
	if m.ranks = m.columns[c].gather(m.ranks, class); allEqual(m.ranks) {
		return append(counts, uint32(len(class)))
	}
	entries := m.order(m.ranks)
	for i, e := range entries {
		if i == 0 || e.key() != entries[i-1].key() {
			counts = append(counts, 0)
		}
		counts[len(counts)-1]++
	}
	return counts
}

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
	return toMicrobits(ln / math.Ln2)
}
