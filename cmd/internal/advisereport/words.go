package advisereport

import (
	"fmt"

	"github.com/dustin/go-humanize"

	"github.com/pgorder/pgorder/internal/words"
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
		return q.Suggestions[0].Rule + ", " + Times(q.Suggestions[0].Timing.Speedup) + " faster"
	}
	return q.Suggestions[0].Rule
}

// usage says how much a query was run, if that is known.
func usage(q *advise.Query) string {
	if q.Calls == 0 {
		return ""
	}
	calls := words.Count(q.Calls, "call")
	if q.TotalSeconds == 0 {
		return calls
	}
	return calls + ", " + words.Duration(q.TotalSeconds)
}

func measured(t *advise.Timing) string {
	return fmt.Sprintf("%s faster: %s → %s (%s each), with the same result.",
		Times(t.Speedup), words.Duration(t.BeforeSeconds), words.Duration(t.AfterSeconds), words.Count(t.Runs, "run"))
}

// Times returns a speedup as "2.5×".
func Times(speedup float64) string {
	if speedup < 10 {
		return fmt.Sprintf("%.1f×", speedup)
	}
	return humanize.Comma(int64(speedup)) + "×"
}
