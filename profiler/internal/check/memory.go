package check

import (
	"cmp"
	"context"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/internal/read"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// The bytes for each row: of a rank, of an address, and of the scratch space to test a part.
const (
	rankBytes    = 4
	addressBytes = 24
	scratchBytes = 56

	// LeastRowBytes is what [InMemory] needs for a row of one column.
	LeastRowBytes = rankBytes + addressBytes + scratchBytes
)

// InMemory reads the table once, as ranks, or fails with [read.ErrTooLarge].
func InMemory(ctx context.Context, tx *session.Tx, request Request) (*Result, error) {
	p := newPlan(request)
	if len(p.columns) == 0 {
		return InServer(ctx, tx, request)
	}
	rowBytes := int64(rankBytes*len(p.columns) + addressBytes)
	rows, err := read.Table(ctx, tx, p.Table, read.Request{
		Columns: p.columns, Where: p.Where, Label: p.label,
		Memory: p.Memory, MaxRows: max(p.Memory/(rowBytes+scratchBytes), 1),
	})
	if err != nil {
		return nil, err
	}
	relation, err := fastod.NewRelation(rows.Ranks)
	if err != nil {
		return nil, err
	}
	count := int64(rows.Count)
	free := p.Memory - count*rowBytes
	holding, room := p.discover(ctx, relation, free), free/(count*scratchBytes+1)
	var group errgroup.Group
	group.SetLimit(max(min(int(room), runtime.GOMAXPROCS(0)), 1))
	for _, each := range p.parts {
		group.Go(func() error {
			if ctx.Err() == nil && (each.claim.Form == rule.Unique || !holding.Implies(each.dependency)) {
				p.test(each, relation, rows)
			}
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	result := p.result(count)
	return result, p.fetch(ctx, tx, result)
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
		depth = max(depth, len(each.dependency.Context))
	}
	depth = min(depth, fastod.Depth{}.For(relation.Columns()))
	// A search that ends early still returns only what holds.
	found, _ := fastod.Discover(ctx, relation, fastod.Options{MaxContext: fastod.UpTo(depth), Memory: max(memory, 1)})
	for _, d := range found.Dependencies {
		holding.Add(d.Dependency)
	}
	return holding
}

func (p *plan) test(each *part, relation *fastod.Relation, rows *read.Rows) {
	row := func(i int) Row { return newRow(p.label, rows.Label(i)) }
	violating := violatingRows(each, relation)
	each.violatingRows = int64(len(violating))
	for i, suspect := range violating[:min(len(violating), p.Examples)] {
		each.suspects = append(each.suspects, row(suspect))
		if i < maxPairs {
			other := partner(each, relation, suspect, violating)
			each.pairs = append(each.pairs, Pair{each.problem(), row(min(suspect, other)), row(max(suspect, other))})
		}
	}
}

// violatingRows returns, in ascending order, a smallest set of rows without which a part holds.
func violatingRows(p *part, relation *fastod.Relation) (rows []int) {
	if p.claim.Form == rule.Unique {
		for class := range relation.Classes(p.dependency.Context) {
			rows = append(rows, class[1:]...)
		}
		slices.Sort(rows)
		return rows
	}
	// Most parts hold, and that is quicker to see than to count.
	if _, broken := relation.Violation(p.dependency); !broken {
		return nil
	}
	return relation.ViolatingRows(p.dependency)
}

// partner returns the nearest row that may stay and that clashes with a violating one.
// There is one, or the violating row could stay too.
func partner(p *part, relation *fastod.Relation, suspect int, violating []int) int {
	for distance := 1; distance < relation.Rows(); distance++ {
		for _, row := range [...]int{suspect - distance, suspect + distance} {
			if row < 0 || row >= relation.Rows() || !clash(p, relation, suspect, row) {
				continue
			}
			if _, goes := slices.BinarySearch(violating, row); !goes {
				return row
			}
		}
	}
	return suspect
}

func clash(p *part, relation *fastod.Relation, a, b int) bool {
	sign := func(column int) int {
		ranks := relation.Ranks(column)
		return cmp.Compare(ranks[a], ranks[b])
	}
	d := p.dependency
	switch {
	case slices.ContainsFunc(d.Context, func(column int) bool { return sign(column) != 0 }):
		return false
	case p.claim.Form == rule.Unique:
		return true
	case d.Kind == fastod.Constant:
		return sign(d.A) != 0
	case d.Kind == fastod.Same:
		return sign(d.A)*sign(d.B) < 0
	}
	return sign(d.A)*sign(d.B) > 0
}
