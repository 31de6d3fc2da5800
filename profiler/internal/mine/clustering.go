package mine

import (
	"math"
	"slices"

	"github.com/pgorder/pgorder/internal/access"
)

const (
	// A small table gets more ranges than a BRIN index would have by default,
	// up to minRanges, but each has at least minRangeRows.
	minRanges    = 64
	minRangeRows = 16
)

// clustering measures a column as a BRIN index would use it. It cuts the first rows, which are
// in stored order, into ranges, and takes the share of ranges whose least and greatest value
// rule out a typical value. That is given relative to what sorted rows would reach.
func clustering(c column, stored int, pages int64) float64 {
	ranges := min(max(int(pages/access.DefaultPagesPerRange), minRanges), stored/minRangeRows)
	var typical []uint32
	for _, row := range scattered(stored, sampleRows) {
		if c.ranks[row] < c.null {
			typical = append(typical, c.ranks[row])
		}
	}
	if ranges < 2 || len(typical) == 0 || c.null < 2 {
		return 0
	}
	slices.Sort(typical)
	actual := skipped(c.ranks[:stored], c.null, ranges, typical)
	sorted := skipped(typical, c.null, min(ranges, len(typical)), typical)
	if sorted == 0 {
		return 0
	}
	return math.Round(min(actual/sorted, 1)*1000) / 1000
}

// skipped returns the share of the ranges that a search for one of the sorted typical ranks can
// skip. Ranges of nothing but NULL do not count.
func skipped(ranks []uint32, null uint32, ranges int, typical []uint32) float64 {
	var outside, all int
	for i := range ranges {
		least, aboveGreatest := null, uint32(0)
		for _, rank := range ranks[i*len(ranks)/ranges : (i+1)*len(ranks)/ranges] {
			if least = min(least, rank); rank < null {
				aboveGreatest = max(aboveGreatest, rank+1)
			}
		}
		if least < null {
			from, _ := slices.BinarySearch(typical, least)
			to, _ := slices.BinarySearch(typical, aboveGreatest)
			outside, all = outside+len(typical)-(to-from), all+len(typical)
		}
	}
	return float64(outside) / float64(all)
}
