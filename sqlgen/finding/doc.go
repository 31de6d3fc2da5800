// Package finding puts a table's canonical dependencies together into claims that a person
// would make, and ranks them. [Best] returns the few to show, and [All] every one.
//
// # Ranking
//
// Take 1,000 rows of id, day, zip and city: 100 days in the order of id, and 100 zips in 10 cities.
// A finding starts from the [fastod.Support] of its main dependency: the rows that test it, and
// its surprise, the bits of luck that shuffled columns would need to satisfy it.
//
//	finding              tested  surprise  bits   usefulness  score
//	id orders day        1,000   6,350     2,520  4           10,080
//	zip determines city  1,000   3,001     1,732  2           3,465
//
// The bits are the surprise, but at most √(surprise × tested), so that columns with many values
// do not win for that alone. The score is bits × the share of rows tested × the usefulness of
// the form, and a quarter of that for each further column of context.
//
// Findings come in three tiers, each by score: strong ones; declared keys and others that are
// neither strong nor doubtful; doubtful ones. Both findings above are strong: at least 100 rows
// and a quarter of the table test them, with 64 bits left once 2.3 are taken off for each
// column that they name, since any of the four could have stood there. With less than a quarter,
// or than 32 bits, they would be doubtful. Last, each finding halves the score of the next
// one of its form, so that the top of a report shows different things.
//
// A band scores as the exact order would, and highest for a time, but below an exact order from the
// same column to one of that type with as many values. A [Conditional] finding is scored on its own
// rows, and then by half their share of the table.
package finding
