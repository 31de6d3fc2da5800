// Package plan reads the output of EXPLAIN, and compares the shapes of two plans.
//
// The planner's cost does not rank rewrites: it guesses at a bound that a subquery computes,
// and may price the faster form at several times the slower. A plan's shape, which is the tables
// that it reads in full and what it sorts and joins, is a rough guide that costs nothing.
// Package estimate gives a better one, from the data.
package plan

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/sqlgen/quote"
)

// Shape is the work that a plan does.
type Shape struct {
	tables map[string]*reads
	// sorts counts a full sort as two, and an incremental one as one.
	sorts, sortKeys, groupKeys, joins int
	// rescans are the joins that may go through many rows once for each row of their other side.
	rescans int
}

// reads are a plan's unbounded scans of a table.
type reads struct {
	// name is the one that the query uses.
	name string
	// halves counts a full scan as two, and as one a walk along an index that stops at a match.
	halves int
	// cost is the planner's for one scan, which serves as the table's size.
	cost float64
}

// Partition describes a table that is read as part of another.
type Partition struct {
	Parent string
	// Key is the column whose range can rule the partition out, or "". A plan does not show
	// the pruning that it will do as it runs.
	Key string
}

// Shape returns the work that a plan does. partitions are by their own names.
func (n *Node) Shape(partitions map[string]Partition) Shape {
	w := walker{Shape: Shape{tables: map[string]*reads{}}, partitions: partitions}
	w.visit(n, false)
	return w.Shape
}

type walker struct {
	Shape
	partitions map[string]Partition
}

// visit counts a node and those below it. limited says that a LIMIT above can stop it early.
func (w *walker) visit(n *Node, limited bool) {
	if n.IsSubplan() {
		limited = false
	}
	switch n.Type {
	case "Limit":
		limited = true
	case "Sort":
		limited, w.sorts, w.sortKeys = false, w.sorts+2, w.sortKeys+len(n.SortKey)
	case "Incremental Sort":
		w.sorts, w.sortKeys = w.sorts+1, w.sortKeys+len(n.SortKey)
	case "Hash":
		limited = false
	case "Aggregate", "Group":
		limited, w.groupKeys = limited && !slices.Contains([]string{"Plain", "Hashed", "Mixed"}, n.Strategy), w.groupKeys+len(n.GroupKey)
	case "Nested Loop":
		if w.joins++; !slices.ContainsFunc(n.Plans, isHarmless) {
			w.rescans++
		}
	case "Hash Join", "Merge Join":
		w.joins++
	case "Seq Scan", "Index Scan", "Index Only Scan":
		w.scan(n, limited)
	}
	for _, child := range n.Plans {
		w.visit(child, limited)
	}
}

// isHarmless reports whether one side of a nested loop keeps it cheap, whatever the planner
// guessed: the side is surely small, or it is the inner one and looks its rows up.
func isHarmless(side *Node) bool {
	switch side.Relationship {
	case "Outer":
		return isSmall(side)
	case "Inner":
		return isSmall(side) || isLookup(side)
	}
	return false
}

func isSmall(n *Node) bool {
	const fewPages = 20
	return n.Type == "Seq Scan" && n.Cost < fewPages || n.Strategy == "Plain" || n.Type == "Limit" || n.Type == "WorkTable Scan" ||
		n.Type == "Materialize" && slices.ContainsFunc(n.Plans, isSmall)
}

func isLookup(n *Node) bool {
	switch n.Type {
	case "Memoize", "Bitmap Heap Scan":
		return true
	case "Append":
		return slices.ContainsFunc(n.Plans, isLookup)
	case "Nested Loop":
		// Its own inner side may only look up the rows of a whole scan.
		outer := n.Inputs()[0]
		return isLookup(outer) || isSmall(outer) && isLookup(n.Inputs()[1])
	}
	return n.IndexCond != ""
}

func (w *walker) scan(n *Node, limited bool) {
	halves, partition := 2, w.partitions[n.Relation]
	switch {
	case n.IndexCond != "", partition.Key != "" && compares(n.Filter, partition.Key):
		return
	case n.Type != "Seq Scan" && limited && n.Filter == "":
		return
	case n.Type != "Seq Scan" && limited:
		halves = 1
	}
	if w.tables[n.Relation] == nil {
		w.tables[n.Relation] = &reads{name: cmp.Or(partition.Parent, n.Relation)}
	}
	table := w.tables[n.Relation]
	table.halves, table.cost = table.halves+halves, max(table.cost, n.Cost)
}

// compares reports whether a filter, as EXPLAIN prints it, compares the bare column to something.
func compares(filter Expr, column string) bool {
	return slices.ContainsFunc([]string{" = ", " < ", " <= ", " > ", " >= "}, func(operator string) bool {
		return strings.Contains(string(filter), "("+quote.Ident(column)+operator)
	})
}
