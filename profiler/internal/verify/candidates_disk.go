package verify

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/pgorder/pgorder/internal/band"
	"github.com/pgorder/pgorder/internal/form"
	"github.com/pgorder/pgorder/profiler/internal/mine"
	"github.com/pgorder/pgorder/profiler/internal/read"
	"github.com/pgorder/pgorder/profiler/internal/scratch"
	"github.com/pgorder/pgorder/profiler/internal/stream"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// lagsPerBand of the largest lags join the sample: enough to show whether the largest is alone.
const lagsPerBand = 8

// Witnesses are the numbers of spooled rows that broke a candidate.
type Witnesses map[int64]bool

// With returns some rising row numbers together with the witnesses.
func (w Witnesses) With(rows []int64) []int64 {
	all := make([]int64, 0, len(rows)+len(w))
	for _, witness := range slices.Sorted(maps.Keys(w)) {
		at, sampled := slices.BinarySearch(rows, witness)
		if all, rows = append(all, rows[:at]...), rows[at:]; !sampled {
			all = append(all, witness)
		}
	}
	return append(all, rows...)
}

func (w Witnesses) add(pair stream.Pair) { w[pair.Row], w[pair.Partner] = true, true }

// diskTester tests candidates on a spool.
type diskTester struct {
	*local
	Watcher
	witnesses Witnesses
}

// OnDisk returns Candidates that are tested on a spool of all the rows, and that add to the witnesses.
func OnDisk(subject Subject, spool *read.Spool, disk *scratch.Disk, witnesses Witnesses) *Candidates {
	l := newOnDisk(spool, subject.Table, profile.NewNumbering(subject.Columns), disk, subject.Memory)
	return newCandidates(&diskTester{l, subject.Watcher, witnesses}, subject.Columns, subject.Keys)
}

// where returns the rows of a found condition. A row of the sample tells the key of a value that it names.
func (d *diskTester) where(ctx context.Context, k *knowledge, sample Sample) (ranges []stream.Range, err error) {
	terms := sample.Conditions[k.where]
	if terms == nil && k.where != "" {
		return nil, errors.New("a condition cannot be tested without its terms")
	}
	for _, term := range terms {
		need := read.Equality
		if term.Test == mine.AtLeast || term.Test == mine.Below {
			need = read.Order
		}
		b, err := d.keys(ctx, term.Column, need)
		if err != nil {
			return nil, err
		}
		within, key := stream.NotNull(b.Right), make([]uint64, 1)
		if term.Test != mine.NotNull && term.Test != mine.Null {
			if err := b.Right.Read(key, sample.Numbers[slices.Index(sample.Ranks(term.Column), term.Rank)]); err != nil {
				return nil, err
			}
		}
		switch term.Test {
		case mine.NotNull:
		case mine.Null:
			within.Low, within.High = within.Null, within.Null
		case mine.Equal:
			within.Low, within.High = key[0], key[0]
		case mine.AtLeast:
			within.Low = key[0]
		case mine.Below:
			within = stream.Below(b.Right, key[0])
		}
		ranges = append(ranges, within)
	}
	return ranges, nil
}

func (d *diskTester) test(ctx context.Context, k *knowledge, claims []rule.Claim, sample Sample) error {
	where, err := d.where(ctx, k, sample)
	if err != nil {
		return err
	}
	parts := d.partsOf(k, claims, sample)
	progress := d.counter(len(parts))
	// One stage ends before the next begins, so that what it proves spares tests there, and the
	// witnesses do not depend on which worker was quicker.
	for len(parts) > 0 {
		end := slices.IndexFunc(parts, func(c rule.Claim) bool { return stage(c) != stage(parts[0]) })
		if end < 0 {
			end = len(parts)
		}
		if err := cmp.Or(d.testParts(ctx, k, parts[:end], where, progress), ctx.Err()); err != nil {
			return err
		}
		parts = parts[end:]
	}
	for _, c := range claims {
		if k.isOpen(c) {
			k.refuted[c.String()] = true
		}
	}
	return nil
}

// stage puts keys first, and then the dependencies with the smallest contexts.
func stage(part rule.Claim) int {
	if part.Form == rule.Unique {
		return 2 * len(part.Left)
	}
	return 2*len(part.Left) + 1
}

// partsOf adds that a column is a key if it is one in the sample, and is the context of any
// part. One test then answers for all that it determines.
func (d *diskTester) partsOf(k *knowledge, claims []rule.Claim, sample Sample) []rule.Claim {
	parts := map[string]rule.Claim{}
	for _, c := range claims {
		for _, part := range k.proved.Parts(c) {
			parts[part.String()] = part
			if len(part.Left) == 1 && sample.Distinct(d.numbering.Number(part.Left[0].Column)) == sample.Rows() {
				key := form.Key(rule.Columns(part.Left))
				parts[key.String()] = key
			}
		}
	}
	return slices.SortedFunc(maps.Values(parts), func(a, b rule.Claim) int {
		return cmp.Or(stage(a)-stage(b), cmp.Compare(a.String(), b.String()))
	})
}

func (d *diskTester) testParts(ctx context.Context, k *knowledge, parts []rule.Claim, where []stream.Range, progress func()) error {
	var mu sync.Mutex
	open := slices.DeleteFunc(slices.Clone(parts), func(c rule.Claim) bool { return !k.isOpen(c) })
	for range len(parts) - len(open) {
		progress()
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(d.workers)
	for _, part := range open {
		group.Go(func() error {
			defer progress()
			t, err := d.prepare(ctx, part, where)
			if err != nil {
				return err
			}
			pairs, err := t.pairs(ctx, pairsPerClaim)
			if err != nil {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			for _, pair := range pairs {
				k.refuted[part.String()] = true
				d.witnesses.add(pair)
			}
			k.proveUnlessRefuted(part)
			return nil
		})
	}
	return group.Wait()
}

func (d *diskTester) prepareBand(ctx context.Context, k *knowledge, c rule.Claim, sample Sample) (test, error) {
	d.testing(0, 1)
	where, err := d.where(ctx, k, sample)
	if err != nil {
		return test{}, err
	}
	return d.prepare(ctx, c, where)
}

func (d *diskTester) measure(ctx context.Context, k *knowledge, c rule.Claim, sample Sample) (Lag, int64, error) {
	t, err := d.prepareBand(ctx, k, c, sample)
	if errors.Is(err, read.ErrNoDistance) {
		return Lag{}, 0, nil
	} else if err != nil {
		return Lag{}, 0, err
	}
	lags, err := t.rows.Lags(ctx, *t.band, c.Width.Amount(), lagsPerBand)
	if lags.Late > 0 {
		for _, lag := range slices.Concat(lags.Widest, lags.Steepest) {
			d.witnesses.add(lag.Pair)
		}
	}
	return Lag{Width: t.width(lags.Widest...), Measured: true, LateRows: lags.Late}, lags.Rows, err
}

func (d *diskTester) trim(ctx context.Context, k *knowledge, c rule.Claim, sample Sample) (profile.BandRest, error) {
	t, err := d.prepareBand(ctx, k, c, sample)
	if err != nil {
		return profile.BandRest{}, err
	}
	left, err := t.rows.Trim(ctx, *t.band, c.Width.Amount(), 0)
	return profile.BandRest{Width: band.Number(t.width(left.Widest)), ViolatingRows: left.Count, Blocks: left.Blocks, BlockRows: left.BlockRows}, err
}
