package estimate

import (
	"math"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/profiler/advise/internal/plan"
	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// Scan is a plan's reading of one table, with all its partitions.
type Scan struct {
	Schema, Table string
	// Conditions are all that it tests, with the table's columns unqualified and the values of bounds filled in.
	Conditions []plan.Expr
	// Cost is that of one pass.
	Cost
	Sequential bool
	// Repeated says that it runs once for each row of something else.
	Repeated bool
	// Stops says that a LIMIT ends it early, as it is.
	Stops bool
	// Firsts are the orders of which the query wants only the first rows, and no others.
	Firsts []First
	// Joined says that its rows go into a join, whose plan depends on their number.
	Joined bool

	node *plan.Node
	// parts are the scans of the partitions that are not pruned, or the node itself.
	parts []*plan.Node
	from  *catalog.Storage
	// joins are those that its rows go through before any LIMIT.
	joins int
	// used are the columns that the rest of the plan takes from it.
	used []string
}

// TablePages returns the size of the table, or of the one partition that is read.
func (s *Scan) TablePages() float64 { return s.from.Pages }

// First is the first rows in an order.
type First struct {
	Order []rule.Key
	Rows  float64
}

var scanTypes = []string{"Seq Scan", "Index Scan", "Index Only Scan", "Bitmap Heap Scan"}

func isSequential(n *plan.Node) bool { return n.Type == "Seq Scan" }

// indexScans returns the nodes that read an index for a scan.
func indexScans(n *plan.Node) (found []*plan.Node) {
	if n.Index != "" {
		return []*plan.Node{n}
	}
	for _, input := range n.Inputs() {
		found = append(found, indexScans(input)...)
	}
	return found
}

func (j *job) findScans(n *plan.Node) {
	if parts := j.partsOf(n); len(parts) > 0 {
		from := j.stored(parts[0].Schema, parts[0].Relation)
		if len(parts) > 1 {
			from = j.stored(from.RootSchema, from.RootName)
		}
		s := &Scan{Schema: from.RootSchema, Table: from.RootName, node: n, parts: parts, from: from}
		s.Conditions = j.local(parts[0], parts[0].Conditions())
		j.prune(s)
		s.Sequential = !slices.ContainsFunc(s.parts, func(part *plan.Node) bool { return !isSequential(part) })
		j.scans[n], j.Scans = s, append(j.Scans, s)
	}
	for _, child := range n.Plans {
		if j.scans[n] == nil || child.IsSubplan() {
			j.findScans(child)
		}
	}
}

// partsOf returns the node if it scans a table, or its inputs if they scan the partitions of one.
func (j *job) partsOf(n *plan.Node) []*plan.Node {
	parts := []*plan.Node{n}
	if n.Type == "Append" || n.Type == "Merge Append" {
		parts = n.Inputs()
	}
	seen := map[*catalog.Storage]bool{}
	for _, part := range parts {
		if !slices.Contains(scanTypes, part.Type) {
			return nil
		}
		first, this := j.stored(parts[0].Schema, parts[0].Relation), j.stored(part.Schema, part.Relation)
		if seen[this] || this.RootSchema != first.RootSchema || this.RootName != first.RootName {
			return nil
		}
		seen[this] = true
	}
	return parts
}

// local returns a scan's conditions in the form that a measurement of its table can use.
func (j *job) local(n *plan.Node, conditions []plan.Expr) []plan.Expr {
	local := make([]plan.Expr, len(conditions))
	for i, c := range conditions {
		local[i] = c.With(j.values).Local(n.Alias)
	}
	return local
}

func evaluable(conditions []plan.Expr) []plan.Expr {
	return slices.DeleteFunc(slices.Clone(conditions), func(c plan.Expr) bool { return !c.Evaluable() })
}

// prune leaves out the partitions that the server would skip once it knows the bounds.
func (j *job) prune(s *Scan) {
	if len(s.parts) < 2 || len(j.values) == 0 {
		return
	}
	kept := map[relation]bool{}
	for n := range j.planned(s.from, evaluable(s.Conditions)).All() {
		kept[relation{n.Schema, n.Relation}] = true
	}
	if left := slices.DeleteFunc(slices.Clone(s.parts), func(n *plan.Node) bool { return !kept[relation{n.Schema, n.Relation}] }); len(left) > 0 {
		s.parts = left
	}
}

// read returns the cost of one pass that ends after the wanted rows.
func (j *job) read(s *Scan, wanted float64) (cost Cost) {
	var pages, rows float64
	var indexed []*plan.Node
	for _, part := range s.parts {
		if stored := j.stored(part.Schema, part.Relation); isSequential(part) {
			pages, rows = pages+stored.Pages, rows+stored.Rows
		} else {
			indexed = append(indexed, part)
		}
	}
	s.Stops = !math.IsInf(wanted, 1)
	share := 1.0
	if s.Stops && s.Sequential && rows > 0 {
		if w, ok := j.walk(inTableOrder, whole(s.from), nil, evaluable(s.Conditions), ""); ok {
			share = w.rowsUntil(wanted, rows, s.node.Rows/rows) / rows
		}
	}
	cost.add(Cost{pages, pages*visitWork + rows*rowWork}, share)
	if len(indexed) > 0 {
		cost.add(j.readIndex(s, indexed[0], wanted), float64(len(indexed))/float64(len(s.parts)))
		for _, scan := range indexScans(indexed[0]) {
			levels := descent(j.stored(indexed[0].Schema, scan.Index).Pages)
			searches := float64(len(indexed))
			if j.tx.Server.Version < walksThroughLists {
				searches *= j.listLength(plan.Conjuncts(scan.IndexCond))
			}
			cost.add(Cost{levels, levels*visitWork + lookupWork}, searches)
		}
	}
	s.Cost = cost
	return cost
}

// walksThroughLists is the first version that does not descend a B-tree anew for each value of a list.
const walksThroughLists = 170000

// listLength returns the number of values in an "= ANY" among the conditions, or else one.
func (j *job) listLength(conditions []plan.Expr) float64 {
	for _, condition := range conditions {
		if c, ok := condition.Comparison(); ok && c.Operator == "= ANY" {
			list := string(c.Right)
			if subquery := j.initPlans[strings.TrimSuffix(strings.TrimPrefix(list, "("), ")")]; subquery != nil {
				return j.rowsOf(subquery)
			}
			return float64(strings.Count(list, ",") + 1)
		}
	}
	return 1
}

// descent returns the pages from the root of a B-tree to a leaf.
func descent(indexPages float64) float64 {
	const fanOut = 300
	return 1 + math.Ceil(math.Log(max(indexPages, 1))/math.Log(fanOut))
}

// brinSlack is about the pages that BRIN reads beyond those with matching rows.
const brinSlack = 128

// readIndex returns the cost of a scan that reads all of its table the way that n does, without the descents.
func (j *job) readIndex(s *Scan, n *plan.Node, wanted float64) Cost {
	scans := indexScans(n)
	index, bitmap := j.stored(n.Schema, scans[0].Index), n.Index == ""
	within := j.local(n, plan.Conjuncts(n.IndexCond, n.RecheckCond, plan.Expr(index.Predicate)))
	known, filter := evaluable(within), evaluable(j.local(n, plan.Conjuncts(n.Filter)))
	set, order := inIndexOrder, ""
	if bitmap {
		set = inAnyIndex
	} else if index.Method == "btree" && (s.Stops || len(known) == 0) {
		order = indexOrder(index, n.Direction == "Backward")
	}
	w, ok := j.walk(set, whole(s.from), known, filter, order)
	total := float64(len(w))
	if !ok || !w.complete() {
		total = max(total, j.planned(s.from, known).Rows)
	}
	var rows float64
	if len(known) < len(within) {
		total = max(j.rowsPerLookup(s.from, within, total), n.Rows, j.listLength(within))
		rows = min(total, wanted*total/max(n.Rows, 1))
	} else {
		rows = w.rowsUntil(wanted, total, j.rowsOf(s.node)/max(total, 1))
	}
	visits := math.Ceil(w.visits(rows, bitmap))
	switch {
	case index.Method == "brin":
		visits = min(visits+brinSlack, s.from.Pages)
		rows = visits * s.from.Rows / max(s.from.Pages, 1)
	case bitmap:
		visits = min(visits, s.from.Pages)
	case n.Type == "Index Only Scan":
		visits *= 1 - s.from.AllVisible
	}
	pages := visits + rows*index.Pages/max(index.Rows, 1)
	if len(scans) > 1 {
		pages += j.readBitmaps(s, n, scans)
	}
	return Cost{pages, pages*visitWork + rows*fetchWork}
}

// readBitmaps returns the index pages that building several bitmaps reads.
func (j *job) readBitmaps(s *Scan, n *plan.Node, scans []*plan.Node) (pages float64) {
	for _, scan := range scans {
		index, rows := j.stored(n.Schema, scan.Index), scan.Rows
		if within := j.local(n, plan.Conjuncts(scan.IndexCond)); len(evaluable(within)) == len(within) {
			w, ok := j.walk(inAnyIndex, whole(s.from), within, nil, "")
			if rows = float64(len(w)); !ok || !w.complete() {
				rows = j.planned(s.from, within).Rows
			}
		}
		pages += rows * index.Pages / max(index.Rows, 1)
	}
	return pages
}

// rowsPerLookup returns the share of some rows that has one value of the columns that a join looks up.
func (j *job) rowsPerLookup(table *catalog.Storage, conditions []plan.Expr, rows float64) float64 {
	var columns []string
	for _, condition := range conditions {
		if c, ok := condition.Comparison(); ok && !condition.Evaluable() && c.Operator == "=" && c.Left.Evaluable() {
			columns = append(columns, string(c.Left))
		}
	}
	if len(columns) == 0 {
		return 0
	}
	return rows / j.distinct(table, strings.Join(columns, ", "))
}

// distinct returns the planner's count of the values of some columns.
func (j *job) distinct(table *catalog.Storage, columns string) float64 {
	if groups := j.explain("COSTS", Statement{SQL: "SELECT DISTINCT " + columns + " FROM " + whole(table).sql("t")}); groups != nil {
		return max(groups.Rows, 1)
	}
	return max(table.Rows, 1)
}

func indexOrder(index *catalog.Storage, backward bool) string {
	keys := slices.Clone(index.Keys)
	for i := range keys {
		if index.Desc[i] != backward {
			keys[i] += " DESC"
		}
		if index.NullsFirst[i] != backward {
			keys[i] += " NULLS FIRST"
		} else {
			keys[i] += " NULLS LAST"
		}
	}
	return strings.Join(keys, ", ")
}
