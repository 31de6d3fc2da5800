package rewrite

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/internal/access"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/scope"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

func init() { register(42, "partition-range", partitionRange) }

// partitionRange tells a lookup of many keys which partitions they can be in.
//
//	WHERE id IN (17, 18, 40)  →  … AND created_at BETWEEN (that of id 17, less the width) AND (that of id 40, plus the width)
//
// Finding each end costs one probe of every partition, so a single key or a range has nothing to gain.
func partitionRange(b *block) (changes []change) {
	for _, condition := range b.Conditions {
		e := condition.GetAExpr()
		key := b.term(e.GetLexpr())
		if !key.plain() || builtin(e.Name) != "=" {
			continue
		}
		extremes, row := b.listExtremes(e, key.typ), key.column.Row
		table := b.table(row)
		if path, _ := access.To(table.Structure, key.name(), nil); extremes == nil || !path.Sorted || len(table.PartitionKey) == 0 {
			continue
		}
		column := row.Column(table.PartitionKey[0])
		if !b.traced(column) || b.columnSQL(column) == "" || b.hasSubqueryBounds(column) ||
			slices.ContainsFunc(b.comparisons, func(c comparison) bool { return c.column == column }) {
			continue
		}
		l := b.lagOf(key.column, column)
		if l == nil {
			continue
		}
		reliesOn := []rule.Rule{l.Rule}
		changes = append(changes, change{
			at: syntax.Position(condition), reliesOn: reliesOn, narrows: b.tablesOf(column), onlyLosesRows: !b.TakesFirstRows(),
			reason: fmt.Sprintf("The least and the greatest %s in the list give a range of %s, which lets partition pruning skip the other rows%s",
				quoteName(key.column), quoteName(column), because(reliesOn)),
			edit: func(e *syntax.Editor) {
				e.AddCondition(b.Select, b.partitionBounds(key.column, column, l, extremes(e)))
			},
		})
	}
	return changes
}

// listExtremes returns what writes the least and the greatest value of IN or = ANY, or nil.
func (b *block) listExtremes(e *ast.A_Expr, typ string) func(*syntax.Editor) [2]string {
	items := slices.Concat(e.Rexpr.GetList().GetItems(), e.Rexpr.GetAArrayExpr().GetElements())
	switch {
	case e.Kind != ast.A_Expr_Kind_AEXPR_IN && e.Kind != ast.A_Expr_Kind_AEXPR_OP_ANY || slices.Contains(collatable, typ) || typ == "":
		return nil
	case len(items) == 0 && (e.Rexpr.GetParamRef() != nil || e.Rexpr.GetAConst().GetSval() != nil) && slices.Contains(integers, typ):
		return func(editor *syntax.Editor) [2]string {
			from := " FROM unnest(" + editor.Copy(e.Rexpr) + "::bigint[]) AS n)"
			return [2]string{"(SELECT min(n)" + from, "(SELECT max(n)" + from}
		}
	case len(items) < 2 || slices.ContainsFunc(items, func(item *ast.Node) bool { return !comparesInOwnOrder(typ, b.valueType(item, typ)) }):
		return nil
	}
	return func(editor *syntax.Editor) [2]string {
		texts, whole := make([]string, len(items)), make([]int64, 0, len(items))
		for i, item := range items {
			texts[i] = bound{value: item, typ: b.valueType(item, typ)}.typed(editor)
			if n, err := strconv.ParseInt(texts[i], 10, 64); err == nil {
				whole = append(whole, n)
			}
		}
		if len(whole) == len(items) {
			return [2]string{fmt.Sprint(slices.Min(whole)), fmt.Sprint(slices.Max(whole))}
		}
		return [2]string{"least(" + strings.Join(texts, ", ") + ")", "greatest(" + strings.Join(texts, ", ") + ")"}
	}
}

// partitionBounds reads the column of the first and the last row in the keys' range.
func (b *block) partitionBounds(key, column *scope.Column, l *lag, extremes [2]string) string {
	keyName, name := quote.Ident(key.Attribute.Name), quote.Ident(column.Attribute.Name)
	var bounds [2]string
	for at, operator := range [2]string{low: " >= ", high: " <= "} {
		conditions, side := []string{keyName + operator + extremes[at]}, keySide(at)
		if !b.neverNull(column) {
			conditions = append(conditions, name+" IS NOT NULL")
		}
		if l.desc() {
			side = high - side
		}
		bounds[side] = fill("coalesce((\n  SELECT {moved}\n  FROM {rows} ORDER BY {key} LIMIT 1), {end})",
			"{moved}", l.moveOrNull(name, side == low), "{rows}", b.tableName(key.Row)+where(conditions...),
			"{key}", quote.Ident(key.Row.Table.Relname)+"."+keyName+direction(keySide(at) == high), "{end}", b.end(column, side))
	}
	return b.orNull(column, nil, b.between(column, bounds))
}
