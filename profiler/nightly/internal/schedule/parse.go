package schedule

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // Small container images and Windows have no zone files.

	"github.com/robfig/cron/v3"
)

// Parse reads five cron fields, a name such as @daily, or "@every 6h". An empty zone is the machine's.
func Parse(expression, zone string) (*Schedule, error) {
	s := &Schedule{zone: time.Local}
	if zone != "" {
		var err error
		if s.zone, err = time.LoadLocation(zone); err != nil {
			return nil, fmt.Errorf("unknown time zone %q: use a name such as Europe/Berlin or UTC", zone)
		}
	}
	if err := s.parse(expression); err != nil {
		return nil, fmt.Errorf("schedule %q: %w", expression, err)
	}
	return s, nil
}

func (s *Schedule) parse(expression string) (err error) {
	const weekdayField = 4
	fields := strings.Fields(expression)
	switch {
	case strings.Contains(expression, "TZ="):
		return errors.New("give the zone with --time-zone")
	case len(fields) > 0 && fields[0] == "@every":
		s.every, err = parseInterval(strings.Join(fields[1:], " "))
		return err
	case len(fields) > weekdayField:
		fields[weekdayField] = sundayAsZero(fields[weekdayField])
	}
	parsed, err := cron.ParseStandard(strings.Join(fields, " "))
	if err != nil {
		return err
	}
	if s.spec, _ = parsed.(*cron.SpecSchedule); s.spec == nil || s.Next(time.Now()).IsZero() {
		return errors.New("that day never comes")
	}
	return nil
}

var daysOrWeeks = regexp.MustCompile(`[\d.]+[dw]`)

// parseInterval reads what [time.ParseDuration] does, and also days and weeks.
func parseInterval(text string) (time.Duration, error) {
	every, err := time.ParseDuration(daysOrWeeks.ReplaceAllStringFunc(text, inHours))
	switch {
	case err != nil:
		return 0, errors.New("give an interval such as 90m, 6h, 1d or 2w")
	case every < time.Second:
		return 0, errors.New("the interval must be a second or more")
	}
	return every.Truncate(time.Second), nil
}

// inHours turns "2d" into "48h".
func inHours(amount string) string {
	n, err := strconv.ParseFloat(amount[:len(amount)-1], 64)
	if err != nil {
		return amount
	}
	if strings.HasSuffix(amount, "w") {
		n *= 7
	}
	return strconv.FormatFloat(24*n, 'f', -1, 64) + "h"
}

var (
	weekdayRange = regexp.MustCompile(`^(\w+)(?:-(\w+)(?:/([1-9]\d?))?)?$`)
	weekdayNames = []string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"}
)

// sundayAsZero rewrites a list of weekdays for the parser, whose week has no day 7: "5-7" and
// "fri-sun" become "5,6,0". What is not such a list is left for the parser to judge.
func sundayAsZero(field string) string {
	var days []string
	for item := range strings.SplitSeq(field, ",") {
		first, last, step, ok := parseWeekdays(item)
		if !ok {
			days = append(days, item)
			continue
		}
		for day := first; day <= last; day += step {
			days = append(days, strconv.Itoa(day%7))
		}
	}
	return strings.Join(days, ",")
}

func parseWeekdays(item string) (first, last, step int, ok bool) {
	match := weekdayRange.FindStringSubmatch(item)
	if match == nil {
		return 0, 0, 0, false
	}
	first, last = weekday(match[1]), weekday(match[1])
	if match[2] != "" {
		last = weekday(match[2])
	}
	if last == 0 && first > 0 {
		last = 7
	}
	step, _ = strconv.Atoi(match[3])
	return first, last, max(step, 1), 0 <= first && first <= last && last <= 7
}

// weekday returns -1 for what is neither a number nor the name of a day.
func weekday(text string) int {
	if n, err := strconv.Atoi(text); err == nil {
		return n
	}
	return slices.Index(weekdayNames, strings.ToLower(text))
}
