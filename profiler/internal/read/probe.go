package read

// FromPages is like [Source.From], for the rows on about so many pages from all over the table.
// Each scan of a partitioned table may see other pages. What cannot be sampled is taken whole.
func (s *Source) FromPages(pages int64, conditions ...string) string {
	if !s.table.Sampleable || s.table.Pages <= pages {
		return s.From(conditions...)
	}
	return s.from(s.tablesample("system", float64(pages)/float64(s.table.Pages), 0), conditions...)
}
