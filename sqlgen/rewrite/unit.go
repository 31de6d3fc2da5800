package rewrite

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
)

const oneDay = 24 * time.Hour

// unitLengths has the shortest length of each unit of date_trunc.
var unitLengths = map[string]time.Duration{
	"second": time.Second, "minute": time.Minute, "hour": time.Hour,
	"day": oneDay, "week": 7 * oneDay, "month": 28 * oneDay, "quarter": 90 * oneDay, "year": 365 * oneDay,
}

// fieldUnits has, for a field of extract, the longest unit in which it does not change.
var fieldUnits = map[string]string{
	"year": "year", "quarter": "quarter", "month": "month",
	"week": "day", "isoyear": "day", "day": "day", "doy": "day", "dow": "day", "isodow": "day",
}

// The formats of to_char that print nothing shorter than a month, and than a day.
var (
	monthFormat = regexp.MustCompile(`^(FM|YYYY|yyyy|YY|MM|mm|Month|MONTH|Mon|MON|[-/., ])+$`)
	dayFormat   = regexp.MustCompile(`^(FM|YYYY|yyyy|YY|MM|mm|Month|MONTH|Mon|MON|DD|dd|[-/., ])+$`)
)

// timeCall is a call of extract, date_part or to_char on a column's local time.
type timeCall struct {
	term
	// One of field and format is set.
	field, format string
}

// timeCall also takes a field that is cast to a whole number.
func (b *block) timeCall(expr *ast.Node) (c timeCall) {
	call, cast := uncast(expr).GetFuncCall(), expr.GetTypeCast().GetTypeName()
	if len(call.GetArgs()) != 2 || call.Over != nil || cast != nil && !slices.Contains(integers, builtin(cast.Names)) {
		return c
	}
	switch name := builtin(call.Funcname); {
	case name == "extract" || name == "date_part":
		return timeCall{term: b.localTime(call.Args[1]), field: strings.ToLower(literalString(call.Args[0]))}
	case name == "to_char" && cast == nil && !b.db.Routine("", name).Redefined:
		return timeCall{term: b.localTime(call.Args[0]), format: literalString(call.Args[1])}
	}
	return c
}

// localTime returns the term for the date of an expression, if that is a column's time in some zone.
func (b *block) localTime(expr *ast.Node) term {
	if t := b.term(expr); t.uncut || t.unit == "day" && t.typ == date {
		t.zoned = t.zoned || t.typ == timestamptz
		if slices.Contains(times, t.typ) {
			return t
		}
	}
	return term{}
}

// unitOf returns a term whose unit is one in which an expression keeps its value, or the zero term.
// It stands for the expression's groups, and not for its order.
func (b *block) unitOf(expr *ast.Node) term {
	// A date is cut or printed as its midnight, which is the next day's if the zone left that day out.
	if t := b.term(expr); t.unit != "" {
		if t.typ == timestamptz && b.attribute(t.column).Base == date {
			t.unit = "day"
		}
		return t
	}
	c := b.timeCall(expr)
	c.expr, c.unit = expr, fieldUnits[c.field]
	switch {
	case monthFormat.MatchString(c.format) && c.typ != date:
		c.unit = "month"
	case dayFormat.MatchString(c.format):
		c.unit = "day"
	}
	if c.column == nil || c.unit == "" {
		return term{}
	}
	return c.term
}

// commonUnit is unitOf for several expressions of one column's time, such as its year and its month.
func (b *block) commonUnit(exprs []*ast.Node) (common term) {
	for i, expr := range exprs {
		switch t := b.unitOf(expr); {
		case i == 0:
			common = t
		case t.column == nil || !t.sameClock(common), (t.unit == "week") != (common.unit == "week"):
			// A week may lie in two months.
			return term{}
		case unitLengths[t.unit] < unitLengths[common.unit]:
			common.unit = t.unit
		}
	}
	return common
}

func (t term) sameClock(other term) bool {
	return t.column == other.column && t.storedUTC == other.storedUTC && syntax.Equal(t.zone, other.zone)
}
