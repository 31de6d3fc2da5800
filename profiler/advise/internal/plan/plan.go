// Package plan compares the shapes of two query plans.
//
// The planner's cost does not rank rewrites: it guesses at a bound that a subquery computes,
// and may price the faster form at several times the slower. What the plan has to do is a
// better guide: which tables it reads in full, what it sorts, and what it joins.
package plan

import (
	"encoding/json"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/sqlgen/quote"
)

// Shape is the work that a plan does.
type Shape struct {
	tables map[string]*reads
	// sorts counts a full sort as two, and an incremental one as one.
	sorts, sortKeys, groupKeys, joins int
}

// reads are a plan's unbounded scans of a table.
type reads struct {
	// halves counts a full scan as two, and as one a walk along an index that stops at a match.
	halves int
	// cost is the planner's for one scan, which serves as the table's size.
	cost float64
}

type node struct {
	Type         string   `json:"Node Type"`
	Relationship string   `json:"Parent Relationship"`
	Relation     string   `json:"Relation Name"`
	Strategy     string   `json:"Strategy"`
	Cost         float64  `json:"Total Cost"`
	IndexCond    string   `json:"Index Cond"`
	Filter       string   `json:"Filter"`
	SortKey      []string `json:"Sort Key"`
	GroupKey     []string `json:"Group Key"`
	Plans        []node   `json:"Plans"`
}

// Parse reads the output of EXPLAIN (FORMAT JSON). partitionKeys are the columns by which
// the query's tables are partitioned: a plan does not show the pruning that it will do as it runs.
func Parse(explained []byte, partitionKeys []string) (Shape, error) {
	var roots []struct{ Plan node }
	if err := json.Unmarshal(explained, &roots); err != nil {
		return Shape{}, err
	}
	if len(roots) != 1 {
		return Shape{}, errors.New("EXPLAIN did not return one plan")
	}
	w := walker{Shape: Shape{tables: map[string]*reads{}}}
	if len(partitionKeys) > 0 {
		names := make([]string, len(partitionKeys))
		for i, key := range partitionKeys {
			names[i] = regexp.QuoteMeta(quote.Ident(key))
		}
		w.pruning = regexp.MustCompile(`[(.](` + strings.Join(names, "|") + `) (=|<|<=|>|>=) `)
	}
	w.visit(&roots[0].Plan, position{})
	return w.Shape, nil
}

type walker struct {
	Shape
	pruning *regexp.Regexp
}

// position is what lies above a node.
type position struct {
	// limited says that a LIMIT can stop the node early, and appended that it may be a partition.
	limited, appended bool
}

func (w *walker) visit(n *node, at position) {
	if n.Relationship == "InitPlan" || n.Relationship == "SubPlan" {
		at = position{}
	}
	switch n.Type {
	case "Limit":
		at.limited = true
	case "Append", "Merge Append":
		at.appended = true
	case "Sort":
		at.limited, w.sorts, w.sortKeys = false, w.sorts+2, w.sortKeys+len(n.SortKey)
	case "Incremental Sort":
		w.sorts, w.sortKeys = w.sorts+1, w.sortKeys+len(n.SortKey)
	case "Hash":
		at.limited = false
	case "Aggregate", "Group":
		at.limited, w.groupKeys = at.limited && !slices.Contains([]string{"Plain", "Hashed", "Mixed"}, n.Strategy), w.groupKeys+len(n.GroupKey)
	case "Nested Loop", "Hash Join", "Merge Join":
		w.joins++
	case "Seq Scan", "Index Scan", "Index Only Scan":
		w.scan(n, at)
	}
	for i := range n.Plans {
		w.visit(&n.Plans[i], at)
	}
}

func (w *walker) scan(n *node, at position) {
	halves := 2
	switch {
	case n.IndexCond != "", at.appended && w.pruning != nil && w.pruning.MatchString(n.Filter):
		return
	case n.Type != "Seq Scan" && at.limited && n.Filter == "":
		return
	case n.Type != "Seq Scan" && at.limited:
		halves = 1
	}
	if w.tables[n.Relation] == nil {
		w.tables[n.Relation] = &reads{}
	}
	table := w.tables[n.Relation]
	table.halves, table.cost = table.halves+halves, max(table.cost, n.Cost)
}
