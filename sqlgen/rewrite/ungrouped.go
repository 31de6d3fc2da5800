package rewrite

import (
	"slices"

	"github.com/sqlc-dev/oliphant/ast"
	"google.golang.org/protobuf/proto"

	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/scope"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
)

// outsideAggregates returns the places in a clause that need the column to be grouped.
// ok is false if one of them would not take an aggregate instead.
func (b *block) outsideAggregates(clause *ast.Node, column *scope.Column) (refs []*ast.Node, ok bool) {
	ok = true
	syntax.Walk(clause, func(m proto.Message) bool {
		switch m := m.(type) {
		case *ast.Node:
			if b.names.Column(m) == column {
				refs = append(refs, m)
			}
		case *ast.FuncCall:
			if !m.AggWithinGroup {
				return !b.isAggregate(m)
			}
			ok = ok && !b.mentions(&ast.List{Items: m.Args}, column)
			return false
		case *ast.SelectStmt, *ast.GroupingFunc, *ast.JsonAggConstructor, *ast.JsonArrayAgg, *ast.JsonObjectAgg:
			ok = ok && !b.mentions(m, column)
			return false
		}
		return true
	})
	return refs, ok
}

func (b *block) mentions(root proto.Message, column *scope.Column) bool {
	return slices.ContainsFunc(syntax.All[*ast.ColumnRef](root), func(ref *ast.ColumnRef) bool { return b.names.ColumnOf(ref) == column })
}

// canAggregate reports whether the block can do with an aggregate in place of a grouped column,
// given the columns that determine it.
func (b *block) canAggregate(column *scope.Column, determinant []string) bool {
	if slices.ContainsFunc(column.Source.Uses, func(use scope.Use) bool { return use.Column == nil }) {
		return false
	}
	for _, key := range b.Select.GroupClause {
		// GROUP BY 2 is no longer valid once the second output has an aggregate in it.
		position, isOutput := b.GroupOutput(key)
		if isOutput && (position < 0 || b.mentions(b.Outputs[position].Expr, column) && !b.onlyKeyFor(position, column)) {
			return false
		}
		// An output that no longer matches its key is computed again, and may be a set.
		if !isOutput && b.term(key).column == nil && b.mentions(key, column) {
			return false
		}
	}
	// A cast back to a domain would bring in its collation and its checks.
	attribute := b.attribute(column)
	hasAggregate := !attribute.Domain && (extremeType[attribute.Base] != "" || attribute.Base == boolean) &&
		(attribute.identicalIfEqual() || b.table(column.Row).hasKeyAmong(determinant))
	return !slices.ContainsFunc(b.afterGrouping(), func(clause *ast.Node) bool {
		refs, ok := b.outsideAggregates(clause, column)
		return !ok || len(refs) > 0 && !hasAggregate
	})
}

// onlyKeyFor reports whether an output is the column, and the column is a key just once.
func (b *block) onlyKeyFor(position int, column *scope.Column) bool {
	keys := slices.DeleteFunc(b.groupColumns(), func(c *scope.Column) bool { return c != column })
	return b.Outputs[position].Column == column && len(keys) == 1
}

// aggregate reads each column, which has one value in a group, through an aggregate.
// The outputs keep their names and types.
func (b *block) aggregate(e *syntax.Editor, columns []*scope.Column) {
	for _, clause := range b.afterGrouping() {
		target, renamed := clause.GetResTarget(), false
		name, _ := scope.OutputName(target.GetVal())
		for _, column := range columns {
			refs, _ := b.outsideAggregates(clause, column)
			for _, ref := range refs {
				e.Replace(ref, anyValue(e.Copy(ref), b.attribute(column)))
				renamed = renamed || name == column.Name
			}
		}
		if target != nil && target.Name == "" && renamed {
			e.Name(target, name, quote.Ident(name))
		}
	}
}

func anyValue(ref string, column Column) string {
	call, typ := "min("+ref+")", extremeType[column.Base]
	if column.Base == boolean {
		call, typ = "bool_and("+ref+")", "boolean"
	}
	if typ != column.Type {
		return call + "::" + column.Type
	}
	return call
}
