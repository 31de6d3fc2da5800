package fastod

import (
	"cmp"
	"math/bits"
	"slices"
)

// goldenRatio is the multiplier of Fibonacci hashing.
const goldenRatio = 0x9e3779b97f4a7c15

// A reduction is a relation without the columns that would only repeat work: constants,
// and all but one of each group that sorts alike.
type reduction struct {
	// columns has one column for each group.
	columns   []*column
	groups    [][]member
	constants []int
}

// A member is a column of the relation that sorts as its group's column does, or in reverse.
type member struct {
	column   int
	reversed bool
}

func reduce(r *Relation, ascendingOnly bool) reduction {
	order := make([]int, len(r.columns))
	for c := range order {
		order[c] = c
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(r.Distinct(b), r.Distinct(a)) })
	var reduced reduction
	for _, c := range order {
		if r.Distinct(c) <= 1 {
			reduced.constants = append(reduced.constants, c)
		} else {
			reduced.add(c, r.columns[c], ascendingOnly)
		}
	}
	return reduced
}

func (r *reduction) add(number int, c *column, ascendingOnly bool) {
	for g := len(r.columns) - 1; g >= 0 && r.columns[g].distinct == c.distinct; g-- {
		same := slices.Equal(c.ranks, r.columns[g].ranks)
		if same || !ascendingOnly && c.reverses(r.columns[g]) {
			r.groups[g] = append(r.groups[g], member{column: number, reversed: !same})
			return
		}
	}
	r.columns, r.groups = append(r.columns, c), append(r.groups, []member{{column: number}})
}

// arrange puts the most selective columns first. Contexts are refined in this order, so
// their partitions shrink early. It narrows the columns if that fits, and returns the bytes.
func (r *reduction) arrange(workers int, room int64) (bytes int64) {
	for _, c := range r.columns {
		bytes += int64(c.narrowBytes())
	}
	type group struct {
		column
		members []member
		pairs   uint64
	}
	groups := make([]group, len(r.groups))
	inParallel(workers, len(groups), func(_, g int) {
		groups[g] = group{*r.columns[g], r.groups[g], agreeingPairs(r.columns[g].histogram())}
		groups[g].findChanges()
		if bytes <= room {
			groups[g].narrow()
		}
	})
	slices.SortStableFunc(groups, func(a, b group) int { return cmp.Compare(a.pairs, b.pairs) })
	for g := range groups {
		r.columns[g], r.groups[g] = &groups[g].column, groups[g].members
	}
	if bytes > room {
		return 0
	}
	return bytes
}

// distinctRows returns the first of each set of equal rows. The others break nothing new.
func (r *reduction) distinctRows(rows []uint32) []uint32 {
	if len(r.columns) == 0 {
		return rows[:min(len(rows), 1)]
	}
	if r.columns[0].distinct == len(rows) {
		return rows
	}
	const empty = 0
	tableBits := bits.Len(uint(len(rows) + len(rows)/4))
	table := make([]uint32, 1<<tableBits) // holds row+1
	hashes := make([]uint64, 1024)
	distinct := rows[:0]
	for first := 0; first < len(rows); first += len(hashes) {
		hashes = hashes[:min(len(hashes), len(rows)-first)]
		r.hashRows(hashes, first)
		for i, hash := range hashes {
			row, slot := uint32(first+i), int(hash>>(64-tableBits))
			for table[slot] != empty && !r.equalRows(table[slot]-1, row) {
				slot = (slot + 1) & (len(table) - 1)
			}
			if table[slot] == empty {
				table[slot] = row + 1
				distinct = append(distinct, row)
			}
		}
	}
	return distinct
}

func (r *reduction) hashRows(hashes []uint64, first int) {
	clear(hashes)
	for _, c := range r.columns {
		for i, rank := range c.ranks[first : first+len(hashes)] {
			hashes[i] = (bits.RotateLeft64(hashes[i], 29) ^ uint64(rank)) * goldenRatio
		}
	}
}

func (r *reduction) equalRows(s, t uint32) bool {
	for _, c := range r.columns {
		if c.ranks[s] != c.ranks[t] {
			return false
		}
	}
	return true
}
