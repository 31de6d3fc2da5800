package rewrite

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/internal/access"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/scope"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// search writes the subqueries that find where, along a key, a range of a column starts and
// ends. They run with the query, so the bounds stay right as rows arrive.
//
// Each looks for a witness: a row so far outside the range that all rows beyond it are too.
// Any witness gives a valid bound, and the nearest gives the tightest.
type search struct {
	*block
	access.Path
	key         *scope.Column
	comparisons []comparison
	// alternatives is set if a row need pass only one of these groups, which together are the comparisons.
	alternatives [][]comparison
	// desc says that the column falls as the key rises.
	desc bool
	// lag is set if the key orders the column only to within a width.
	lag *lag
	// onlyWithinPrefix says that a witness must share the index's first columns with the query's rows.
	onlyWithinPrefix bool
	reliesOn         []rule.Rule
}

// The ways to find a witness.
const (
	// walk reads from the end of the key through the range, so it suits a range near that end.
	walk = `coalesce((
  SELECT {key} FROM {table}{outside} ORDER BY {key}{inward} LIMIT 1), {end})`
	// sample reads the square root of the pages, which is also about the slack that it leaves.
	sample = `coalesce((
  SELECT {key} FROM {table} TABLESAMPLE {method}
 {outside} ORDER BY {key}{inward} LIMIT 1), {end})`
	// bisection is the longest to write, and reads least of a large table. Its midpoint cannot overflow.
	bisection = `(
  WITH RECURSIVE {bisect}(lo, hi) AS (
    SELECT min({key})::bigint, max({key})::bigint FROM {table}{within}
    UNION ALL
    SELECT CASE WHEN early THEN mid + 1 ELSE lo END, CASE WHEN early THEN hi ELSE mid END
    FROM {bisect}, LATERAL (SELECT (lo >> 1) + (hi >> 1)) AS {half}(mid), LATERAL (
      SELECT {early}
      FROM {table}{from mid} ORDER BY {qualified key} LIMIT 1) AS probe(early)
    WHERE lo < hi)
  SELECT max(lo) FROM {bisect})`
)

const (
	// The most pages, 256 MB and 4 GB, for which a sample's short text is worth what it reads
	// beyond one bisection, and beyond two.
	maxSampled, maxSampledTwice = 1 << 15, 1 << 19
	// The largest shares of the rows to walk through, and to walk through for a query with a LIMIT.
	maxWalked, maxWalkedForLimit = 0.1, 0.01
	// maxDetour is how many rows a walk may read for each one in the range.
	maxDetour = 3
)

func (s search) possible() bool {
	if !s.traced(s.key) || s.columnSQL(s.key) == "" || s.hasSubqueryBounds(s.key) {
		return false
	}
	base := s.attribute(s.key).Base
	_, hasEnds := ends[base]
	return hasEnds || s.Sorted && comparesInOwnOrder(base, base)
}

// hasSubqueryBounds reports whether the query seems to have taken this advice already.
func (b *block) hasSubqueryBounds(column *scope.Column) bool {
	return slices.ContainsFunc(b.Conditions, func(condition *ast.Node) bool {
		for condition.GetBoolExpr() != nil {
			condition = condition.GetBoolExpr().Args[0]
		}
		e := condition.GetAExpr()
		return e != nil && b.names.Column(e.Lexpr) == column && syntax.Has[*ast.SubLink](e.Rexpr) && b.originalOffset(syntax.Position(e)) >= 0
	})
}

// condition returns bounds on the key for every row that passes the comparisons.
func (s search) condition(e *syntax.Editor) string {
	return s.orNull(s.key, s.comparisons[0].column, s.rangeOf(e, s.columnSQL(s.key)))
}

// rangeOf returns the key's bounds as a condition on a column of its type.
func (s search) rangeOf(e *syntax.Editor, column string) string {
	if len(s.alternatives) == 0 {
		return between(column, s.attribute(s.key).Base, s.bounds(e))
	}
	ranges := make([]string, len(s.alternatives))
	for i, alternative := range s.alternatives {
		s.comparisons = alternative
		ranges[i] = between(column, s.attribute(s.key).Base, s.bounds(e))
	}
	return either(ranges, syntax.Break+"OR ")
}

func (s search) bounds(e *syntax.Editor) [2]string {
	var bounds [2]string
	for _, side := range []keySide{low, high} {
		if s.walks(e, side) {
			bounds = [2]string{}
			bounds[side] = s.witness(e, walk, side)
			break
		}
		bounds[side] = s.bound(e, side)
	}
	return bounds
}

// keySide is an end of a range of the key.
type keySide int

const (
	low keySide = iota
	high
)

// between writes a range of a column, in which one bound may be "". It closes the range with
// the end of the type, because the planner takes an open one to hold a third of the rows.
func (b *block) between(column *scope.Column, bounds [2]string) string {
	return between(b.columnSQL(column), b.attribute(column).Base, bounds)
}

func between(name, typ string, bounds [2]string) string {
	limits := ends[typ]
	switch from, to := cmp.Or(bounds[low], limits[low]), cmp.Or(bounds[high], limits[high]); {
	case from == "":
		return name + " <= " + to
	case to == "":
		return name + " >= " + from
	case bounds[low] == "" || bounds[high] == "":
		return name + " BETWEEN " + from + " AND " + to
	default:
		return name + " BETWEEN " + indented(from) + syntax.Break + "  AND " + indented(to)
	}
}

// orNull lets the rows whose key is NULL pass a condition on it, unless the column rules them out.
func (b *block) orNull(key, column *scope.Column, condition string) string {
	if key == column || b.neverNull(key) {
		return condition
	}
	return "(" + condition + " OR " + b.columnSQL(key) + " IS NULL)"
}

func (b *block) neverNull(column *scope.Column) bool {
	return b.attribute(column).NotNull && !column.Row.Nullable
}

// walks reports whether the range has one bound that is cheap to walk to, and enough on its own.
func (s search) walks(e *syntax.Editor, side keySide) bool {
	outside, other := s.outside(e, side), s.outside(e, high-side)
	if outside == "" || !s.Sorted {
		return false
	}
	rows := func(conditions ...string) float64 {
		return s.db.Estimate(s.tableName(s.key.Row) + where(append(s.within(e), conditions...)...))
	}
	walked, most := rows("NOT ("+outside+")"), maxWalked
	if s.Select.LimitCount != nil {
		most = maxWalkedForLimit
	}
	if walked == 0 {
		// With no estimate, a walk is still sure to read no more than the query does.
		return other == "" && s.Select.LimitCount == nil
	}
	return walked <= most*rows() && (other == "" || walked <= maxDetour*rows("NOT ("+outside+")", "NOT ("+other+")"))
}

// bound returns a key at or beyond the last row that passes on one side, or "" if that side is open.
func (s search) bound(e *syntax.Editor, side keySide) string {
	if s.outside(e, side) == "" {
		return ""
	}
	pages, most := s.table(s.key.Row).Pages, int64(maxSampled)
	if s.outside(e, high-side) != "" {
		most = maxSampledTwice
	}
	if s.Sorted && slices.Contains(integers, s.attribute(s.key).Base) && (pages == 0 || pages > most || s.onlyWithinPrefix) {
		return s.bisect(e, side)
	}
	return s.witness(e, sample, side)
}

// witness fills in walk or sample.
func (s search) witness(e *syntax.Editor, template string, side keySide) string {
	key, conditions := quote.Ident(s.Column()), []string{s.outside(e, side)}
	if template == walk || s.onlyWithinPrefix {
		conditions = append(s.within(e), conditions...)
	}
	if !s.attribute(s.key).NotNull {
		conditions = append(conditions, key+" IS NOT NULL")
	}
	return fill(template, "{key}", key, "{table}", s.tableName(s.key.Row), "{method}", sampling(s.table(s.key.Row)),
		"{outside}", where(conditions...), "{inward}", direction(side == low), "{end}", s.end(s.key, side))
}

func sampling(table *Table) string {
	percent := 1.0
	if table.Pages > 0 {
		percent = 100 / math.Sqrt(float64(table.Pages))
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(percent, 'e', 0, 64), 64)
	method := "SYSTEM (" + strconv.FormatFloat(rounded, 'f', -1, 64) + ")"
	if table.Kind == profile.PartitionedTable || table.Inherited {
		// One seed would pick the same pages of every partition, or none.
		return method
	}
	// The same pages every time stay in the cache.
	return method + " REPEATABLE (0)"
}

// end returns a value that no row of a column is beyond, for when there is no witness.
func (b *block) end(column *scope.Column, side keySide) string {
	if end := ends[b.attribute(column).Base][side]; end != "" {
		return end
	}
	name := quote.Ident(column.Attribute.Name)
	return "(SELECT " + name + " FROM " + b.tableName(column.Row) + where(name+" IS NOT NULL") + " ORDER BY " + name + direction(side == high) + " LIMIT 1)"
}

func (s search) bisect(e *syntax.Editor, side keySide) string {
	key, within, half, early := quote.Ident(s.Column()), s.within(e), e.Fresh("half"), s.outside(e, side)
	if side == high {
		early = "(" + early + ") IS NOT TRUE"
	}
	return fill(bisection, "{bisect}", e.Fresh("bisect"), "{half}", half, "{key}", key, "{table}", s.tableName(s.key.Row), "{early}", early,
		"{within}", where(within...), "{from mid}", where(append(within, key+" >= "+half+".mid")...),
		"{qualified key}", quote.Ident(s.key.Row.Table.Relname)+"."+key)
}

// within returns the equalities on the columns that come before the key in its index.
func (s search) within(e *syntax.Editor) (conditions []string) {
	for _, c := range s.block.comparisons {
		if c.pins() && c.column.Row == s.key.Row && slices.Contains(s.Prefix, c.name()) {
			conditions = append(conditions, quote.Ident(c.name())+" = "+e.Operand(c.bounds[0].value))
		}
	}
	return slices.Clip(conditions)
}

// tableName is the user's own name for a table, unless a CTE could take that over.
func (b *block) tableName(row *scope.Row) string {
	if b.isCTEName(row.Table) {
		return quote.Table(b.table(row).Schema, row.Table.Relname)
	}
	return quote.Table(row.Table.Schemaname, row.Table.Relname)
}

// pinnedByValue returns the row's columns, but for one, that a subquery can pin as the block does.
func (b *block) pinnedByValue(row *scope.Row, except string) (names []string) {
	for _, c := range b.comparisons {
		if c.pins() && c.column.Row == row && c.name() != except {
			names = append(names, c.name())
		}
	}
	return names
}
