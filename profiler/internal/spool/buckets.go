package spool

import (
	"context"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/pgorder/pgorder/profiler/internal/rank"
)

const (
	// bucketBytes is small enough for a bucket's work to stay near the processor's cache.
	bucketBytes = 4 << 20
	maxBuckets  = 1024
	// leastBuffer bounds the number of buckets, so that they are not written in tiny pieces.
	leastBuffer = 4 << 10
	// leastMemory is what one bucket gets, however small the budget.
	leastMemory = 64 << 10
)

// bucket is some of a list's keys. All that are equal are in the same bucket.
type bucket struct {
	// only is set if the bucket is for one value, and so needs no list.
	only []byte

	list  List
	codes wordReader
	coded
	// base is the number of values in the buckets before.
	base uint64
}

// codeInBuckets is for more values than fit in memory. It deals them into buckets, numbers those
// of each bucket, and deals the numbers back. Buckets keep the order of the rows, so nothing has
// to carry a row's number or be sorted by it.
func (c coder) codeInBuckets(ctx context.Context, list *List, out words, over *overflow) (coded, error) {
	workers := int(max(min(int64(runtime.GOMAXPROCS(0)), c.Memory/bucketBytes), 1))
	wanted := over.bytes/max(min(c.Memory/int64(2*workers), bucketBytes), 1) + 1
	count := int(max(min(wanted, c.Memory/2/leastBuffer, maxBuckets), 2))
	if !c.Sorted {
		return c.deal(ctx, list, out, byHash(count), workers)
	}
	sample, err := c.sample(list, count, over.key)
	if err != nil {
		return coded{}, err
	}
	// The splitters, and the least and greatest value of each bucket, stay until the end.
	c.Memory = max(c.Memory-3*sample.Bytes(), c.Memory/2)
	if !c.guessFailed {
		if c.Order, err = c.withGuess(ctx, list); err != nil {
			return coded{}, err
		}
		r := byGuess(sample, count, c.Order)
		result, err := c.deal(ctx, list, out, r, workers)
		if err != nil || c.Order == nil {
			return result, err
		}
		if right, err := r.inOrder(c.Order); right || err != nil {
			return result, err
		}
		c.guessFailed = true
	}
	r, err := byOrder(sample, count, c.Order)
	if err != nil {
		return coded{}, err
	}
	return c.deal(ctx, list, out, r, workers)
}

// withGuess looks at every value, as one with a character that the guess lacks could land in the wrong bucket.
func (c coder) withGuess(ctx context.Context, list *List) (*rank.Order, error) {
	var characters rank.Characters
	if c.Order.LearnsCharacters() {
		err := list.each(ctx, func(_ int64, values [][]byte) error {
			for _, value := range values {
				characters.Add(value)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return c.Order.WithGuess(&characters)
}

func (c coder) deal(ctx context.Context, list *List, out words, r *router, workers int) (coded, error) {
	file, err := NewFile(c.Disk)
	if err != nil {
		return coded{}, err
	}
	defer file.Close()
	if err := c.scatter(ctx, list, out, r, file); err != nil {
		return coded{}, err
	}
	inner := c
	inner.Type, inner.Memory = rank.ForBytes(false), max(c.Memory/int64(workers), leastMemory)
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	for i := range r.buckets {
		b := &r.buckets[i]
		if b.only != nil {
			b.coded = coded{1, b.only, b.only}
			continue
		}
		group.Go(func() (err error) {
			b.codes.words = newWords(file, b.list.Len)
			b.coded, err = inner.codeAny(groupCtx, &b.list, b.codes.words)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return coded{}, err
	}
	return c.gather(ctx, out, r.buckets)
}

func (c coder) newWriters(file *File, count int) []Writer {
	return slices.Repeat([]Writer{NewWriter(file, ChunkSize(count, c.Memory/2, 0))}, count)
}

// scatter adds each key to its bucket, and notes the bucket's number in out.
func (c coder) scatter(ctx context.Context, list *List, out words, r *router, file *File) error {
	writers := c.newWriters(file, len(r.buckets))
	err := c.fill(ctx, list, out, func(keys [][]byte, numbers []uint64) error {
		if err := r.route(keys, numbers); err != nil {
			return err
		}
		for i, key := range keys {
			if key == nil {
				numbers[i] = rank.NullCode
			} else if r.buckets[numbers[i]].only == nil {
				if err := writers[numbers[i]].Add(key); err != nil {
					return err
				}
			}
		}
		return nil
	})
	for i := 0; i < len(writers) && err == nil; i++ {
		r.buckets[i].list, err = writers[i].Finish()
	}
	return err
}

// gather replaces the number of each row's bucket by that bucket's next code.
func (c coder) gather(ctx context.Context, out words, buckets []bucket) (all coded, err error) {
	size := int64(ChunkSize(len(buckets), c.Memory/2, 0) / wordBytes)
	for i := range buckets {
		b := &buckets[i]
		if b.base, b.codes.buffer = all.distinct, make([]uint64, min(size, b.list.Len)); b.distinct == 0 {
			continue
		}
		if all.distinct == 0 {
			all.least = b.least
		}
		all.distinct, all.greatest = all.distinct+b.distinct, b.greatest
	}
	return all, out.update(ctx, func(numbers []uint64) error {
		for i, number := range numbers {
			if number == rank.NullCode {
				continue
			}
			b := &buckets[number]
			if numbers[i] = b.base; b.only != nil {
				continue
			}
			if len(b.codes.rest) == 0 {
				if err := b.codes.refill(); err != nil {
					return err
				}
			}
			numbers[i], b.codes.rest = b.base+b.codes.rest[0], b.codes.rest[1:]
		}
		return nil
	})
}
