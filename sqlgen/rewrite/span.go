package rewrite

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/sqlc-dev/oliphant/ast"
)

// span is how far an interval moves a time, at least and at most.
type span struct {
	least, most time.Duration
	// onCalendar says that it has days or months, whose length depends on the time zone.
	onCalendar bool
}

func (s span) plus(other span, times int) span {
	return span{s.least + time.Duration(times)*other.least, s.most + time.Duration(times)*other.most, s.onCalendar || other.onCalendar}
}

func (s span) negated() span { return span{-s.most, -s.least, s.onCalendar} }

// spanUnits have room for how a comparison counts too: 30 days to a month, and 360 to a year.
var spanUnits = map[string]span{
	"second": {time.Second, time.Second, false}, "sec": {time.Second, time.Second, false}, "s": {time.Second, time.Second, false},
	"minute": {time.Minute, time.Minute, false}, "min": {time.Minute, time.Minute, false},
	"hour": {time.Hour, time.Hour, false}, "hr": {time.Hour, time.Hour, false}, "h": {time.Hour, time.Hour, false},
	"day": {oneDay, oneDay, true}, "d": {oneDay, oneDay, true}, "week": {7 * oneDay, 7 * oneDay, true},
	"month": {28 * oneDay, 31 * oneDay, true}, "mon": {28 * oneDay, 31 * oneDay, true},
	"year": {360 * oneDay, 366 * oneDay, true},
}

// maxSpan is so short that no zone's clocks have moved by more than clockSlack within it.
const maxSpan = 50 * 366 * oneDay

// fieldMasks are the parser's type modifiers for the field in interval '7' day.
var fieldMasks = map[int32]string{1 << 1: "month", 1 << 2: "year", 1 << 3: "day", 1 << 10: "hour", 1 << 11: "minute"}

var spanPart = regexp.MustCompile(`^\s*(\d{1,9})\s*([a-z]+?)s?\b`)

// literalSpan reads an interval of whole, positive amounts, which means the same under every IntervalStyle.
func literalSpan(expr *ast.Node) (s span, ok bool) {
	text, cast := strings.ToLower(strings.TrimSpace(literalText(expr))), expr.GetTypeCast().GetTypeName()
	if cast != nil && (builtin(cast.Names) != "interval" || len(cast.ArrayBounds) > 0 || len(cast.Typmods) > 1) {
		return s, false
	}
	if modifiers := cast.GetTypmods(); len(modifiers) == 1 {
		text += " " + fieldMasks[modifiers[0].GetAConst().GetIval().GetIval()]
		if len(strings.Fields(text)) != 2 || strings.Trim(literalText(expr), "0123456789") != "" {
			return s, false
		}
	}
	for more := true; more; more = text != "" {
		part := spanPart.FindStringSubmatch(text)
		if part == nil {
			return s, false
		}
		amount, _ := strconv.Atoi(part[1])
		unit, known := spanUnits[part[2]]
		if !known || time.Duration(amount) > (maxSpan-s.most)/unit.most {
			return s, false
		}
		s, text = s.plus(unit, amount), text[len(part[0]):]
	}
	return s, true
}

// literalDays reads a whole number that is added to a date, or compared with the difference of two.
func literalDays(expr *ast.Node) (span, bool) {
	n := expr.GetAConst().GetIval()
	if n == nil || n.Ival < 0 || time.Duration(n.Ival) > maxSpan/oneDay {
		return span{}, false
	}
	return span{}.plus(span{least: oneDay, most: oneDay}, int(n.Ival)), true
}
