package advisereport

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/profiler/advise"
)

// Ranked returns the queries with those first that have the most time to save.
func Ranked(report *advise.Report) []*advise.Query {
	queries := make([]*advise.Query, len(report.Queries))
	for i := range queries {
		queries[i] = &report.Queries[i]
	}
	slices.SortStableFunc(queries, func(a, b *advise.Query) int { return cmp.Compare(weight(b), weight(a)) })
	return queries
}

// weight is the seconds that a query could save, or a guess at them.
func weight(q *advise.Query) float64 {
	const secondsPerPage, least = 1e-5, 1e-9
	if seconds := SavedSeconds(q); seconds > 0 || !hasAdvice(q) {
		return seconds
	}
	before, _ := pages(q)
	return max(savedShare(q)*float64(before*max(q.Calls, 1))*secondsPerPage, least)
}

func hasAdvice(q *advise.Query) bool { return len(q.Suggestions)+len(q.SchemaChanges) > 0 }

// first returns a query's first suggestion, or an empty one.
func first(q *advise.Query) advise.Suggestion {
	if len(q.Suggestions) == 0 {
		return advise.Suggestion{}
	}
	return q.Suggestions[0]
}

// pages returns what a query reads now and with its first advice, or zeros.
func pages(q *advise.Query) (before, after int64) {
	switch e := first(q).Estimate; {
	case e != nil:
		return e.PagesBefore, e.PagesAfter
	case len(q.Suggestions) == 0 && len(q.SchemaChanges) > 0:
		return q.SchemaChanges[0].Pages + q.SchemaChanges[0].PagesSaved, q.SchemaChanges[0].Pages
	}
	return 0, 0
}

// savedShare returns the share of a query's time that its first advice saves, or zero if that is unknown.
func savedShare(q *advise.Query) float64 {
	before, after := pages(q)
	switch s := first(q); {
	case s.Timing != nil:
		return 1 - 1/max(s.Timing.Speedup, 1)
	case s.Estimate != nil:
		return 1 - 1/max(s.Estimate.Speedup, 1)
	case before > 0:
		return 1 - float64(after)/float64(before)
	}
	return 0
}

// SavedSeconds returns the time that a query's first advice saves over all its recorded calls, or zero if that is unknown.
func SavedSeconds(q *advise.Query) float64 {
	seconds := q.TotalSeconds
	if t := first(q).Timing; seconds == 0 && t != nil {
		seconds = t.BeforeSeconds * float64(max(q.Calls, 1))
	}
	return seconds * savedShare(q)
}

// Gain says in a few words what a query's first advice gains.
func Gain(q *advise.Query) string {
	before, after := pages(q)
	switch s := first(q); {
	case faster(s.Timing):
		return Times(s.Timing.Speedup) + " faster"
	case before > after && (before >= 2*after || len(q.Suggestions) == 0):
		return Times(float64(before)/float64(after)) + " fewer pages"
	case s.Estimate != nil && s.Estimate.Speedup > 1:
		return Times(s.Estimate.Speedup) + " less work"
	case len(s.Gains) > 0:
		return "a better plan"
	case len(q.Suggestions) == 0 && hasAdvice(q):
		return "a better estimate"
	}
	return ""
}

// Means says in a few words how a query can be made faster.
func Means(q *advise.Query) string {
	var means []string
	if len(q.Suggestions) > 0 && len(first(q).ReliesOn) == 0 {
		means = append(means, "always equal")
	} else if len(q.Suggestions) > 0 {
		means = append(means, "relies on data")
	}
	if len(q.SchemaChanges) > 0 {
		means = append(means, Kind(q.SchemaChanges[0].Kind))
	}
	switch len(means) {
	case 0:
		return Outcome(q)
	case 1:
		return means[0]
	}
	return means[0] + ", or " + means[1]
}

// Kind names a kind of schema change.
func Kind(kind string) string {
	return cmp.Or(map[string]string{"brin": "BRIN", "btree": "B-tree"}[kind], kind)
}

// headline counts the queries that can be made faster.
func headline(report *advise.Report) string {
	rewritten, changed := 0, 0
	for i := range report.Queries {
		if q := &report.Queries[i]; len(q.Suggestions) > 0 {
			rewritten++
		} else if hasAdvice(q) {
			changed++
		}
	}
	text := fmt.Sprintf("%d of %s can be rewritten.", rewritten, words.Count(len(report.Queries), "statement"))
	if changed > 0 {
		text += fmt.Sprintf(" A schema change would help %s.", words.Count(changed, "other"))
	}
	return text
}
