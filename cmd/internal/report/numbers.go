package report

// Count returns "1 row" or "1,200 rows".
func Count(n int64, noun string) string { return count(n, noun) }

// Percent returns a share from 0 to 1 as "4.9%", with as many digits as a small one needs.
func Percent(share float64) string { return percent(share) }
