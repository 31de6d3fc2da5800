package spool

import (
	"context"
	"encoding/binary"
	"errors"
	"hash/maphash"
	"math/bits"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/pgorder/pgorder/profiler/internal/rank"
)

const (
	// slotBytes is the most that a hash takes in a bucket's table, and repeatBytes in a map.
	slotBytes   = 32
	repeatBytes = 48
)

var errManyRepeats = errors.New("too many values occur more than once")

// codeNearlyUnique numbers values in no order, and fails with errManyRepeats unless few repeat.
// A value whose hash occurs once is like no other, so only the hashes are dealt into buckets,
// and only the values whose hashes repeat are compared.
func (c coder) codeNearlyUnique(ctx context.Context, list *List, out words) (coded, error) {
	repeats, err := c.repeatedHashes(ctx, list, out)
	if err != nil {
		return coded{}, err
	}
	var (
		next, row uint64
		codes     []uint64 // of the keys in the set
	)
	set, cursor, found := rank.NewSet(), list.Cursor(), make([]uint64, 1)
	compare := func() (uint64, error) {
		value, err := cursor.At(int64(row))
		if err != nil {
			return 0, err
		}
		key, _ := c.Type.Key(nil, value)
		if set.Code([][]byte{key}, found); set.Len() > len(codes) {
			codes, next = append(codes, next), next+1
		}
		if set.Bytes() > c.Memory/2 {
			return 0, errManyRepeats
		}
		return codes[found[0]], nil
	}
	err = out.update(ctx, func(hashes []uint64) (err error) {
		for i, hash := range hashes {
			switch {
			case hash == rank.NullCode:
			case !repeats[hash]:
				hashes[i], next = next, next+1
			default:
				if hashes[i], err = compare(); err != nil {
					return err
				}
			}
			row++
		}
		return nil
	})
	return coded{distinct: next}, err
}

// repeatedHashes writes the hash of each key to out, and returns those that occur more than once.
func (c coder) repeatedHashes(ctx context.Context, list *List, out words) (map[uint64]bool, error) {
	workers := runtime.GOMAXPROCS(0)
	tableBytes, share := (list.Len-list.Nulls)*slotBytes, max(c.Memory/int64(4*workers), 1)
	count := max(min(tableBytes/min(share, bucketBytes/4)+1, c.Memory/2/leastBuffer, maxBuckets), 1)
	if tableBytes/count > share {
		return nil, errManyRepeats
	}
	file, err := NewFile(c.Disk)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	buckets, err := c.scatterHashes(ctx, list, out, file, int(count))
	if err != nil {
		return nil, err
	}
	var mu sync.Mutex
	repeats := map[uint64]bool{}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	for i := range buckets {
		group.Go(func() error {
			return eachRepeat(ctx, &buckets[i], share, func(hash uint64) bool {
				mu.Lock()
				defer mu.Unlock()
				repeats[hash] = true
				return int64(len(repeats))*repeatBytes < c.Memory/4
			})
		})
	}
	return repeats, group.Wait()
}

func (c coder) scatterHashes(ctx context.Context, list *List, out words, file *File, count int) ([]List, error) {
	seed, writers := maphash.MakeSeed(), c.newWriters(file, count)
	var word [wordBytes]byte
	err := c.fill(ctx, list, out, func(keys [][]byte, hashes []uint64) error {
		for i, key := range keys {
			if hashes[i] = rank.NullCode; key == nil {
				continue
			}
			// Neither zero, which marks an empty slot, nor NULL.
			hashes[i] = maphash.Bytes(seed, key)&^2 | 1
			number, _ := bits.Mul64(hashes[i], uint64(count))
			if err := writers[number].Add(binary.LittleEndian.AppendUint64(word[:0], hashes[i])); err != nil {
				return err
			}
		}
		return nil
	})
	buckets := make([]List, count)
	for i := 0; i < count && err == nil; i++ {
		buckets[i], err = writers[i].Finish()
	}
	return buckets, err
}

// eachRepeat calls note with each hash that came before, for as long as that returns true.
func eachRepeat(ctx context.Context, hashes *List, memory int64, note func(hash uint64) bool) error {
	if hashes.Len*slotBytes > 2*memory {
		return errManyRepeats
	}
	slots := make([]uint64, 2<<bits.Len64(uint64(hashes.Len)))
	mask := uint64(len(slots) - 1)
	return hashes.each(ctx, func(_ int64, values [][]byte) error {
		for _, value := range values {
			hash := binary.LittleEndian.Uint64(value)
			at := hash >> 2 & mask
			for slots[at] != 0 && slots[at] != hash {
				at = (at + 1) & mask
			}
			if slots[at] == hash && !note(hash) {
				return errManyRepeats
			}
			slots[at] = hash
		}
		return nil
	})
}
