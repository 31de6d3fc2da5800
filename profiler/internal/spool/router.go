package spool

import (
	"bytes"
	"hash/maphash"
	"math"
	"math/bits"
	"slices"

	"github.com/pgorder/pgorder/profiler/internal/rank"
)

const (
	samplesPerBucket = 4
	// spareBytes make it rare for a key to begin as a splitter does.
	spareBytes = 2
)

// router chooses a bucket for each key.
type router struct {
	buckets []bucket
	// route gives the number of each key's bucket, and anything for NULL.
	route func(keys [][]byte, numbers []uint64) error
}

func byHash(count int) *router {
	seed := maphash.MakeSeed()
	return &router{make([]bucket, count), func(keys [][]byte, numbers []uint64) error {
		for i, key := range keys {
			numbers[i], _ = bits.Mul64(maphash.Bytes(seed, key), uint64(count))
		}
		return nil
	}}
}

// sample returns keys from all over a list, and one that is known, in case those are all NULL.
func (c coder) sample(list *List, buckets int, known []byte) (*rank.Strings, error) {
	var keys rank.Strings
	keys.Add(known)
	cursor, count := list.Cursor(), int64(buckets*samplesPerBucket)
	for i := int64(0); i < count && keys.Bytes() < c.Memory/16; i++ {
		value, err := cursor.At((2*i + 1) * list.Len / (2 * count))
		if err != nil {
			return nil, err
		}
		if value == nil {
			continue
		}
		if key, ok := c.Type.Key(nil, value); ok {
			keys.Add(key)
		}
	}
	return &keys, nil
}

// between returns a router with a bucket for each of a few sorted splitters, and one for each
// gap. Every bucket then has fewer different values than the whole, however skewed that is.
func between(splitters [][]byte) *router {
	r := &router{buckets: make([]bucket, 2*len(splitters)+1)}
	for i, splitter := range splitters {
		r.buckets[2*i+1].only = splitter
	}
	return r
}

// spaced returns evenly spaced items, enough to part so many buckets, and at least one.
func spaced[T any](items []T, buckets int) []T {
	chosen := make([]T, max(min(buckets-1, len(items)), 1))
	for i := range chosen {
		chosen[i] = items[(2*i+1)*len(items)/(2*len(chosen))]
	}
	return chosen
}

// byGuess routes by a guess at the order. The buckets may not be [router.inOrder].
func byGuess(sample *rank.Strings, count int, order *rank.Order) *router {
	var buffers [2][]byte
	guessed := func(buffer int, key []byte, limit int) []byte {
		if order != nil && order.Guess != nil {
			buffers[buffer] = order.Guess(buffers[buffer][:0], key, limit)
			key = buffers[buffer]
		}
		return key[:min(len(key), limit)]
	}
	compare := func(a, b []byte) int {
		if bytes.Equal(a, b) {
			return 0
		}
		return bytes.Compare(guessed(0, a, math.MaxInt), guessed(1, b, math.MaxInt))
	}
	all := make([][]byte, sample.Len())
	for i := range all {
		all[i] = sample.At(uint32(i))
	}
	slices.SortFunc(all, compare)
	splitters := slices.CompactFunc(spaced(all, count), bytes.Equal)

	// So much of a guess tells the splitters apart, and is all that most keys need.
	enough, heads := 1, make([][]byte, len(splitters))
	for i := range splitters[1:] {
		for bytes.Equal(guessed(0, splitters[i], enough), guessed(1, splitters[i+1], enough)) {
			enough += enough/4 + 1
		}
	}
	enough += spareBytes
	for i, splitter := range splitters {
		heads[i] = slices.Clone(guessed(0, splitter, enough))
	}
	r := between(splitters)
	r.route = func(keys [][]byte, numbers []uint64) error {
		for i, key := range keys {
			at, tied := slices.BinarySearchFunc(heads, guessed(0, key, enough), bytes.Compare)
			if numbers[i] = uint64(2 * at); tied {
				numbers[i] += uint64(1 + compare(key, splitters[at]))
			}
		}
		return nil
	}
	return r
}

// inOrder reports whether all the values of each bucket are less than those of the next.
func (r *router) inOrder(order *rank.Order) (bool, error) {
	buckets := slices.DeleteFunc(slices.Clone(r.buckets), func(b bucket) bool { return b.distinct == 0 })
	var pairs [][]byte
	for i, size := 1, 0; i < len(buckets); i++ {
		pairs, size = append(pairs, buckets[i-1].greatest, buckets[i].least), size+len(buckets[i-1].greatest)+len(buckets[i].least)
		if size < order.BatchBytes && i < len(buckets)-1 {
			continue
		}
		falls, err := order.Check(pairs)
		if err != nil || slices.ContainsFunc(falls, func(at int) bool { return at%2 == 0 }) {
			return false, err
		}
		pairs, size = nil, 0
	}
	return true, nil
}

// byOrder has the server sort each batch of keys along with the splitters.
func byOrder(sample *rank.Strings, count int, order *rank.Order) (*router, error) {
	column := rank.ForBytes(false).NewColumn(false)
	for i := range sample.Len() {
		_ = column.Add(sample.At(uint32(i)))
	}
	ranked, err := column.RankBy(order)
	if err != nil {
		return nil, err
	}
	all, size := make([][]byte, ranked.Distinct), 0
	for i := range all {
		all[i] = ranked.Values.At(uint32(i))
		size += len(all[i])
	}
	// The splitters go with every batch, so they must be few beside it.
	splitters := spaced(all, min(count, usualChunk/4/(size/len(all)+rank.ValueOverhead)))
	r := between(splitters)
	r.route = func(keys [][]byte, numbers []uint64) error {
		values := slices.DeleteFunc(slices.Concat(splitters, keys), func(key []byte) bool { return key == nil })
		places, err := order.Rank(values)
		if err != nil {
			return err
		}
		fences, places := places[:len(splitters)], places[len(splitters):]
		for i, key := range keys {
			if key != nil {
				at, equal := slices.BinarySearch(fences, places[0])
				if numbers[i], places = uint64(2*at), places[1:]; equal {
					numbers[i]++
				}
			}
		}
		return nil
	}
	return r, nil
}
