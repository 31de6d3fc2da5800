package rewrite

import (
	"slices"
	"strings"

	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/scope"
)

// term is a column of a table, or an expression that never falls as the column rises and
// is NULL exactly where it is. So whatever orders the column orders the term.
// The zero term is any other expression.
type term struct {
	column *scope.Column
	// expr is the whole term, and ref the column in it. Both are nil for a column of a star.
	expr, ref *ast.Node
	typ       string
	// unit is set if the term is the column cut down to a "day", a "month" and so on.
	unit string
	clock
	// uncut says that the term is all of the column, perhaps as the time in some zone.
	uncut bool
	// year says that the term is the column's year.
	year bool
	// zoned marks the exception: a term that reads the clock of a time zone other than UTC.
	// It falls when that clock is put back, so it serves for loose bounds alone.
	zoned bool
	// mayFail marks a term that is not known to have a value for every row. It must not be
	// computed for rows that the query's other filters might have kept from it.
	mayFail bool
}

func (t term) plain() bool   { return t.column != nil && t.expr == t.ref }
func (t term) ordered() bool { return t.column != nil && !t.zoned }
func (t term) name() string  { return t.column.Attribute.Name }

// label names the term in a sentence.
func (b *block) label(t term) string {
	if !t.plain() {
		if text, err := b.statement.Source(t.expr); err == nil {
			return strings.Join(strings.Fields(text), " ")
		}
	}
	return quote.Ident(t.name())
}

func (b *block) plainTerm(column *scope.Column) term {
	if !b.traced(column) {
		return term{}
	}
	return term{column: column, typ: b.attribute(column).Base, uncut: true, mayFail: b.attribute(column).Virtual}
}

func (b *block) term(expr *ast.Node) term {
	var t term
	switch e := expr.GetNode().(type) {
	case *ast.Node_ColumnRef:
		t = b.plainTerm(b.names.Column(expr))
		t.ref = expr
	case *ast.Node_TypeCast:
		if name := e.TypeCast.TypeName; len(name.Typmods) == 0 && len(name.ArrayBounds) == 0 {
			t = b.term(e.TypeCast.Arg).cast(builtin(name.Names))
		}
	case *ast.Node_FuncCall:
		t = b.callTerm(e.FuncCall)
	case *ast.Node_AExpr:
		t = b.arithmeticTerm(e.AExpr)
	}
	if t.column == nil {
		return term{}
	}
	t.expr = expr
	return t
}

// then returns the term after one more function that keeps order, and gives the type.
// Such a function is taken to fail on some value, unless total says otherwise.
func (t term) then(typ string, total bool) term {
	if !t.ordered() {
		return term{}
	}
	return term{column: t.column, ref: t.ref, typ: typ, mayFail: t.mayFail || !total}
}

// onCalendar is then for a function of the local date and time.
func (t term) onCalendar(typ, unit string, total bool) term {
	if !slices.Contains(times, t.typ) {
		return term{}
	}
	outer := t.then(typ, total)
	if t.uncut {
		outer = term{column: t.column, ref: t.ref, typ: typ, clock: t.clock, unit: unit, mayFail: t.mayFail || !total}
	}
	outer.zoned = t.zoned || t.typ == timestamptz
	return outer
}

func (t term) cast(typ string) term {
	switch {
	case typ == date && t.unit != "" && fixedUnits[t.unit] == 0 && (t.zoned || t.typ == timestamp):
		t.typ = date
		return t
	case typ == date:
		return t.onCalendar(date, "day", true)
	case t.typ == date && typ == timestamp:
		return t.then(typ, false)
	case slices.Contains(integers, t.typ) && slices.Contains(exactNumbers, typ):
		return t.then(typ, slices.Index(exactNumbers, typ) >= slices.Index(exactNumbers, t.typ))
	}
	return term{}
}

// extractTakesDates is the first version whose EXTRACT reads a date as it is.
const extractTakesDates = 140000

var (
	truncations  = strings.Fields("second minute hour day week month quarter year")
	risingFields = strings.Fields("year isoyear decade century millennium")
)

func (b *block) callTerm(call *ast.FuncCall) term {
	if call.Over != nil || len(call.Args) == 0 {
		return term{}
	}
	name, first := builtin(call.Funcname), b.term(call.Args[0])
	switch {
	case len(call.Args) == 1 && name == date:
		return first.cast(date)
	case len(call.Args) == 1 && (name == "floor" || name == "ceil") && slices.Contains(numbers, first.typ):
		if first.typ == "numeric" {
			return first.then(first.typ, true)
		}
		return first.then(float, true)
	case len(call.Args) == 2:
		return b.timeTerm(name, call.Args[0], b.term(call.Args[1]))
	case len(call.Args) == 3 && name == "date_bin" && isConstant(call.Args[0]) && call.Args[2].GetAConst().GetSval() != nil:
		if binned := b.term(call.Args[1]); binned.typ == timestamp || binned.typ == timestamptz {
			return binned.then(binned.typ, false)
		}
	}
	return term{}
}

// timeTerm is for the functions that take a word, such as 'month', and a time.
func (b *block) timeTerm(function string, word *ast.Node, t term) term {
	field := strings.ToLower(literalString(word))
	// A date is first made a timestamp, which it may not fit.
	extracts := t.typ != date || function == "extract" && b.db.Version() >= extractTakesDates
	switch {
	case function == "date_trunc" && (slices.Contains(truncations, field) || word.GetParamRef() != nil):
		if t.typ == timestamp {
			// The first week, month and year start before the calendar does.
			return t.onCalendar(timestamp, field, slices.Contains(truncations[:4], field))
		}
		return t.onCalendar(timestamptz, field, false)
	case function == "timezone":
		return t.inZone(word)
	case function != "extract" && function != "date_part":
	case field == "epoch" && slices.Contains(times, t.typ):
		return t.then(float, extracts)
	case slices.Contains(risingFields, field):
		outer := t.onCalendar(float, "", extracts)
		outer.year = field == "year" && t.uncut
		return outer
	}
	return term{}
}

// inZone is AT TIME ZONE.
func (t term) inZone(zone *ast.Node) term {
	switch utc := isUTC(zone); {
	case t.typ == timestamptz && t.uncut && isConstant(zone):
		t.typ, t.zone, t.zoned, t.mayFail = timestamp, zone, !utc, t.mayFail || !utc
	case t.typ == timestamptz && utc:
		return t.then(timestamp, true)
	case t.typ == timestamp && t.plain() && utc:
		t.typ, t.storedUTC = timestamptz, true
	default:
		return term{}
	}
	return t
}

// arithmeticTerm is for a whole number and a positive constant.
func (b *block) arithmeticTerm(e *ast.A_Expr) term {
	if e.Kind != ast.A_Expr_Kind_AEXPR_OP || e.Rexpr.GetAConst().GetIval().GetIval() <= 0 {
		return term{}
	}
	left := b.term(e.Lexpr)
	switch operator := builtin(e.Name); {
	case left.typ == date && (operator == "+" || operator == "-"):
		return left.then(date, false)
	case slices.Contains(integers, left.typ) && slices.Contains([]string{"+", "-", "*", "/"}, operator):
		return left.then("int8", operator == "/")
	}
	return term{}
}

// isConstant reports whether an expression is a literal or a parameter, perhaps cast, and not NULL.
func isConstant(expr *ast.Node) bool {
	expr = uncast(expr)
	return expr.GetAConst() != nil && !expr.GetAConst().Isnull || expr.GetParamRef() != nil
}

func uncast(expr *ast.Node) *ast.Node {
	if cast := expr.GetTypeCast(); cast != nil {
		return cast.Arg
	}
	return expr
}

// literalText returns the string that an expression is, perhaps cast, or "".
func literalText(expr *ast.Node) string {
	return uncast(expr).GetAConst().GetSval().GetSval()
}

// literalString is literalText for a value that stays that string. A cast such as ::varchar(4) would cut it short.
func literalString(expr *ast.Node) string {
	if cast := expr.GetTypeCast().GetTypeName(); cast != nil && (!slices.Contains(strs, builtin(cast.Names)) || len(cast.Typmods) > 0) {
		return ""
	}
	return literalText(expr)
}
