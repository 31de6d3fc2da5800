package html

import (
	"slices"
	"strings"

	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// These keep a graph readable. The best findings get their place first.
const (
	maxNodes = 40
	fewEdges = 12
)

// A graph shows which columns order or determine which.
type graph struct {
	nodes  []*node
	byName map[string]*node
	edges  []*edge
	// partial says that some findings found no room.
	partial bool
}

// A node is a column, columns that sort alike, or a sort list. Without labels, it is a place
// where an edge passes through a layer.
type node struct {
	labels []string
	key    bool

	layer  int
	next   []*node
	placed bool
	y      int
}

type edge struct {
	from, to *node
	// orders is false for an edge that only determines.
	orders, opposite, almost, band, mutual bool
	// via are the places where it passes through layers.
	via []*node
}

func newGraph(findings []finding.Finding) *graph {
	g := &graph{byName: map[string]*node{}}
	for _, f := range findings {
		if f.Form == rule.Alike {
			g.addGroup(f.Right)
		}
	}
	for _, f := range findings {
		g.addEdges(f)
	}
	for _, f := range findings {
		if f.Form == rule.Unique && len(f.Left) == 1 && g.byName[label(f.Left[0])] != nil {
			g.byName[label(f.Left[0])].key = true
		}
	}
	g.reduce()
	g.thin()
	return g
}

func label(key rule.Key) string {
	if key.Desc {
		return quote.Ident(key.Column) + " desc"
	}
	return quote.Ident(key.Column)
}

func labels(keys []rule.Key) []string {
	all := make([]string, len(keys))
	for i, key := range keys {
		all[i] = label(key)
	}
	return all
}

// addGroup adds columns that sort alike. Other findings name them by the first.
func (g *graph) addGroup(keys []rule.Key) {
	g.node(label(keys[0])).labels = labels(keys)
}

func (g *graph) node(name string) *node {
	if g.byName[name] == nil {
		g.byName[name] = &node{labels: []string{name}}
		g.nodes = append(g.nodes, g.byName[name])
	}
	return g.byName[name]
}

func (g *graph) addEdges(f finding.Finding) {
	kind := edge{orders: f.Form != rule.Determines && f.Form != rule.Equivalent, almost: f.ViolatingRows > 0, band: f.Form == rule.Band}
	if f.Form == rule.Equivalent {
		kind.mutual = true
		for _, key := range f.Right[1:] {
			g.addEdge(label(f.Right[0]), label(key), kind)
		}
	}
	if len(f.Left) != 1 {
		return
	}
	switch from := label(f.Left[0]); {
	case f.Form == rule.Orders && len(f.Right) > 1:
		g.addEdge(from, "("+strings.Join(labels(f.Right), ", ")+")", kind)
	case f.Form == rule.Orders || f.Form == rule.OrdersEach || f.Form == rule.Determines || f.Form == rule.Band:
		for _, key := range f.Right {
			kind.opposite = key.Desc
			g.addEdge(from, quote.Ident(key.Column), kind)
		}
	}
}

func (g *graph) addEdge(from, to string, e edge) {
	if len(g.nodes) >= maxNodes && (g.byName[from] == nil || g.byName[to] == nil) {
		g.partial = true
		return
	}
	e.from, e.to = g.node(from), g.node(to)
	for _, other := range g.edges {
		if other.from == e.to && other.to == e.from && other.class() == e.class() {
			other.mutual = true
			return
		}
	}
	g.edges = append(g.edges, &e)
}

// reduce drops each edge that a longer path of exact edges says too.
func (g *graph) reduce() {
	for _, e := range slices.Backward(slices.Clone(g.edges)) {
		says := func(other *edge) bool {
			return other != e && !other.almost && !other.band && (other.orders || !e.orders)
		}
		if !e.mutual && g.reaches(e.from, e.to, says, map[*node]bool{}) {
			g.edges = slices.DeleteFunc(g.edges, func(other *edge) bool { return other == e })
		}
	}
}

func (g *graph) reaches(from, to *node, follow func(*edge) bool, seen map[*node]bool) bool {
	seen[from] = true
	return from == to || slices.ContainsFunc(g.edges, func(e *edge) bool {
		next := e.to
		if e.mutual && e.to == from {
			next = e.from
		} else if e.from != from {
			return false
		}
		return !seen[next] && follow(e) && g.reaches(next, to, follow, seen)
	})
}

// thin leaves a crowded graph its exact orders, and of the rest only what links a further node.
func (g *graph) thin() {
	if len(g.edges) <= fewEdges {
		return
	}
	linked := map[*node]bool{}
	for _, e := range g.edges {
		linked[e.to] = linked[e.to] || e.orders && !e.almost
	}
	g.edges = slices.DeleteFunc(g.edges, func(e *edge) bool {
		spare := linked[e.to] && (!e.orders || e.almost)
		linked[e.to], g.partial = true, g.partial || spare
		return spare
	})
	g.nodes = slices.DeleteFunc(g.nodes, func(n *node) bool {
		return len(n.labels) == 1 && !slices.ContainsFunc(g.edges, func(e *edge) bool { return e.from == n || e.to == n })
	})
}

// class is the edge's CSS classes.
func (e *edge) class() string {
	class := "determines"
	if e.orders {
		class = "orders"
	}
	if e.opposite {
		class += " opposite"
	}
	if e.band {
		class += " band"
	}
	if e.almost {
		class += " almost"
	}
	return class
}
