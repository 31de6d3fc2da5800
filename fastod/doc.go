// Package fastod finds order dependencies in rank-encoded columns, and reasons about them.
// It implements FASTOD, from Szlichta, Godfrey, Golab, Kargar and Srivastava, "Effective and
// Complete Discovery of Order Dependencies via Set-based Axiomatization". Numbered
// algorithms, lemmas and theorems in this package are that paper's.
//
// # Dependencies
//
// Take this table:
//
//	yr  sal  bin
//	15  45   1
//	15  80   3
//	16  50   1
//	16  80   2
//	16  80   2
//
// "Sorting by yr, sal also sorts by yr, bin" is an order dependency. Every such claim
// comes down to [Dependency] values of two canonical forms, each with a context: a set of
// columns that splits the rows into classes. [Orders] does that mapping.
//
//	{yr,sal}: const bin   rows with equal yr and sal have equal bin
//	{yr}: same sal bin    among rows with equal yr, bin never falls as sal rises
//
// Two rows can break the first form by differing in bin (a split), and the second by
// running in different directions (a swap). A third kind, [Opposite], mirrors the second.
//
// The package sees only ranks. What NULL means is up to the caller: to match PostgreSQL,
// give every NULL the same, highest rank.
//
// # Tasks
//
// To find every minimal dependency, build a [Relation] and call [Discover].
// Where those are millions, as in a wide table of few rows, [Survey] lists the ones that matter.
// To test one, call [Relation.Violation] or [Relation.ViolatingRows].
// To tell a rule from an accident, call [Relation.Support].
// To measure how far a column lags behind the order of another, call [Relation.Series].
// To ask what follows from known dependencies, with no rows at hand, use a [Set].
package fastod
