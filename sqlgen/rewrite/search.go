package rewrite

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pgorder/pgorder/internal/access"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/scope"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// search writes the subqueries that find where, along a key, a range of a column starts and
// ends. They run with the query, so the bounds stay right as rows arrive.
type search struct {
	*block
	access.Path
	key         *scope.Column
	comparisons []comparison
	// desc says that the column falls as the key rises.
	desc     bool
	reliesOn []rule.Rule
}

// bisection finds the first key whose row is not "early". Its midpoint cannot overflow.
const bisection = `(
  WITH RECURSIVE {bisect}(lo, hi) AS (
    SELECT min({key})::bigint, max({key})::bigint FROM {table}{within}
    UNION ALL
    SELECT CASE WHEN early THEN mid + 1 ELSE lo END, CASE WHEN early THEN hi ELSE mid END
    FROM {bisect}, LATERAL (SELECT (lo >> 1) + (hi >> 1)) AS {half}(mid), LATERAL (
      SELECT {early}
      FROM {table}{from mid} ORDER BY {qualified key} LIMIT 1) AS probe(early)
    WHERE lo < hi)
  SELECT max(lo) FROM {bisect})`

// sampledBound takes the nearest row of a sample that lies outside the range. Any such row is a
// valid bound, so the query's result does not depend on the sample.
const sampledBound = `coalesce((
  SELECT {key} FROM {table} TABLESAMPLE SYSTEM ({percent}) REPEATABLE (0)
 {outside} ORDER BY {key}{inward} LIMIT 1), {end})`

func (s search) possible() bool {
	if !s.traced(s.key) || s.columnSQL(s.key) == "" || s.hasSubqueryBounds(s.key) {
		return false
	}
	base := s.attribute(s.key).Base
	_, hasEnds := ends[base]
	return hasEnds || s.Sorted && comparesInOwnOrder(base, base)
}

// edge is the tests, never NULL, that tell on which side of one end of the range a row lies.
type edge struct{ inside, outside []string }

func (e *edge) add(condition string, lower bool) {
	inside, outside := ") IS TRUE", ") IS NOT TRUE"
	if lower {
		// NULL is the largest value, and so is not below a lower bound.
		inside, outside = ") IS NOT FALSE", ") IS FALSE"
	}
	e.inside, e.outside = append(e.inside, "("+condition+inside), append(e.outside, "("+condition+outside)
}

func (e *edge) beyond() string {
	if len(e.outside) == 1 {
		return e.outside[0]
	}
	return "(" + strings.Join(e.outside, " OR ") + ")"
}

// condition returns bounds on the key for every row that passes the comparisons.
func (s search) condition(e *syntax.Editor) string {
	var first, last edge
	for _, c := range s.comparisons {
		for _, side := range c.bounds {
			if side.lower() == s.desc {
				last.add(c.monotone(e, side), side.lower())
			} else {
				first.add(c.monotone(e, side), side.lower())
			}
		}
	}
	key := s.columnSQL(s.key)
	var bounds []string
	if first.inside != nil {
		bounds = append(bounds, key+" >= "+s.bound(e, first, true))
	}
	if last.inside != nil {
		bounds = append(bounds, key+" <= "+s.bound(e, last, false))
	}
	return s.orNull(s.key, s.comparisons[0].column, strings.Join(bounds, syntax.Break+"AND "))
}

// orNull lets the rows whose key is NULL pass a condition on it, unless the column rules them out.
func (b *block) orNull(key, column *scope.Column, condition string) string {
	if key == column || b.attribute(key).NotNull && !key.Row.Nullable {
		return condition
	}
	return "(" + condition + " OR " + b.columnSQL(key) + " IS NULL)"
}

// bound returns a key at or before the first row that passes, or at or after the last.
func (s search) bound(e *syntax.Editor, limit edge, first bool) string {
	key, within := quote.Ident(s.Column()), s.within(e)
	if !s.Sorted || !slices.Contains(integers, s.attribute(s.key).Base) {
		return s.sampledBound(append(within, limit.beyond()), first)
	}
	early, half := strings.Join(limit.inside, " AND "), e.Fresh("half")
	if first {
		early = limit.beyond()
	}
	return fill(bisection, "{bisect}", e.Fresh("bisect"), "{half}", half, "{key}", key, "{table}", s.tableName(), "{early}", early,
		"{within}", where(within...), "{from mid}", where(append(within, key+" >= "+half+".mid")...),
		"{qualified key}", quote.Ident(s.key.Row.Table.Relname)+"."+key)
}

func (s search) sampledBound(outside []string, first bool) string {
	key, column := quote.Ident(s.Column()), s.attribute(s.key)
	inward, outward, end := " DESC", "", ends[column.Base][0]
	if !first {
		inward, outward, end = "", " DESC", ends[column.Base][1]
	}
	if end == "" {
		end = "(SELECT " + key + " FROM " + s.tableName() + where(key+" IS NOT NULL") + " ORDER BY " + key + outward + " LIMIT 1)"
	}
	if !column.NotNull {
		outside = append(outside, key+" IS NOT NULL")
	}
	// The square root of the pages balances reading the sample against the slack that it leaves.
	percent := 1.0
	if pages := s.table(s.key.Row).Pages; pages > 0 {
		percent = 100 / math.Sqrt(float64(pages))
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(percent, 'e', 0, 64), 64)
	return fill(sampledBound, "{key}", key, "{table}", s.tableName(), "{percent}", strconv.FormatFloat(rounded, 'f', -1, 64),
		"{outside}", where(outside...), "{inward}", inward, "{end}", end)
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

// tableName is the user's own name for the table, unless a CTE could take that over.
func (s search) tableName() string {
	written := s.key.Row.Table
	if s.isCTEName(written) {
		return quote.Table(s.table(s.key.Row).Schema, written.Relname)
	}
	return quote.Table(written.Schemaname, written.Relname)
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

// searchable reports whether a comparison has a monotone form that is safe on every row.
func (b *block) searchable(c comparison) bool {
	return c.ordered() && !c.mayFail || c.hasCalendarBounds() && !b.attribute(c.column).Virtual
}

// monotone returns a condition on the table's column that one side of the comparison
// implies, and that changes its answer at most once as the column rises.
func (c comparison) monotone(e *syntax.Editor, side bound) string {
	column := quote.Ident(c.name())
	if c.zoned || c.mayFail {
		return c.calendarBound(e, side, column)
	}
	value := e.Operand(side.value)
	if side.instant {
		value = side.loosened(e, margin{})
	}
	return e.CopyWith(c.expr, c.ref, column) + " " + side.operator + " " + value
}
