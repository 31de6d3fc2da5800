package fastod

import (
	"math"
	"runtime"
	"sync/atomic"
	"time"
)

// Memory is accounted for, not measured, so that a budget stops the same search at the
// same level every time.
const (
	sharedBytesPerRow = 16  // the list of rows, and the table that finds equal ones
	workerBytesPerRow = 48  // partitions under construction, and room to sort a class
	foundBytes        = 320 // a dependency, and room for the caller to restate it
	contextBytes      = 128

	// lookaheadBytes is the most to spend on storing the last level, which only serves to
	// tell whether the search is complete.
	lookaheadBytes = 8 << 20
	maxPoolBytes   = 8 << 20
	minCacheBytes  = 16 << 20
)

// search is the state of one call of Discover.
type search struct {
	Options
	reduction
	depth int
	// rows are those to test. Of equal rows, an exact search needs only one.
	rows []uint32
	// noEqualRows says that a context which determines every column is a key.
	noEqualRows bool
	// nearConstants are the groups that only tolerated violations keep from being constant.
	nearConstants signedSet

	pool      *pool
	poolLimit int // witnesses
	proofs    proofs
	workers   []*worker

	// near, once set, replaces the pool and the partitions. mayFileNear says that it has room.
	near        *nearTable
	mayFileNear bool

	stopped, tooMany atomic.Bool
	// found counts the dependencies so far.
	found atomic.Int64
	// room is the memory left. levelBytes is the share of the last two levels' nodes.
	room       atomic.Int64
	levelBytes [2]int64
	// nodeBytes is the size of a node of the current level, or zero if they are not stored.
	nodeBytes int64

	outcomes []outcome
	result   Result
}

func newSearch(r *Relation, options Options) *search {
	if options.Workers <= 0 {
		options.Workers = runtime.GOMAXPROCS(0)
	}
	options.MaxViolatingRows = max(0, min(options.MaxViolatingRows, r.rows))
	return &search{Options: options, depth: options.MaxContext.For(r.Columns()), result: Result{SearchedContext: -1}}
}

// prepare reduces the relation, and divides the memory between workers, caches and nodes.
func (s *search) prepare(r *Relation) error {
	s.reduction = reduce(r, s.AscendingOnly)
	s.nearConstants = make(signedSet, signedWords(len(s.columns)))
	rows, columns := int64(r.rows), int64(len(s.columns))
	workerBytes := workerBytesPerRow*rows + 24*columns*int64(signedWords(len(s.columns))) + 1
	room := int64(math.MaxInt64)
	if s.Memory > 0 {
		room = s.Memory - sharedBytesPerRow*rows
	}
	workers := max(1, min(int64(s.Workers), room/2/workerBytes))
	if room -= workers * workerBytes; room < 0 {
		return ErrMemory
	}
	room -= s.arrange(s.Workers, room/2)
	room -= s.reserveForNearPairs(room / 8)
	cacheBytes := min(room/4, max(minCacheBytes, 8*rows*columns))
	poolBytes := min(room/16, maxPoolBytes)
	s.room.Store(room - cacheBytes - 3*poolBytes) // merging needs three copies of the pool
	s.poolLimit = int(poolBytes) / (16*signedWords(len(s.columns)) + 24)

	s.proofs = proofs{of: map[uint64][]proof{}, room: 2 * poolBytes}

	distinct := r.allRows()
	if s.MaxViolatingRows == 0 {
		distinct = s.distinctRows(distinct)
	}
	s.rows, s.noEqualRows = distinct, len(distinct) == r.rows
	cache := newPartitionCache(distinct, len(s.columns), cacheBytes)
	s.pool = newPool(len(s.columns))
	for range workers {
		s.workers = append(s.workers, newWorker(s, cache))
	}
	return nil
}

// spend takes bytes from the budget, and stops the search if they are not there.
func (s *search) spend(bytes int64) {
	if s.room.Add(-bytes) < 0 {
		s.stopped.Store(true)
	}
}

// expect stops the search if so many more dependencies would be too many.
func (s *search) expect(dependencies int) {
	if s.MaxDependencies > 0 && s.found.Load()+int64(dependencies) > int64(s.MaxDependencies) {
		s.tooMany.Store(true)
		s.stopped.Store(true)
	}
}

// determinedByKeys counts the dependencies that unique columns are sure to give.
func (s *search) determinedByKeys() (n int) {
	for _, c := range s.columns {
		if c.distinct == c.rows {
			n += len(s.columns) - s.nearConstants.count()/2 - 1
		}
	}
	return n
}

// limitPassed says why the search stopped itself.
func (s *search) limitPassed() error {
	if s.tooMany.Load() {
		return ErrTooMany
	}
	return ErrMemory
}

func (s *search) beginLevel(parents []*node, size int, last bool) {
	if size == 1 {
		s.expect(s.determinedByKeys())
	}
	slots := int64(1)
	for _, n := range parents {
		slots += int64(len(s.columns) - n.firstExtension())
	}
	s.nodeBytes = int64(128 + 10*size + 8*(len(s.columns)+1)*signedWords(len(s.columns)))
	if last && slots*s.nodeBytes > min(lookaheadBytes, s.room.Load()/2) {
		s.nodeBytes = 0
	}
	s.room.Add(s.levelBytes[0])
	s.levelBytes = [2]int64{s.levelBytes[1], 16 * slots}
	s.spend(s.levelBytes[1])
	if s.nearPairsPay(size) {
		s.near = s.fileNearPairs(size)
	}

	if s.near == nil {
		pools := []*pool{s.pool}
		for _, w := range s.workers {
			pools = append(pools, w.fresh)
		}
		s.pool = mergePools(pools, size, s.poolLimit)
	}
	for _, w := range s.workers {
		w.fresh.clear()
		w.store, w.tally, w.splitter.rows = nodeStore{}, tally{}, 0
	}
}

// endLevel takes over what the workers found.
func (s *search) endLevel(level []*node, size int, last bool, elapsed time.Duration) {
	stats, unfinished := Level{Context: size, Time: elapsed}, 0
	for _, w := range s.workers {
		stats.Nodes += w.nodes
		stats.Candidates += w.candidates
		stats.Dependencies += w.dependencies
		unfinished += w.unfinished
		s.outcomes = append(s.outcomes, w.outcomes...)
	}
	s.levelBytes[1] += int64(unfinished) * s.nodeBytes
	s.result.Complete = unfinished == 0 || last && s.nodeBytes > 0 && !s.anyCandidateBelow(level)
	if stats.Nodes == 0 {
		return
	}
	s.result.SearchedContext = size
	s.result.Levels = append(s.result.Levels, stats)
	if s.OnLevel != nil {
		s.OnLevel(stats)
	}
}

// anyCandidateBelow reports whether the next level would have anything to test.
func (s *search) anyCandidateBelow(level []*node) bool {
	w := s.workers[0]
	for _, n := range level {
		for column := n.firstExtension(); column < len(s.columns); column++ {
			if w.inherit(n, column) && (!w.open.live.empty() || len(n.context) == 0 && len(s.varying(column)) > 1) {
				return true
			}
		}
	}
	return false
}
