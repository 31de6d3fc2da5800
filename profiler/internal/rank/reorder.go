package rank

import (
	"cmp"
	"slices"
)

const (
	// ValueOverhead is what a value costs in a batch beside its bytes.
	ValueOverhead     = 40
	splittersPerBatch = 16
)

// Values are the distinct keys of a column, in the order of their ranks.
type Values struct {
	keys   *Strings
	sorted []uint32
}

// Len returns the number of values.
func (v Values) Len() int { return len(v.sorted) }

// At returns the value of a rank. The caller must not change it.
func (v Values) At(rank uint32) []byte { return v.keys.At(v.sorted[rank]) }

// Ranker returns a number for each value, such that the numbers compare as the values do.
type Ranker func(values [][]byte) ([]uint32, error)

// Reorder ranks the column anew by the ranker's order, in which some of its Values may be
// equal. It shows the ranker about batchBytes at a time. After an error the ranks are unchanged.
func (r *Ranked) Reorder(ranker Ranker, batchBytes int) error {
	s := newSampleSort(r.Values, ranker, batchBytes)
	all := make([]uint32, r.Distinct)
	for i := range all {
		all[i] = uint32(i)
	}
	if err := s.sort(all); err != nil {
		return err
	}
	r.apply(s)
	return nil
}

// apply replaces the ranks by those of a finished sort.
func (r *Ranked) apply(s *sampleSort) {
	s.ranks[r.Distinct] = s.next
	for row, old := range r.Ranks {
		r.Ranks[row] = s.ranks[old]
	}
	sorted := s.places[:s.next]
	for old, index := range r.Values.sorted {
		sorted[s.ranks[old]] = index
	}
	r.Distinct, r.Values.sorted = len(sorted), sorted
}

// sampleSort sorts more values than the ranker can see at once. It shows each batch along
// with the same few splitters, which files every value in a bucket, and then sorts each bucket.
type sampleSort struct {
	values     Values
	ranker     Ranker
	batchBytes int

	ranks []uint32
	next  uint32
	// places has the ranker's latest answer for each value.
	places []uint32
}

func newSampleSort(values Values, ranker Ranker, batchBytes int) *sampleSort {
	return &sampleSort{
		values: values, ranker: ranker, batchBytes: batchBytes,
		ranks: make([]uint32, values.Len()+1), places: make([]uint32, values.Len()),
	}
}

// bucket is the values that equal a splitter, or that lie between two.
type bucket struct {
	members []uint32
	// batches counts the batches that the members came from, of which last is the latest.
	batches, last int
}

func (s *sampleSort) sort(members []uint32) error {
	batches := s.batches(members, s.batchBytes)
	var splitters []uint32
	if len(batches) > 1 {
		splitters = s.splitters(members, len(batches))
	}
	buckets := make([]bucket, 2*len(splitters)+1)
	for number, batch := range batches {
		if err := s.file(batch, number+1, splitters, buckets); err != nil {
			return err
		}
	}
	for i, b := range buckets {
		switch {
		case len(b.members) == 0:
		case i%2 == 1:
			s.assign(b.members, func(uint32) uint32 { return 0 })
		case b.batches == 1:
			// The usual case, as the batches are in byte order and most orders are near that.
			s.assign(b.members, func(member uint32) uint32 { return s.places[member] })
		default:
			if err := s.sort(b.members); err != nil {
				return err
			}
		}
	}
	return nil
}

// batches cuts members into runs of at most size bytes, or of one value.
func (s *sampleSort) batches(members []uint32, size int) [][]uint32 {
	var batches [][]uint32
	start, bytes := 0, 0
	for i, member := range members {
		cost := len(s.values.At(member)) + ValueOverhead
		if bytes+cost > size && i > start {
			batches, start, bytes = append(batches, members[start:i]), i, 0
		}
		bytes += cost
	}
	if start < len(members) {
		batches = append(batches, members[start:])
	}
	return batches
}

// splitters returns evenly spaced members: at least one, and no more than half a batch.
func (s *sampleSort) splitters(members []uint32, batches int) []uint32 {
	for count := min(splittersPerBatch*batches, len(members)); ; count /= 2 {
		splitters := make([]uint32, count)
		for i := range splitters {
			splitters[i] = members[(2*i+1)*len(members)/(2*count)]
		}
		if len(s.batches(splitters, s.batchBytes/2)) == 1 {
			return splitters
		}
	}
}

func (s *sampleSort) file(batch []uint32, number int, splitters []uint32, buckets []bucket) error {
	values := make([][]byte, 0, len(splitters)+len(batch))
	for _, member := range slices.Concat(splitters, batch) {
		values = append(values, s.values.At(member))
	}
	places, err := s.ranker(values)
	if err != nil {
		return err
	}
	fences := places[:len(splitters)]
	slices.Sort(fences)
	for i, place := range places[len(splitters):] {
		at, equal := slices.BinarySearch(fences, place)
		b := &buckets[2*at]
		if equal {
			b = &buckets[2*at+1]
		}
		if b.last != number {
			b.batches, b.last = b.batches+1, number
		}
		b.members, s.places[batch[i]] = append(b.members, batch[i]), place
	}
	return nil
}

// assign gives the next ranks to members, in the order of their places.
func (s *sampleSort) assign(members []uint32, place func(uint32) uint32) {
	slices.SortFunc(members, func(a, b uint32) int { return cmp.Compare(place(a), place(b)) })
	for i, member := range members {
		if i > 0 && place(member) != place(members[i-1]) {
			s.next++
		}
		s.ranks[member] = s.next
	}
	s.next++
}
