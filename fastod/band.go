package fastod

import (
	"iter"
	"math/big"
	"slices"
)

// Band says that column Left orders column Right to within some width: for any rows s and t
// with s.Left <= t.Left, s.Right <= t.Right + width. Rows with a NULL are outside the claim.
// It is the band order dependency of Li et al., "ABC of Order Dependencies".
//
// Here id orders at to within 3, because 12 comes after 15:
//
//	id   1   2   3   4   5
//	at   10  15  12  14  20
//	lag  0   0   3   1   0
//
// A row's lag is how far it falls short of the highest value so far, and the tightest width
// is the largest lag. A band has no canonical form, so it is not a [Dependency].
type Band struct {
	Left, Right int
	// Opposite says that Right falls as Left rises.
	Opposite bool
	// LeftNull says that the highest rank of Left is NULL.
	LeftNull bool
	// Values are those of Right.
	Values Values
}

// Series is the right column of a [Band], in the order of the left. Widths are exact, in the
// unit of the band's [Values].
type Series struct {
	values   Values
	opposite bool
	// entries have the right rank as the key, reversed for an opposite band, and the row as
	// the payload. Rows that tie on the left bound each other, so the highest comes first.
	entries []entry
	// width is the largest lag.
	width distance
}

// Series sorts the rows for a band. It reports false unless the values are
// [Values.Measurable], and cover the right column.
func (r *Relation) Series(b Band) (*Series, bool) {
	left, right, null := r.columns[b.Left], r.columns[b.Right], uint32(b.Values.Len())
	if !b.Values.Measurable() || right.distinct > int(null)+1 {
		return nil, false
	}
	leftValues := uint32(left.distinct) - oneIf(b.LeftNull && left.distinct > 0)
	// next[rank] is where the next row with that left rank goes.
	next := make([]uint32, leftValues+1)
	for row, rank := range left.ranks {
		if rank < leftValues && right.ranks[row] < null {
			next[rank+1]++
		}
	}
	for rank := range leftValues {
		next[rank+1] += next[rank]
	}
	entries := make([]entry, next[leftValues])
	for row, rank := range left.ranks {
		if key := right.ranks[row]; rank < leftValues && key < null {
			entries[next[rank]] = newEntry(choose(oneIf(b.Opposite), null-1-key, key), uint32(row))
			next[rank]++
		}
	}
	var start uint32
	for _, end := range next[:leftValues] {
		if end-start > 1 {
			slices.Sort(entries[start:end])
			slices.Reverse(entries[start:end])
		}
		start = end
	}
	s := &Series{values: b.Values, opposite: b.Opposite, entries: entries}
	s.width = s.largestLag(nil)
	return s, true
}

// Rows returns the number of rows that have no NULL in either column.
func (s *Series) Rows() int { return len(s.entries) }

// Width returns the tightest width that holds on all rows.
func (s *Series) Width() *big.Rat { return s.values.width(s.width) }

// ViolatingRows returns, in ascending order, a smallest set of rows without which the band
// holds to within a width.
func (s *Series) ViolatingRows(width *big.Rat) []int {
	removed, _ := newTrimmer(s).trim(s.values.allowed(width), s.Rows())
	return s.rowsAt(removed)
}

// WidthWithout returns the tightest width that removing at most so many rows can give.
func (s *Series) WidthWithout(rows int) *big.Rat {
	width, _ := newTrimmer(s).tighten(s.width, nil, rows)
	return s.values.width(width)
}

// Lags yields each row and its lag, rounded, as if the given rows were not there. Those must
// be in ascending order.
func (s *Series) Lags(without []int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		var highest uint32
		for _, e := range s.entries {
			if _, skipped := slices.BinarySearch(without, int(e.payload())); skipped {
				continue
			}
			highest = max(highest, e.key())
			if !yield(int(e.payload()), s.values.float(s.distance(e.key(), highest))) {
				return
			}
		}
	}
}

// distance returns how far apart two keys are.
func (s *Series) distance(low, high uint32) distance {
	if s.opposite {
		last := uint32(s.values.Len() - 1)
		low, high = last-high, last-low
	}
	if ints := s.values.Ints; len(ints) > 0 {
		return distance(ints[high] - ints[low])
	}
	return floatDistance(s.values.Floats[low], s.values.Floats[high])
}

// largestLag leaves out the entries at some positions, which are in ascending order.
func (s *Series) largestLag(without []int) (largest distance) {
	var highest uint32
	for i, e := range s.entries {
		if len(without) > 0 && without[0] == i {
			without = without[1:]
			continue
		}
		highest = max(highest, e.key())
		largest = max(largest, s.distance(e.key(), highest))
	}
	return largest
}

// rowsAt returns the rows of the entries at some positions, in ascending order.
func (s *Series) rowsAt(positions []int) []int {
	var rows []int
	for _, i := range positions {
		rows = append(rows, int(s.entries[i].payload()))
	}
	slices.Sort(rows)
	return rows
}
