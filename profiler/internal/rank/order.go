package rank

import (
	"bytes"
	"slices"
	"sync/atomic"
	"unicode/utf8"

	"golang.org/x/sync/errgroup"
)

const (
	// fewValues are not worth a guess, if the server can sort them in one batch.
	fewValues = 1024
	// checksAtOnce keeps the server at work while the next batch is put together.
	checksAtOnce = 2
	// landmarkStride is how far apart the values are that show where a sorted run belongs.
	landmarkStride = 64
)

// Order is an order of strings that only the server knows, such as a collation's.
//
// Sorting many values there is slow. So they are sorted here by a guess, the server compares
// each with the next, and it sorts only those around the places where the guess was wrong.
// A nil Order is that of the bytes.
type Order struct {
	Rank Ranker
	// Check returns each i for which values[i] is not less than values[i+1]. It must be safe
	// for concurrent use.
	Check func(values [][]byte) ([]int, error)
	// BatchBytes is about how much the server is shown at a time.
	BatchBytes int
	Shape      Shape
	// RankText ranks any text as the words in the strings are. It is nil if they have no collation.
	RankText Ranker
	// Guess is nil for the order of the bytes, or until [Order.WithGuess] has made one.
	Guess Guess
	// UTF8 says that the characters beyond ASCII are in that encoding, and ASCIIByBytes that
	// strings without any are in the order of their bytes.
	UTF8, ASCIIByBytes bool
}

// RankBy ranks the values by an order of their keys. The column must not be used again.
// After an error the ranks are in no order, but can still be put in one by [Ranked.Reorder].
func (c *Column) RankBy(o *Order) (Ranked, error) {
	d, ok := c.values.(*dictionary)
	if !ok || o == nil {
		return c.Rank(), nil
	}
	if d.flush(); d.keys.Len() < 2 || o.ASCIIByBytes && d.keys.ascii() {
		return c.Rank(), nil
	}
	if d.keys.Len() <= fewValues && d.keys.Bytes() <= int64(o.BatchBytes) {
		ranked := c.Rank()
		err := ranked.Reorder(o.Rank, o.BatchBytes)
		return ranked, err
	}
	var characters Characters
	for i := 0; i < len(d.keys.chunks) && o.LearnsCharacters(); i++ {
		characters.Add(d.keys.chunks[i])
	}
	guessed, err := o.WithGuess(&characters)
	if err != nil {
		return c.Rank(), err
	}
	d.guess = guessed.Guess
	ranked := c.Rank()
	if ranked.Distinct > 1 {
		err = ranked.correct(o)
	}
	return ranked, err
}

// Rises reports whether each of the values is less than the next, given that their bytes differ.
func (o *Order) Rises(values [][]byte) (bool, error) {
	if len(values) < 2 || o == nil || o.ASCIIByBytes && !slices.ContainsFunc(values, beyondASCII) {
		return slices.IsSortedFunc(values, bytes.Compare), nil
	}
	falls, err := o.Check(values)
	return len(falls) == 0, err
}

func beyondASCII(s []byte) bool {
	var all byte
	for _, b := range s {
		all |= b
	}
	return all >= utf8.RuneSelf
}

func (l *Strings) ascii() bool {
	return !slices.ContainsFunc(l.chunks, beyondASCII)
}

// correct turns ranks by a guess into ranks by the order.
//
// Between the places where the guess fails, the values are in sorted runs. The server sorts
// the values at those places, and a few landmarks from every run. If nothing comes between two
// landmarks that are neighbours in a run, the values between them stay together. Otherwise
// those become landmarks too, and the server is asked again.
func (r *Ranked) correct(o *Order) error {
	landmark, err := r.findFalls(o)
	if err != nil || !slices.Contains(landmark, true) {
		return err
	}
	for i := 0; i < r.Distinct; i += landmarkStride {
		landmark[i] = true
	}
	landmark[r.Distinct-1] = true
	for asked := 0; ; {
		var landmarks []uint32
		for i, is := range landmark {
			if is {
				landmarks = append(landmarks, uint32(i))
			}
		}
		if asked += len(landmarks); asked > r.Distinct/2 {
			return r.Reorder(o.Rank, o.BatchBytes)
		}
		s := newSampleSort(r.Values, o.Rank, o.BatchBytes)
		if err := s.sort(landmarks); err != nil {
			return err
		}
		if s.fillGaps(landmarks, landmark) {
			r.apply(s)
			return nil
		}
	}
}

// findFalls marks the values on both sides of each place where they do not rise.
func (r *Ranked) findFalls(o *Order) ([]bool, error) {
	var group errgroup.Group
	group.SetLimit(checksAtOnce)
	// A batch ends with the first value of the next, so it marks only the lower side.
	marks := make([]bool, r.Distinct)
	var failed atomic.Int64
	for next := 0; next < r.Distinct-1; {
		first := next
		if first >= fewValues && failed.Load() > int64(first/4) {
			// The guess is hopeless, so the rest may as well be sorted unchecked.
			for i := first; i < len(marks); i++ {
				marks[i] = true
			}
			break
		}
		for size := 0; next < r.Distinct-1 && size < max(o.BatchBytes, 1); next++ {
			size += len(r.Values.At(uint32(next))) + ValueOverhead
		}
		values := make([][]byte, next-first+1)
		group.Go(func() error {
			for i := range values {
				values[i] = r.Values.At(uint32(first + i))
			}
			falls, err := o.Check(values)
			failed.Add(int64(len(falls)))
			for _, i := range falls {
				marks[first+i] = true
			}
			return err
		})
	}
	err := group.Wait()
	for i := len(marks) - 1; i > 0; i-- {
		marks[i] = marks[i] || marks[i-1]
	}
	return marks, err
}

// fillGaps ranks the values between the landmarks, which have been sorted. If some other value
// comes into a gap, it marks the gap's values as landmarks instead, and returns false.
func (s *sampleSort) fillGaps(landmarks []uint32, landmark []bool) bool {
	// gaps has the number of values that follow each rank.
	gaps, apart := make([]uint32, s.next), true
	for k, high := range landmarks[1:] {
		switch low := landmarks[k]; {
		case high == low+1:
		case s.ranks[high] == s.ranks[low]+1 && gaps[s.ranks[low]] == 0:
			gaps[s.ranks[low]] = high - low - 1
		default:
			for i := low; i < high; i++ {
				landmark[i], apart = true, false
			}
		}
	}
	if !apart {
		return false
	}
	s.next = 0
	for rank, gap := range gaps {
		gaps[rank], s.next = s.next, s.next+1+gap
	}
	for i, is := range landmark {
		if is {
			s.ranks[i] = gaps[s.ranks[i]]
		} else {
			s.ranks[i] = s.ranks[i-1] + 1
		}
	}
	return true
}
