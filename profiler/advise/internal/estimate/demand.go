package estimate

import (
	"slices"
	"strings"

	"github.com/pgorder/pgorder/profiler/advise/internal/plan"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// describeScans records what the rest of the plan asks of each scan. above ends with n's parent.
func (j *job) describeScans(n *plan.Node, above []*plan.Node) {
	path := append(slices.Clip(above), n)
	if s := j.scans[n]; s != nil {
		for i, node := range above {
			child := path[i+1]
			s.Joined = s.Joined || node.IsJoin()
			s.Repeated = s.Repeated || child.Relationship == "SubPlan" ||
				child.Relationship == "Inner" && node.Type != "Hash Join" && node.Type != "Merge Join"
		}
		j.findFirsts(s, path)
		s.findUsed(above)
	}
	for _, child := range n.Plans {
		j.describeScans(child, path)
	}
}

// findFirsts goes up from a scan, to a LIMIT in the order of its columns, or to their min and max.
func (j *job) findFirsts(s *Scan, path []*plan.Node) {
	first := First{Order: j.scanOrder(s)}
	for i := len(path) - 2; i >= 0 && !path[i+1].IsSubplan(); i-- {
		switch n := path[i]; {
		case n.IsJoin():
			s.joins++
		case len(n.SortKey) > 0:
			first = sortedBy(n.SortKey, s.alias())
		case n.Type == "Limit":
			if len(first.Order) > 0 {
				first.Rows = limit(n) * max(j.rowsOf(s.node)/max(j.rowsOf(path[i+1]), 1), 1)
				s.Firsts = []First{first}
			}
			return
		case n.Strategy == "Plain" && s.joins == 0:
			s.Firsts = extremes(n, s.alias())
			return
		case !passesRowsOn(n) && n.Type != "Result" && n.Type != "LockRows":
			return
		}
	}
}

// scanOrder returns the order in which a scan that stops early goes along an index.
func (j *job) scanOrder(s *Scan) []rule.Key {
	n := s.parts[0]
	if !s.Stops || n.Index == "" || n.IndexCond != "" {
		return nil
	}
	var order []rule.Key
	index := j.stored(n.Schema, n.Index)
	for i, key := range index.Keys {
		column := plan.Expr(key).Column()
		if column == "" || index.Desc[i] != index.NullsFirst[i] {
			return nil
		}
		order = append(order, rule.Key{Column: column, Desc: index.Desc[i] != (n.Direction == "Backward")})
	}
	return order
}

// sortedBy returns no order unless each key is a column of the table.
func sortedBy(keys []plan.Expr, alias string) (first First) {
	for _, e := range keys {
		key, nullsLeast := e.Local(alias).SortKey()
		if key.Column == "" {
			return First{}
		}
		if first.Order = append(first.Order, key); nullsLeast {
			first.NullsLeast = append(first.NullsLeast, key.Column)
		}
	}
	return first
}

// extremes returns nil unless the node computes nothing but min and max of columns.
func extremes(n *plan.Node, alias string) (firsts []First) {
	for _, output := range n.Output {
		keys, rest := output.Local(alias).Extremes()
		if len(rest.Columns()) > 0 || strings.Contains(string(rest), "(*)") {
			return nil
		}
		for _, key := range keys {
			firsts = append(firsts, First{Order: []rule.Key{key}, Rows: 1})
		}
	}
	return firsts
}

// findUsed lists the columns that the scan's parent uses. The scan's own list may have them all, if that is cheaper.
func (s *Scan) findUsed(above []*plan.Node) {
	used := s.parts[0].Output
	if len(above) > 0 && !s.node.IsSubplan() {
		parent := above[len(above)-1]
		used = slices.Concat(parent.Output, parent.GroupKey, parent.SortKey, parent.Conditions())
	}
	for _, e := range slices.Concat(used, s.Conditions) {
		s.used = append(s.used, e.Local(s.alias(), s.parts[0].Alias).Columns()...)
	}
}
