package plan

import (
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"slices"
)

// Node is a node of the output of EXPLAIN (FORMAT JSON). Schema and Output need VERBOSE,
// and the last fields ANALYZE and BUFFERS.
type Node struct {
	Type         string  `json:"Node Type"`
	Relationship string  `json:"Parent Relationship"`
	Subplan      string  `json:"Subplan Name"`
	CTE          string  `json:"CTE Name"`
	Schema       string  `json:"Schema"`
	Relation     string  `json:"Relation Name"`
	Alias        string  `json:"Alias"`
	Index        string  `json:"Index Name"`
	Direction    string  `json:"Scan Direction"`
	Strategy     string  `json:"Strategy"`
	JoinType     string  `json:"Join Type"`
	StartupCost  float64 `json:"Startup Cost"`
	Cost         float64 `json:"Total Cost"`
	Rows         float64 `json:"Plan Rows"`
	Width        float64 `json:"Plan Width"`
	IndexCond    Expr    `json:"Index Cond"`
	RecheckCond  Expr    `json:"Recheck Cond"`
	HashCond     Expr    `json:"Hash Cond"`
	MergeCond    Expr    `json:"Merge Cond"`
	JoinFilter   Expr    `json:"Join Filter"`
	Filter       Expr    `json:"Filter"`
	CacheKey     Expr    `json:"Cache Key"`
	Output       []Expr  `json:"Output"`
	SortKey      []Expr  `json:"Sort Key"`
	GroupKey     []Expr  `json:"Group Key"`
	Plans        []*Node `json:"Plans"`

	ActualRows  float64 `json:"Actual Rows"`
	ActualLoops float64 `json:"Actual Loops"`
	Removed     float64 `json:"Rows Removed by Filter"`
	PagesHit    float64 `json:"Shared Hit Blocks"`
	PagesRead   float64 `json:"Shared Read Blocks"`
}

// Parse reads the output of EXPLAIN (FORMAT JSON).
func Parse(explained string) (*Node, error) {
	var roots []struct{ Plan *Node }
	if err := json.Unmarshal([]byte(explained), &roots); err != nil {
		return nil, err
	}
	if len(roots) != 1 || !roots[0].Plan.each(func(n *Node) bool { return n != nil }) {
		return nil, errors.New("EXPLAIN did not return one plan")
	}
	for n := range roots[0].Plan.All() {
		if want, fixed := inputCounts[n.Type]; fixed && len(n.Inputs()) != want {
			return nil, fmt.Errorf("EXPLAIN returned a %s that lacks an input, or has too many", n.Type)
		}
	}
	return roots[0].Plan, nil
}

// inputCounts has the nodes whose inputs are told apart by position.
var inputCounts = map[string]int{"Limit": 1, "Hash": 1, "Nested Loop": 2, "Hash Join": 2, "Recursive Union": 2}

// All yields the node and all those below it, parents first.
func (n *Node) All() iter.Seq[*Node] {
	return func(yield func(*Node) bool) { n.each(yield) }
}

func (n *Node) each(yield func(*Node) bool) bool {
	return yield(n) && !slices.ContainsFunc(n.Plans, func(child *Node) bool { return !child.each(yield) })
}

// IsSubplan reports whether the node computes a subquery or a CTE, and is no input of its parent.
func (n *Node) IsSubplan() bool {
	return n.Relationship == "InitPlan" || n.Relationship == "SubPlan"
}

// Inputs returns the nodes whose rows this one takes. A join's are the outer and the inner.
func (n *Node) Inputs() []*Node {
	return slices.DeleteFunc(slices.Clone(n.Plans), (*Node).IsSubplan)
}

// IsJoin reports whether the node joins two inputs.
func (n *Node) IsJoin() bool { return n.JoinType != "" }

// Conditions returns all that the node tests, taken apart at each AND.
func (n *Node) Conditions() []Expr {
	return Conjuncts(n.IndexCond, n.RecheckCond, n.HashCond, n.MergeCond, n.JoinFilter, n.Filter)
}
