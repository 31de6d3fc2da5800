package advise

import (
	"github.com/aymanbagabas/go-udiff"

	"github.com/pgorder/pgorder/profiler/internal/session"
)

// FormatVersion is the version of the JSON form of a Report.
const FormatVersion = 1

// Report is the advice for a workload.
type Report struct {
	FormatVersion int `json:"format_version"`
	// Settings are those that the connection changed, and that bear on what a statement means.
	Settings map[string]string `json:"settings,omitempty"`
	Queries  []Query           `json:"queries"`

	server session.Server
}

// Query is the advice for one statement.
type Query struct {
	// Origin says where the statement was found, such as "queries.sql:12".
	Origin string `json:"origin"`
	// SQL is the statement. One with no suggestion has its strings blanked if it speaks of a password.
	SQL string `json:"sql"`
	// SearchPath is set if the names were not looked up on the role's own.
	SearchPath string `json:"search_path,omitempty"`
	// Calls and TotalSeconds are what a log or pg_stat_statements recorded.
	Calls        int64   `json:"calls,omitempty"`
	TotalSeconds float64 `json:"total_seconds,omitempty"`
	// Reason says why there is no suggestion, if there is none.
	Reason string `json:"reason,omitempty"`
	// Failed says that the statement could not be examined, for that Reason.
	Failed bool `json:"failed,omitempty"`
	// Notes are sentences on what had to be assumed, such as the schema of a table.
	Notes []string `json:"notes,omitempty"`
	// Plan is the text of EXPLAIN, where there are suggestions.
	Plan string `json:"plan,omitempty"`
	// Suggestions are alternatives, best first. Each is a whole statement.
	Suggestions []Suggestion `json:"suggestions"`
}

// Suggestion is a statement that gives the same result as the original.
type Suggestion struct {
	// Rule names the rules that were applied, joined by "+".
	Rule string `json:"rule"`
	SQL  string `json:"sql"`
	// Reasons has a sentence for each change.
	Reasons []string `json:"reasons"`
	// ReliesOn are the dependencies that must stay true. Each held on the whole table.
	// With none, the suggestion is always equal to the original.
	ReliesOn []string `json:"relies_on"`
	// GuardSQL has a query for each of ReliesOn, which returns no rows while it holds.
	GuardSQL string `json:"guard_sql"`
	// Gains says how the plan's shape improves, such as "no sort".
	Gains []string `json:"gains"`
	Plan  string   `json:"plan"`
	// Timing is set if both forms were run, and gave the same result.
	Timing *Timing `json:"timing,omitempty"`
	// Untimed says why they were not, although that was asked for.
	Untimed string `json:"untimed,omitempty"`

	dependencies []dependency
}

// Timing is the median time of each form, run in turn in one snapshot.
type Timing struct {
	BeforeSeconds float64 `json:"before_seconds"`
	AfterSeconds  float64 `json:"after_seconds"`
	Speedup       float64 `json:"speedup"`
	Runs          int     `json:"runs"`
	Rows          int     `json:"rows"`
}

// Diff returns the unified diff from the query's text to the suggestion's.
func (q *Query) Diff(s *Suggestion) string {
	return udiff.Unified("original", "suggested", q.SQL+"\n", s.SQL+"\n")
}
