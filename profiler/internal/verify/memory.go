package verify

import (
	"cmp"
	"context"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/internal/read"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// The bytes for each row: of a rank, of an address, and of the scratch space to test a part.
const (
	rankBytes    = 4
	addressBytes = 24
	scratchBytes = 56

	// leastRowBytes is what a row of one column needs.
	leastRowBytes = rankBytes + addressBytes + scratchBytes
)

// inMemory reads the table once, as ranks, or fails with [read.ErrTooLarge].
func (p *plan) inMemory(ctx context.Context, source *read.Source) (int64, error) {
	if len(p.columns) == 0 {
		return p.inServer(ctx, source)
	}
	rowBytes := int64(rankBytes*len(p.columns) + addressBytes)
	rows, err := source.Read(ctx, read.Request{Label: p.label, Memory: p.memory, MaxRows: max(p.memory/(rowBytes+scratchBytes), 1)})
	if err != nil {
		return 0, err
	}
	relation, err := fastod.NewRelation(rows.Ranks)
	if err != nil {
		return 0, err
	}
	count := int64(rows.Count)
	free := p.memory - count*rowBytes
	holding, room := p.discover(ctx, relation, free), free/(count*scratchBytes+1)
	var group errgroup.Group
	group.SetLimit(max(min(int(room), runtime.GOMAXPROCS(0)), 1))
	for _, each := range p.parts {
		d := p.dependency(each)
		group.Go(func() error {
			if ctx.Err() == nil && (each.Form == rule.Unique || !holding.Implies(d)) {
				p.test(each, d, relation, rows)
			}
			return ctx.Err()
		})
	}
	return count, group.Wait()
}

// dependency returns a part in the engine's form. That of a key has only a context.
func (p *plan) dependency(each *part) fastod.Dependency {
	if each.Form == rule.Unique {
		return fastod.Dependency{Context: p.numbering.Numbers(each.Columns())}
	}
	return each.Canonical(p.numbering)[0]
}

// discover returns dependencies that hold, if there are so many parts that a search, which
// shares its partitions, is quicker than testing each by itself.
func (p *plan) discover(ctx context.Context, relation *fastod.Relation, memory int64) *fastod.Set {
	const manyParts = 200
	holding, depth := fastod.NewSet(), 0
	if len(p.parts) < manyParts {
		return holding
	}
	for _, each := range p.parts {
		depth = max(depth, len(each.Left))
	}
	depth = min(depth, fastod.Depth{}.For(relation.Columns()))
	// A search that ends early still returns only what holds.
	found, _ := fastod.Discover(ctx, relation, fastod.Options{MaxContext: fastod.UpTo(depth), Memory: max(memory, 1)})
	for _, d := range found.Dependencies {
		holding.Add(d.Dependency)
	}
	return holding
}

func (p *plan) test(each *part, d fastod.Dependency, relation *fastod.Relation, rows *read.Rows) {
	row := func(i int) Row { return newRow(p.label, rows.Label(i)) }
	violating := violatingRows(each, d, relation)
	each.broken, each.violatingRows = len(violating) > 0, int64(len(violating))
	for i, suspect := range violating[:min(len(violating), p.Examples)] {
		each.suspects = append(each.suspects, row(suspect))
		if i < maxPairs {
			other := partner(each, d, relation, suspect, violating)
			each.pairs = append(each.pairs, [2]Row{row(min(suspect, other)), row(max(suspect, other))})
		}
	}
}

// violatingRows returns, in ascending order, a smallest set of rows without which a part holds.
func violatingRows(p *part, d fastod.Dependency, relation *fastod.Relation) (rows []int) {
	if p.Form == rule.Unique {
		for class := range relation.Classes(d.Context) {
			rows = append(rows, class[1:]...)
		}
		slices.Sort(rows)
		return rows
	}
	// Most parts hold, and that is quicker to see than to count.
	if _, broken := relation.Violation(d); !broken {
		return nil
	}
	return relation.ViolatingRows(d)
}

// partner returns the nearest row that may stay and that clashes with a violating one.
// There is one, or the violating row could stay too.
func partner(p *part, d fastod.Dependency, relation *fastod.Relation, suspect int, violating []int) int {
	for distance := 1; distance < relation.Rows(); distance++ {
		for _, row := range [...]int{suspect - distance, suspect + distance} {
			if row < 0 || row >= relation.Rows() || !clash(p, d, relation, suspect, row) {
				continue
			}
			if _, goes := slices.BinarySearch(violating, row); !goes {
				return row
			}
		}
	}
	return suspect
}

func clash(p *part, d fastod.Dependency, relation *fastod.Relation, a, b int) bool {
	sign := func(column int) int {
		ranks := relation.Ranks(column)
		return cmp.Compare(ranks[a], ranks[b])
	}
	switch {
	case slices.ContainsFunc(d.Context, func(column int) bool { return sign(column) != 0 }):
		return false
	case p.Form == rule.Unique:
		return true
	case d.Kind == fastod.Constant:
		return sign(d.A) != 0
	case d.Kind == fastod.Same:
		return sign(d.A)*sign(d.B) < 0
	}
	return sign(d.A)*sign(d.B) > 0
}
