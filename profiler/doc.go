// Package profiler finds the order dependencies in the tables of a PostgreSQL database.
//
// [Connect] opens a database, [DB.Tables] chooses tables in it, and [DB.Profile] reads and
// searches them. A table that fails keeps its entry, with the cause, and the rest go on.
//
// The order of a column is the server's: ranks equal dense_rank() OVER (ORDER BY c), for
// every type and collation. Each table is read in one read-only, repeatable-read
// transaction. One that does not fit in memory is read into temporary files. A sample of it
// is searched, and what that suggests is then verified on all of its rows.
package profiler
