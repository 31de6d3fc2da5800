package fastod

import (
	"cmp"
	"context"
	"errors"
	"time"
)

// ErrMemory is returned by [Discover] when the next level does not fit in Options.Memory.
var ErrMemory = errors.New("the search does not fit in its memory budget")

// ErrTooMany is returned by [Discover] when a level would pass Options.MaxDependencies.
var ErrTooMany = errors.New("the search finds too many dependencies")

// Options adjust a search. The zero value is a good default.
type Options struct {
	// MaxContext is the largest context to look at.
	MaxContext Depth
	// AscendingOnly leaves out the Opposite direction, as the paper does.
	AscendingOnly bool
	// MaxViolatingRows lets a dependency count as holding if removing at most so many rows
	// makes it hold.
	MaxViolatingRows int
	// Workers is the most goroutines to use. Zero means GOMAXPROCS.
	Workers int
	// Memory is the most bytes to hold beside the relation, the result included.
	// A search needs about 64 bytes a row to start. Zero means no limit.
	Memory int64
	// MaxDependencies is the most to find. Zero means no limit.
	MaxDependencies int
	// OnLevel, if set, is called after each level.
	OnLevel func(Level)
}

// Result is what a search found.
type Result struct {
	// Dependencies are all minimal ones with a context of at most SearchedContext columns,
	// in the order of [Dependency.Compare].
	Dependencies []Found
	// Keys are the minimal sets of columns, up to that size, on which no two rows agree.
	// With MaxViolatingRows, those that contain a smaller near-key may be missing.
	Keys [][]int
	// SearchedContext is the size of the contexts in the last finished level, or -1.
	SearchedContext int
	// Complete says that no minimal dependency has a larger context.
	Complete bool
	Levels   []Level
}

// Found is a minimal dependency.
type Found struct {
	Dependency
	// ViolatingRows is the fewest rows to remove for it to hold exactly.
	ViolatingRows int
}

// Level is the work done on the contexts of one size, as in Figure 7. Nodes and Candidates
// count columns that sort alike as one.
type Level struct {
	Context      int
	Nodes        int
	Candidates   int
	Dependencies int
	Time         time.Duration
}

// Discover returns the complete, minimal set of dependencies that hold in r (Theorem 8).
// A dependency is minimal if it holds in no smaller context and, for Same and Opposite,
// neither column is a constant of the context. The result depends neither on the order of
// the rows nor on the number of workers.
//
// If ctx ends or a limit is passed, it returns the levels that it finished, along with
// ctx's error, [ErrMemory] or [ErrTooMany].
func Discover(ctx context.Context, r *Relation, options Options) (Result, error) {
	s := newSearch(r, options)
	defer context.AfterFunc(ctx, func() { s.stopped.Store(true) })()
	err := s.run(ctx, r)
	s.result.Dependencies, s.result.Keys = s.expandAll()
	return s.result, err
}

// run is Algorithm 1.
func (s *search) run(ctx context.Context, r *Relation) error {
	started := time.Now()
	if err := s.prepare(r); err != nil {
		return err
	}
	var level []*node
	for size := 0; size <= s.depth && !s.result.Complete; size++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.beginLevel(level, size, size == s.depth)
		if size == 0 {
			level = s.computeRoot()
		} else {
			s.computeLevel(calculateNextLevel(level, len(s.columns)))
			level = pruneLevels(level)
		}
		if s.stopped.Load() {
			return cmp.Or(ctx.Err(), s.limitPassed())
		}
		s.endLevel(level, size, size == s.depth, time.Since(started))
		started = time.Now()
	}
	return nil
}
