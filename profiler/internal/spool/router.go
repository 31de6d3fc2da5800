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
	for i := int64(0); i < count && keys.Bytes() < c.Memory/8; i++ {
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
		r.buckets[2*i+1].only = append([]byte{}, splitter...)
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
	var guess rank.Guess
	if order != nil {
		guess = order.Guess
	}
	var buffer []byte
	guessed := func(key []byte, limit int) []byte {
		if guess == nil {
			return key
		}
		buffer = guess(buffer[:0], key, limit)
		return buffer
	}
	type splitter struct{ key, guessed []byte }
	all := make([]splitter, sample.Len())
	for i := range all {
		all[i] = splitter{sample.At(uint32(i)), slices.Clone(guessed(sample.At(uint32(i)), math.MaxInt))}
	}
	slices.SortFunc(all, func(a, b splitter) int { return bytes.Compare(a.guessed, b.guessed) })
	var keys, fences [][]byte
	for _, s := range spaced(all, count) {
		if len(keys) == 0 || !bytes.Equal(s.key, keys[len(keys)-1]) {
			keys, fences = append(keys, s.key), append(fences, s.guessed)
		}
	}
	r := between(keys)
	// So much of a key tells the fences apart, and is all that most keys need.
	enough, heads := 1, make([][]byte, len(fences))
	for i, fence := range fences[1:] {
		for len(fence) >= enough && len(fences[i]) >= enough && bytes.Equal(fence[:enough], fences[i][:enough]) {
			enough++
		}
	}
	enough += spareBytes
	head := func(key []byte) []byte { return key[:min(len(key), enough)] }
	for i, fence := range fences {
		heads[i] = head(fence)
	}
	r.route = func(keys [][]byte, numbers []uint64) error {
		for i, key := range keys {
			at, tied := slices.BinarySearchFunc(heads, head(guessed(key, enough)), bytes.Compare)
			if numbers[i] = uint64(2 * at); tied {
				numbers[i] += uint64(1 + bytes.Compare(guessed(key, math.MaxInt), fences[at]))
			}
		}
		return nil
	}
	return r
}

// inOrder reports whether all the values of each bucket are less than those of the next.
func (r *router) inOrder(order *rank.Order) (bool, error) {
	ends := rank.ForBytes(false).NewColumn(false)
	for _, b := range r.buckets {
		if b.distinct > 0 {
			_, _ = ends.Add(append([]byte{}, b.least...)), ends.Add(append([]byte{}, b.greatest...))
		}
	}
	ranked, err := ends.RankBy(order)
	for i := 2; i < len(ranked.Ranks); i += 2 {
		if ranked.Ranks[i-1] >= ranked.Ranks[i] {
			return false, err
		}
	}
	return true, err
}

// byOrder has the server sort each batch of keys along with the splitters.
func byOrder(sample *rank.Strings, count int, order *rank.Order) (*router, error) {
	column := rank.ForBytes(false).NewColumn(false)
	for i := range sample.Len() {
		_ = column.Add(append([]byte{}, sample.At(uint32(i))...))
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
