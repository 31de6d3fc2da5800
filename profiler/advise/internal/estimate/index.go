package estimate

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/internal/access"
	"github.com/pgorder/pgorder/internal/sortkey"
	"github.com/pgorder/pgorder/profiler/advise/internal/plan"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// predictionPages is the most of a table that is read to predict what an index would save.
const predictionPages = 20_000

// Restriction is a condition that compares some of a table's row with a constant. One that joins
// several ranges has the operator "OR", and no sides.
type Restriction struct {
	plan.Comparison
	Condition plan.Expr
	// Column is the one on the left, or the first of a row.
	Column string
	// Bare says that the column is in no expression, so that an index on it applies.
	Bare bool
}

// Restrictions returns those of the scan's conditions.
func (s *Scan) Restrictions() (found []Restriction) {
	for _, condition := range evaluable(s.Conditions) {
		c, ok := condition.Comparison()
		if !ok {
			if column := rangesOf(condition); column != "" {
				found = append(found, Restriction{plan.Comparison{Operator: "OR"}, condition, column, true})
			}
		} else if first := c.Left.Fields()[0]; len(first.Columns()) == 1 && len(c.Right.Columns()) == 0 {
			found = append(found, Restriction{c, condition, first.Columns()[0], first.Column() != ""})
		}
	}
	return found
}

// rangesOf returns the column of which a condition joins some ranges by OR, or "".
func rangesOf(condition plan.Expr) string {
	columns, parts := condition.Columns(), condition.Comparisons()
	if len(columns) != 1 || len(parts) < 2 || !condition.OnlyComparisons() ||
		slices.ContainsFunc(parts, func(c plan.Comparison) bool {
			return c.Left.Column() == "" || c.Operator[0] == '=' || len(c.Right.Columns()) > 0
		}) {
		return ""
	}
	return columns[0]
}

// split returns the conditions that an index path would test, and the others.
func (s *Scan) split(path access.Path) (within, filter []plan.Expr, ranged bool) {
	for _, r := range s.Restrictions() {
		if r.Bare && (r.Column == path.Column() || r.Operator == "=" && slices.Contains(path.Prefix, r.Column)) {
			within, ranged = append(within, r.Condition), ranged || r.Column == path.Column()
		}
	}
	filter = slices.DeleteFunc(evaluable(s.Conditions), func(c plan.Expr) bool { return slices.Contains(within, c) })
	return within, filter, ranged
}

// lookupPages is about what finding one row by its key reads.
const lookupPages = 3

// WithBtree returns the pages that a scan would read through a new B-tree of that size. It is
// infinite if the index is of no use, or that could not be measured.
func (e *Estimator) WithBtree(ctx context.Context, tx *session.Tx, s *Scan, path access.Path, nullsLeast []string, indexPages float64) (float64, error) {
	j := e.start(ctx, tx)
	within, filter, ranged := s.split(path)
	firsts := s.Firsts
	if len(firsts) == 0 || slices.ContainsFunc(firsts, func(f First) bool { return !path.Gives(f.Order) || !slices.Equal(f.NullsLeast, nullsLeast) }) {
		if !ranged || s.Stops {
			// Under a LIMIT, the planner keeps to the scan that it hopes to end early.
			return math.Inf(1), j.err
		}
		firsts = []First{{Order: path.Keys, Rows: math.Inf(1)}}
	}
	from, pages := sampled(s.from, predictionPages), 0.0
	covered := !slices.ContainsFunc(s.used, func(column string) bool {
		return !slices.Contains(path.Prefix, column) && !slices.ContainsFunc(path.Keys, func(k rule.Key) bool { return k.Column == column })
	})
	for _, first := range firsts {
		w, ok := j.walk("", from, within, filter, sortkey.SQLWithNulls(first.Order, first.NullsLeast))
		if !ok {
			return math.Inf(1), j.err
		}
		total, unlimited := float64(len(w)), math.IsInf(first.Rows, 1)
		if !w.complete() || from.share < 1 {
			total = max(total, j.planned(s.from, within).Rows)
		}
		rows := w.rowsUntil(first.Rows, total, s.node.Rows/max(total, 1))
		visits := w.visits(rows, unlimited)
		if covered {
			visits *= 1 - s.from.AllVisible
		}
		pages += min(visits, s.from.Pages) + rows*indexPages/max(s.from.Rows, 1)
		pages += float64(len(s.parts)) * (1 + descent(indexPages/float64(len(s.parts))))
		if !unlimited {
			pages += first.Rows * float64(s.joins) * lookupPages
		}
	}
	return pages, j.err
}

// brinQuery builds the index, in effect: a range of pages is read if it has a value on the right side of each bound.
const brinQuery = `SELECT pg_catalog.count(*), pg_catalog.count(*) FILTER (WHERE matches), pg_catalog.sum(pages) FILTER (WHERE matches)
FROM (SELECT %s AS matches, pg_catalog.max(page) - pg_catalog.min(page) + 1 AS pages
      FROM (SELECT tableoid, (ctid::pg_catalog.text::pg_catalog.point)[0]::pg_catalog.int8 AS page, %s AS value FROM %s) AS pgorder_rows
      GROUP BY tableoid, page / %d) AS pgorder_ranges`

// brinOverhead is the pages that a scan of the smallest BRIN index reads.
const brinOverhead = 3

// WithBRIN returns the pages that a scan would read through a new BRIN index of that size. It is
// infinite if the index is of no use, or that could not be measured.
func (e *Estimator) WithBRIN(ctx context.Context, tx *session.Tx, s *Scan, column string, pagesPerRange int64, indexPages float64) (float64, error) {
	j := e.start(ctx, tx)
	var bounds []string
	for _, r := range s.Restrictions() {
		if r.Left.Column() != column {
			continue
		}
		for _, operator := range brinBounds[r.Operator] {
			bounds = append(bounds, fmt.Sprintf("pg_catalog.bool_or(value %s %s)", operator, r.Right))
		}
	}
	if len(bounds) == 0 || s.Stops {
		return math.Inf(1), j.err
	}
	from := sampled(s.from, predictionPages)
	counted := j.numbers(fmt.Sprintf(brinQuery, strings.Join(bounds, " AND "), quote.Ident(column), from.sql("t"), pagesPerRange))
	if counted == nil {
		return math.Inf(1), j.err
	}
	ranges, matching, pages := counted[0], counted[1], counted[2]
	if from.share < 1 {
		pages = max(s.from.Pages*matching/max(ranges, 1), float64(pagesPerRange))
	}
	return pages + max(indexPages, brinOverhead*float64(len(s.parts))), j.err
}

var brinBounds = map[string][]string{"=": {">=", "<="}, "<": {"<"}, "<=": {"<="}, ">": {">"}, ">=": {">="}}

// Rows returns how many rows the planner expects to pass some of a scan's conditions, and how many do.
func (e *Estimator) Rows(ctx context.Context, tx *session.Tx, s *Scan, conditions []plan.Expr) (expected, actual float64, err error) {
	j := e.start(ctx, tx)
	from := sampled(s.from, wholePages)
	expected = j.planned(s.from, conditions).Rows
	counted := j.numbers("SELECT pg_catalog.count(*) AS pgorder_rows FROM " + from.sql("t") + " WHERE " + plan.And(conditions))
	// A few rows in a sample say little of how many there are.
	const enough = 5
	if counted == nil || from.share < 1 && counted[0] < enough {
		return expected, expected, j.err
	}
	return expected, counted[0] / from.share, j.err
}
