package access

// BtreeBytes estimates the size of a new B-tree on one table or partition. Its keys have so many
// distinct values, of width bytes each.
func BtreeBytes(rows, distinct, width int64) int64 {
	// An entry has a header and a line pointer. One for several equal keys lists their rows.
	const header, linePointer, alignment, rowPointer = 8, 4, 8, 6
	// Leaves are filled to 90%, of what their own header leaves.
	const leafBytes = (PageSize - 40) * 9 / 10
	entry := (header+width+alignment-1)/alignment*alignment + linePointer
	leaves := min(rows*entry, distinct*entry+rows*rowPointer)/leafBytes + 1
	return (1 + leaves + leaves*entry/leafBytes) * PageSize
}
