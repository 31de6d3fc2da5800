package rewrite

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sqlc-dev/oliphant/ast"
)

// period is the local times from one up to another. The zero time leaves an end open.
type period struct{ from, to time.Time }

func (p *period) narrow(other period) {
	if p.from.IsZero() || other.from.After(p.from) {
		p.from = other.from
	}
	if p.to.IsZero() || !other.to.IsZero() && other.to.Before(p.to) {
		p.to = other.to
	}
}

// periodOf returns the times whose truncation to a unit compares so to a value.
func periodOf(operator, unit string, value time.Time) period {
	start, next := startOf(unit, value)
	atLeast := next
	if start.Equal(value) {
		atLeast = start
	}
	switch operator {
	case ">=":
		return period{from: atLeast}
	case ">":
		return period{from: next}
	case "<=":
		return period{to: next}
	case "<":
		return period{to: atLeast}
	}
	return period{atLeast, next}
}

// startOf is date_trunc. It also returns the start of the next unit.
func startOf(unit string, t time.Time) (start, next time.Time) {
	year, month, day := t.Date()
	months, days := map[string]int{"year": 12, "quarter": 3, "month": 1}[unit], 0
	switch {
	case fixedUnits[unit] > 0:
		start = t.Truncate(fixedUnits[unit])
		return start, start.Add(fixedUnits[unit])
	case months > 0:
		month, day = month-(month-1)%time.Month(months), 1
	case unit == "week":
		day, days = day-(int(t.Weekday())+6)%7, 7
	default:
		days = 1
	}
	start = time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	return start, start.AddDate(0, months, days)
}

// isoTime has at most microseconds, which is all that the server keeps.
var isoTime = regexp.MustCompile(`^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d)(:\d\d(?:\.\d{1,6})?)?)? ?(Z|[-+]\d\d(?::\d\d)?)?$`)

// literalTime reads a literal that means the same under every DateStyle, as a value of a type.
// inUTC says that it is an instant with an offset of its own.
func literalTime(value *ast.Node, typ string) (t time.Time, inUTC, ok bool) {
	parts := isoTime.FindStringSubmatch(literalText(value))
	if parts == nil || len(value.GetTypeCast().GetTypeName().GetTypmods()) > 0 {
		return t, false, false
	}
	timeOfDay, offset := cmp.Or(parts[2], "00:00")+cmp.Or(parts[3], ":00"), "Z"
	if inUTC = typ == timestamptz && parts[4] != ""; inUTC && parts[4] != "Z" {
		offset = (parts[4] + ":00")[:len("+00:00")]
	}
	t, err := time.Parse(time.RFC3339, parts[1]+"T"+timeOfDay+offset)
	if t = t.UTC(); typ == date {
		t, _ = startOf("day", t)
	}
	return t, inUTC, err == nil && usualYear(t.Year())
}

// usualYear leaves out the year 1, which starts at the zero time.
func usualYear(year int) bool { return year > 2 && year < lastYear }

// The formats of to_char that tell one year, month, day or hour from all others, and those of them whose text
// sorts as the time does. A pattern in mixed case means something else.
var (
	sortingFormat = regexp.MustCompile(`^(YYYY|yyyy)([-/.]?(MM|mm)([-/.]?(DD|dd)( (HH24|hh24))?)?)?$`)
	otherFormat   = regexp.MustCompile(`^((DD|dd)[-/.](MM|mm)|(MM|mm)([-/.](DD|dd))?)[-/.](YYYY|yyyy)$`)
)

// printedTime reads what to_char printed in a format, and returns the unit to which that cuts a time.
func printedTime(format, text string) (t time.Time, unit string, ok bool) {
	if !sortingFormat.MatchString(format) && !otherFormat.MatchString(format) {
		return t, "", false
	}
	layout := strings.ToUpper(format)
	for _, part := range [][3]string{{"YYYY", "2006", "year"}, {"MM", "01", "month"}, {"DD", "02", "day"}, {"HH24", "15", "hour"}} {
		if strings.Contains(layout, part[0]) {
			layout, unit = strings.Replace(layout, part[0], part[1], 1), part[2]
		}
	}
	t, err := time.Parse(layout, text)
	return t, unit, err == nil && t.Format(layout) == text && usualYear(t.Year())
}

// calendarFields are those of extract that are the same all day.
var calendarFields = map[string]func(time.Time) int{
	"year": time.Time.Year, "day": time.Time.Day,
	"month":   func(t time.Time) int { return int(t.Month()) },
	"quarter": func(t time.Time) int { return (int(t.Month()) + 2) / 3 },
}

// runsOf returns the unbroken runs of the days in a closed period that pass some tests.
func runsOf(p period, tests []func(time.Time) bool) (runs []period) {
	for day, next := startOf("day", p.from); day.Before(p.to); day, next = startOf("day", next) {
		switch last := len(runs) - 1; {
		case slices.ContainsFunc(tests, func(passes func(time.Time) bool) bool { return !passes(day) }):
		case last >= 0 && runs[last].to.Equal(day):
			runs[last].to = next
		default:
			runs = append(runs, period{day, next})
		}
	}
	return runs
}
