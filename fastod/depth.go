package fastod

import "math"

// autoContexts is the most contexts that the automatic depth may span.
const autoContexts = 5000

// Depth is the largest context that a search looks at. The zero value is automatic: the
// deepest size at which the table has at most 5,000 contexts. That is every size up to 12
// columns, size 3 up to 31 and size 2 up to 99. Deeper dependencies are mostly accidents.
type Depth struct {
	size  int
	fixed bool
}

// UpTo returns the depth that looks at contexts of at most size columns.
func UpTo(size int) Depth {
	return Depth{size: max(size, 0), fixed: true}
}

// Unlimited returns the depth that looks at every context.
func Unlimited() Depth {
	return UpTo(math.MaxInt)
}

// For returns the size of the largest context for a table with so many columns.
func (d Depth) For(columns int) int {
	if d.fixed {
		return min(d.size, columns)
	}
	total, atSize := 1, 1
	for size := range columns {
		atSize = atSize * (columns - size) / (size + 1)
		if total += atSize; total > autoContexts {
			return size
		}
	}
	return columns
}
