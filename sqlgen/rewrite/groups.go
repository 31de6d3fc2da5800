package rewrite

import (
	"slices"

	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/scope"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
)

// groups says that a block of one table needs only the first row of each group.
type groups struct {
	// by are the terms on which the rows of a group agree, and first is the order within it.
	by    []term
	first []sortKey
	// byFilter says that the block's one filter picks those rows, from all of the table's.
	byFilter bool
}

// firstOfGroups recognises the ways to ask for that.
func (b *block) firstOfGroups() (groups, bool) {
	if g, ok := b.groupsOfFilter(); ok {
		return g, true
	}
	q := b.Select
	aggregates := slices.DeleteFunc(own[*ast.FuncCall](b), func(call *ast.FuncCall) bool { return !b.isAggregate(call) })
	windows := slices.DeleteFunc(own[*ast.FuncCall](b), func(call *ast.FuncCall) bool { return call.Over == nil })
	switch {
	case b.Open || b.HasGroupingSets() || b.returnsSets() || b.hasHiddenAggregate(b.isAggregate):
		return groups{}, false
	case len(q.GroupClause) > 0:
		return b.groupsOfAggregates(b.orUnit(b.groupTerms(), b.groupExpressions()), aggregates)
	case len(aggregates) == 1 && aggregates[0].AggDistinct && builtin(aggregates[0].Funcname) == "count" && aggregates[0].AggFilter == nil:
		return groups{by: b.orUnit(b.terms(aggregates[0].Args), aggregates[0].Args)}, true
	case len(aggregates) > 0 || q.HavingClause != nil:
		return groups{}, false
	case len(windows) > 0:
		return b.groupsOfRowNumber(windows)
	case hasDistinctOn(q):
		return b.groupsOfDistinctOn(), true
	case len(q.DistinctClause) == 0:
		return groups{}, false
	}
	var by []term
	var exprs []*ast.Node
	for _, output := range b.Outputs {
		by, exprs = append(by, b.outputTerm(output)), append(exprs, output.Expr)
	}
	return groups{by: b.orUnit(by, exprs)}, true
}

// orUnit returns the unit of time within which some expressions keep their values, or else their terms.
// Each unit then gives a row, and the query merges those that make one group.
func (b *block) orUnit(terms []term, exprs []*ast.Node) []term {
	if unit := b.commonUnit(exprs); unit.column != nil {
		return []term{unit}
	}
	return terms
}

// groupExpressions returns what each key of GROUP BY stands for, or nil for a column of a star.
func (b *block) groupExpressions() []*ast.Node {
	exprs := slices.Clone(b.Select.GroupClause)
	for i, key := range exprs {
		if position, _ := b.GroupOutput(key); position >= 0 {
			exprs[i] = b.Outputs[position].Expr
		}
	}
	return exprs
}

// groupsOfAggregates takes GROUP BY with no aggregate, or with the min or the max of one column.
func (b *block) groupsOfAggregates(by []term, aggregates []*ast.FuncCall) (groups, bool) {
	g := groups{by: by}
	for _, call := range aggregates {
		if !isExtreme(call) {
			return g, false
		}
		key := sortKey{term: b.term(call.Args[0]), desc: builtin(call.Funcname) == "max"}
		if !key.plain() || !b.attribute(key.column).identicalIfEqual() || key.desc && !b.excludesNulls(key.column) ||
			len(g.first) > 0 && (g.first[0].column != key.column || g.first[0].desc != key.desc) {
			return g, false
		}
		g.first = []sortKey{key}
	}
	return g, true
}

// groupsOfFilter takes a filter that keeps the row with its group's min or max, where no two rows can tie.
//
//	FROM samples s WHERE taken = (SELECT max(taken) FROM samples WHERE meter = s.meter)
func (b *block) groupsOfFilter() (g groups, ok bool) {
	if len(b.Conditions) != 1 || b.statement.Kind == syntax.Modify && b.Select == b.statement.Root {
		return g, false
	}
	subject, sides := literalTest(b.Conditions[0].GetAExpr())
	if len(sides) != 1 || sides[0].operator != "=" || len(sides[0].or) > 0 || sides[0].value.GetSubLink().GetSubLinkType() != ast.SubLinkType_EXPR_SUBLINK {
		return g, false
	}
	row, inner := b.Sources[0].Row, b.blockOf(sides[0].value.GetSubLink().Subselect.GetSelectStmt())
	if !inner.onlySelects() || len(inner.Sources) != 1 || len(inner.Outputs) != 1 || inner.Sources[0].Row == nil ||
		b.table(inner.Sources[0].Row) != b.table(row) || inner.Sources[0].Row.Table.Inh != row.Table.Inh {
		return g, false
	}
	same := func(outer, other *scope.Column) bool {
		return b.traced(outer) && inner.traced(other) && outer.Attribute.Name == other.Attribute.Name
	}
	call, ranked := inner.Outputs[0].Expr.GetFuncCall(), b.term(subject)
	if !isExtreme(call) || !ranked.plain() || !same(ranked.column, b.names.Column(call.Args[0])) || !b.neverNull(ranked.column) {
		return g, false
	}
	g = groups{first: []sortKey{{term: ranked, desc: builtin(call.Funcname) == "max"}}, byFilter: true}
	for _, condition := range inner.Conditions {
		outer, other := b.equated(condition)
		if !b.Owns(outer) {
			outer, other = other, outer
		}
		if !same(outer, other) {
			return g, false
		}
		g.by = append(g.by, b.plainTerm(outer))
	}
	return g, b.table(row).hasKeyAmong(attributesOf(row, append(plainColumns(g.by), ranked.column)))
}

func (b *block) groupsOfDistinctOn() groups {
	q := b.Select
	var g groups
	for _, key := range q.DistinctClause {
		g.by = append(g.by, b.sortTerm(key))
	}
	g.first = slices.DeleteFunc(b.sortKeys(q.SortClause, b.sortTerm), func(key sortKey) bool { return key.plain() && slices.Contains(plainColumns(g.by), key.column) })
	return g
}

// groupsOfRowNumber takes row_number() OVER (PARTITION BY … ORDER BY …), where all that read the block keep only number 1.
func (b *block) groupsOfRowNumber(windows []*ast.FuncCall) (groups, bool) {
	call, q := windows[0], b.Select
	position := slices.IndexFunc(b.Outputs, func(o scope.Output) bool { return o.Expr.GetFuncCall() == call })
	if len(windows) > 1 || builtin(call.Funcname) != "row_number" || position < 0 || call.Over.Refname != "" ||
		q.LimitCount != nil || q.LimitOffset != nil || len(q.DistinctClause) > 0 {
		return groups{}, false
	}
	readers := b.Readers()
	// A write may read a CTE in a clause that is no part of its SELECT.
	if len(readers) == 0 || slices.ContainsFunc(readers, func(s *scope.Source) bool {
		return s.Node.GetRangeVar() != nil && b.statement.Kind > syntax.Cursor || !b.keepsOnlyFirst(s, s.Columns[position])
	}) {
		return groups{}, false
	}
	return groups{by: b.terms(call.Over.PartitionClause), first: b.sortKeys(call.Over.OrderClause, b.term)}, true
}

// keepsOnlyFirst reports whether a source's rows count only where a column is 1.
func (b *block) keepsOnlyFirst(s *scope.Source, number *scope.Column) bool {
	conditions := s.Block.Conditions
	if join := s.Join.GetJoinExpr(); join.GetJointype() == ast.JoinType_JOIN_LEFT && join.Rarg == s.Node {
		conditions = syntax.Conjuncts(join.Quals)
	} else if s.Nullable() {
		return false
	}
	return slices.ContainsFunc(conditions, func(condition *ast.Node) bool {
		subject, sides := literalTest(condition.GetAExpr())
		if len(sides) != 1 || len(sides[0].or) > 0 || b.names.Column(subject) != number {
			return false
		}
		most := map[string]int32{"=": 1, "<=": 1, "<": 2}[sides[0].operator]
		return most > 0 && sides[0].value.GetAConst().GetIval().GetIval() == most
	})
}
