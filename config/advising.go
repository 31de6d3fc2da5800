package config

import "time"

// Advising holds the settings of advise.
type Advising struct {
	Top        int           `key:"top" default:"20" min:"1" help:"take the {N} costliest queries of a log or of pg_stat_statements"`
	RunTimeout time.Duration `key:"run-timeout" default:"1m" min:"1ms" help:"with --analyze, cancel a run of a query after {DURATION}"`
	SearchPath string        `key:"search-path" help:"look up the queries' names in these {SCHEMAS} (default: the role's)"`
}
