package spool

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/pgorder/pgorder/profiler/internal/rank"
)

// trialKeys are enough to judge whether a column is nearly unique.
const trialKeys = 1 << 15

var errUnsorted = errors.New("the values do not rise")

// coder numbers the different values of a list from zero, in their order if that is wanted.
type coder struct {
	KeyOptions
	// guessFailed says that the server has to choose the buckets.
	guessFailed bool
}

// coded describes the values that have been numbered.
type coded struct {
	distinct uint64
	// least and greatest are keys. They are set if the codes are sorted.
	least, greatest []byte
}

// overflow says that the different values do not fit in memory.
type overflow struct {
	// bytes is about what they would take, and key is one of theirs.
	bytes int64
	key   []byte
	// nearlyUnique says that few of the first values came twice.
	nearlyUnique bool
}

func (*overflow) Error() string { return "too many different values" }

// code tries the cheapest way first. The first two soon find out if they cannot work.
func (c coder) code(ctx context.Context, list *List, out words) (coded, error) {
	result, err := c.codeRising(ctx, list, out)
	if errors.Is(err, errUnsorted) {
		return c.codeAny(ctx, list, out)
	}
	return result, err
}

func (c coder) codeAny(ctx context.Context, list *List, out words) (coded, error) {
	result, err := c.codeInMemory(ctx, list, out)
	over, overflowed := errors.AsType[*overflow](err)
	if !overflowed {
		return result, err
	}
	if over.nearlyUnique && !c.Sorted {
		if result, err := c.codeNearlyUnique(ctx, list, out); !errors.Is(err, errManyRepeats) {
			return result, err
		}
	}
	return c.codeInBuckets(ctx, list, out, over)
}

// fill is [words.fill] with the values replaced by their keys.
func (c coder) fill(ctx context.Context, list *List, out words, compute func(keys [][]byte, into []uint64) error) error {
	const usualKey = 32
	buffer := make([]byte, 0, min(list.Len, batchSize)*usualKey)
	return out.fill(ctx, list, func(values [][]byte, into []uint64) error {
		free := buffer
		for i, value := range values {
			if value == nil {
				continue
			}
			key, ok := c.Type.Key(free, value)
			if !ok {
				return rank.ErrMalformed
			}
			if values[i] = key; len(key) <= cap(free) {
				free = free[len(key):len(key):cap(free)]
			}
		}
		return compute(values, into)
	})
}

// codeRising is for values that are stored in their order, as serial numbers are. Each only has
// to be compared with the one before.
func (c coder) codeRising(ctx context.Context, list *List, out words) (result coded, err error) {
	const firstBatchBytes, checksAtOnce = 4 << 10, 2
	checks, ctx := errgroup.WithContext(ctx)
	checks.SetLimit(checksAtOnce)
	var (
		batch        [][]byte
		data         []byte
		size, enough = 0, firstBatchBytes
	)
	check := func() {
		values := batch
		checks.Go(func() error {
			rises, err := c.Order.Rises(values)
			if err == nil && !rises {
				return errUnsorted
			}
			return err
		})
		if enough = min(4*enough, usualChunk); c.Order != nil {
			enough = min(4*size, c.Order.BatchBytes)
		}
		batch, data, size = append(make([][]byte, 0, len(values)+1), result.greatest), make([]byte, 0, enough), 0
	}
	err = c.fill(ctx, list, out, func(keys [][]byte, codes []uint64) error {
		for i, key := range keys {
			if codes[i] = rank.NullCode; key == nil {
				continue
			}
			if result.distinct == 0 || !bytes.Equal(key, result.greatest) {
				data = append(data, key...)
				result.greatest = data[len(data)-len(key):]
				result.distinct++
				if batch, size = append(batch, result.greatest), size+len(key)+rank.ValueOverhead; size >= enough {
					check()
				}
			}
			codes[i] = result.distinct - 1
		}
		return nil
	})
	if err == nil && len(batch) > 1 {
		check()
	}
	if checkErr := checks.Wait(); checkErr != nil {
		return coded{}, checkErr
	}
	return result, err
}

// codeInMemory holds each different value once, or fails with an [overflow].
func (c coder) codeInMemory(ctx context.Context, list *List, out words) (coded, error) {
	set, seen := rank.NewSet(), int64(0)
	err := c.fill(ctx, list, out, func(keys [][]byte, codes []uint64) error {
		set.Code(keys, codes)
		for _, key := range keys {
			if key != nil {
				seen++
			}
		}
		whole := int64(float64(set.Bytes()) * float64(list.Len-list.Nulls) / float64(max(seen, 1)))
		unique := int64(set.Len()) > seen*31/32
		if set.Len() > 1 && (set.Bytes() > c.Memory || unique && set.Len() >= trialKeys && whole > c.Memory) {
			return &overflow{bytes: whole, key: slices.Clone(set.At(0)), nearlyUnique: unique}
		}
		return nil
	})
	if err != nil || !c.Sorted || set.Len() == 0 {
		return coded{distinct: uint64(set.Len())}, err
	}
	ranked, err := set.RankBy(c.Order)
	if err != nil {
		return coded{}, err
	}
	least, greatest := ranked.Values.At(0), ranked.Values.At(uint32(ranked.Distinct-1))
	return coded{uint64(ranked.Distinct), slices.Clone(least), slices.Clone(greatest)}, out.update(ctx, func(codes []uint64) error {
		for i, code := range codes {
			if code != rank.NullCode {
				codes[i] = uint64(ranked.Ranks[code])
			}
		}
		return nil
	})
}
