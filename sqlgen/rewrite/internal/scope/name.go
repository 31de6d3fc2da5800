package scope

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
)

// OutputName returns the name that the server gives to an expression with no alias.
func OutputName(expr *ast.Node) (name string, known bool) {
	name, strength := figureName(expr)
	return cmp.Or(name, "?column?"), strength != unsure
}

// strength says whether a cast or CASE around an expression keeps its name.
type strength int

const (
	weak strength = iota
	strong
	unsure
)

// figureName follows FigureColname in the server's parse_target.c.
func figureName(expr *ast.Node) (string, strength) {
	switch e := expr.GetNode().(type) {
	case *ast.Node_ColumnRef:
		return lastName(e.ColumnRef.Fields), strong
	case *ast.Node_FuncCall:
		return lastName(e.FuncCall.Funcname), strong
	case *ast.Node_AIndirection:
		if name := lastName(e.AIndirection.Indirection); name != "" {
			return name, strong
		}
		return figureName(e.AIndirection.Arg)
	case *ast.Node_CollateClause:
		return figureName(e.CollateClause.Arg)
	case *ast.Node_TypeCast:
		return nameOr(e.TypeCast.Arg, lastName(e.TypeCast.TypeName.Names))
	case *ast.Node_CaseExpr:
		return nameOr(e.CaseExpr.Defresult, "case")
	case *ast.Node_SubLink:
		return subqueryName(e.SubLink)
	case *ast.Node_AExpr:
		if e.AExpr.Kind == ast.A_Expr_Kind_AEXPR_NULLIF {
			return "nullif", strong
		}
		return "", weak
	case nil, *ast.Node_AConst, *ast.Node_ParamRef, *ast.Node_BoolExpr, *ast.Node_NullTest, *ast.Node_BooleanTest:
		return "", weak
	}
	return keywordName(expr)
}

// keywordName names the constructs that look like calls.
func keywordName(expr *ast.Node) (string, strength) {
	switch e := expr.Node.(type) {
	case *ast.Node_CoalesceExpr:
		return "coalesce", strong
	case *ast.Node_GroupingFunc:
		return "grouping", strong
	case *ast.Node_AArrayExpr:
		return "array", strong
	case *ast.Node_RowExpr:
		return "row", strong
	case *ast.Node_MinMaxExpr:
		return strings.ToLower(strings.TrimPrefix(e.MinMaxExpr.Op.String(), "IS_")), strong
	case *ast.Node_SqlvalueFunction:
		return strings.ToLower(strings.TrimSuffix(strings.TrimPrefix(e.SqlvalueFunction.Op.String(), "SVFOP_"), "_N")), strong
	}
	return "", unsure
}

func nameOr(inner *ast.Node, fallback string) (string, strength) {
	if name, strength := figureName(inner); strength != weak {
		return name, strength
	}
	return fallback, weak
}

func subqueryName(link *ast.SubLink) (string, strength) {
	switch link.SubLinkType {
	case ast.SubLinkType_EXISTS_SUBLINK:
		return "exists", strong
	case ast.SubLinkType_ARRAY_SUBLINK:
		return "array", strong
	case ast.SubLinkType_EXPR_SUBLINK:
	default:
		return "", weak
	}
	targets := link.Subselect.GetSelectStmt().TargetList
	if len(targets) != 1 {
		return "", unsure
	}
	target := targets[0].GetResTarget()
	name, known := OutputName(target.Val)
	if target.Name == "" && (!known || syntax.Has[*ast.A_Star](target.Val)) {
		return "", unsure
	}
	return cmp.Or(target.Name, name), strong
}

func lastName(parts []*ast.Node) string {
	for _, name := range slices.Backward(syntax.Names(parts)) {
		if name != "" {
			return name
		}
	}
	return ""
}
