package access

// PageSize is the bytes of a page, as PostgreSQL is nearly always built.
const PageSize = 8192

const (
	// A BRIN index has a first page, a map of its ranges, and for each range an entry with the
	// least and the greatest value, here of eight bytes each.
	rangesPerMapPage   = 1360
	rangesPerEntryPage = 290
)

// DefaultPagesPerRange is the pages_per_range of a BRIN index that names none.
const DefaultPagesPerRange = 128

// BRINBytes estimates the size of a BRIN index on a number or time column of one table or partition.
func BRINBytes(tablePages, pagesPerRange int64) int64 {
	ranges := tablePages / pagesPerRange
	return (3 + ranges/rangesPerMapPage + ranges/rangesPerEntryPage) * PageSize
}
