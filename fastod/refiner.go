package fastod

import "slices"

// maxStepValues bounds the combinations of values by which one step splits. Columns with
// few values share a step, as reading a rank costs less than moving a row.
const maxStepValues = 1 << 16

// A refiner hands one worker the partitions of contexts. It starts from the finest one at
// hand, and keeps each step, because the next context mostly has the same first columns.
type refiner struct {
	columns  []*column
	cache    *partitionCache
	chain    []layer      // each refines the one before; the first is from the cache
	buffers  []*partition // the worker's own, one for each layer
	splitter splitter
	wanted   signedSet
}

// A layer is a partition and its context.
type layer struct {
	*partition
	context signedSet
}

func newRefiner(columns []*column, cache *partitionCache) refiner {
	return refiner{columns: columns, cache: cache, wanted: make(signedSet, signedWords(len(columns)))}
}

// partition returns the partition of a context. It is valid until the next call.
func (r *refiner) partition(context []uint16) *partition {
	clear(r.wanted)
	for _, c := range context {
		r.wanted.addColumn(int(c))
	}
	for i := 1; i < len(r.chain); i++ {
		r.cache.offer(r.chain[i])
	}
	for len(r.chain) > 0 && !r.last().context.within(r.wanted) {
		r.chain = r.chain[:len(r.chain)-1]
	}
	if cached := r.cache.finest(r.wanted); len(r.chain) == 0 || cached.excess() < r.last().excess() {
		r.chain = append(r.chain[:0], cached)
	}
	known := len(r.chain)
	for _, c := range context {
		if r.last().context.pair(int(c)) != 0 {
			continue
		}
		column := r.columns[c]
		if len(r.chain) == known || r.last().values > maxStepValues/max(column.distinct, 1) {
			r.push()
		}
		r.last().splitBy(column)
		r.last().context.addColumn(int(c))
	}
	return r.last().partition
}

// restart makes a refiner with a cache of its own work on other rows.
func (r *refiner) restart(rows []uint32) {
	r.cache.root.partition, r.chain = wholeTable(rows), r.chain[:0]
}

func (r *refiner) last() layer { return r.chain[len(r.chain)-1] }

func (r *refiner) push() {
	if len(r.buffers) < len(r.chain) {
		r.buffers = append(r.buffers, &partition{})
	}
	next := layer{partition: r.buffers[len(r.chain)-1], context: slices.Clone(r.last().context)}
	next.reset(r.last().partition, &r.splitter)
	r.chain = append(r.chain, next)
}
