// Package sqlgen turns rules and profiles into SQL. It never connects to a server.
//
// [Check] writes the query that returns the rows that break a rule, and [Scans] does the same
// for a program that tests many claims at once. [Comments], [Checks] and [Hints] write scripts
// for psql from a profile.
//
// # How a rule is tested
//
// A rule fails only if some two rows break it, and after the right sort two such rows are
// neighbours. So every query is one sort and a comparison of each row with the one before it.
//
// Values are compared as records: ROW(a)::record > ROW(b)::record. Unlike a > b, that is by
// definition the order of ORDER BY. NULL is one value, the largest, and the comparison comes
// from the type, not from whichever operator search_path happens to find.
package sqlgen
