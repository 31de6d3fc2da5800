package advisereport

import (
	"fmt"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/pgorder/pgorder/profiler/advise"
)

// Outcome says in a few words what became of a query.
func Outcome(q *advise.Query) string {
	switch {
	case q.Failed:
		return "not examined"
	case len(q.Suggestions) == 0:
		return "left as it is"
	case q.Suggestions[0].Timing != nil:
		return q.Suggestions[0].Rule + ", " + times(q.Suggestions[0].Timing.Speedup) + " faster"
	}
	return q.Suggestions[0].Rule
}

// usage says how much a query was run, if that is known.
func usage(q *advise.Query) string {
	if q.Calls == 0 {
		return ""
	}
	calls := humanize.Comma(q.Calls) + " " + english.PluralWord(int(min(q.Calls, 2)), "call", "")
	if q.TotalSeconds == 0 {
		return calls
	}
	return calls + ", " + duration(q.TotalSeconds)
}

func measured(t *advise.Timing) string {
	return fmt.Sprintf("%s faster: %s → %s (%s each), with the same result.",
		times(t.Speedup), duration(t.BeforeSeconds), duration(t.AfterSeconds), english.Plural(t.Runs, "run", ""))
}

func times(speedup float64) string {
	if speedup < 10 {
		return fmt.Sprintf("%.1f×", speedup)
	}
	return humanize.Comma(int64(speedup)) + "×"
}

func duration(seconds float64) string {
	switch {
	case seconds >= 1:
		return humanize.CommafWithDigits(seconds, 1) + " s"
	case seconds >= 0.01:
		return fmt.Sprintf("%.0f ms", seconds*1000)
	}
	return fmt.Sprintf("%.2f ms", seconds*1000)
}
