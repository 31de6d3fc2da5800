package cli

import (
	"cmp"
	"context"

	"github.com/pgorder/pgorder/config"
	"github.com/pgorder/pgorder/profiler"
)

// connectionKeys are the settings that [app.connect] obeys.
var connectionKeys = []string{"jobs", "memory", "temp-dir", "temp-limit", "connect-timeout", "lock-timeout", "statement-timeout"}

// connect opens the database that the arguments or the settings name.
func (a *app) connect(ctx context.Context, args []string) (*profiler.DB, error) {
	return profiler.Connect(ctx, a.dsn(args), a.limits())
}

// limits returns those of the settings, and holds the process to --memory.
func (a *app) limits() profiler.Limits {
	s := a.config.Profiling
	limits := profiler.Limits{
		Jobs: s.Jobs, Memory: cmp.Or(int64(s.Memory), profiler.DefaultMemory()), TempDir: s.TempDir, TempLimit: int64(s.TempLimit),
		ConnectTimeout: s.ConnectTimeout, LockTimeout: s.LockTimeout, StatementTimeout: s.StatementTimeout,
	}
	if s.TempLimit == 0 && a.config.Given("temp-limit") {
		limits.TempLimit = -1
	}
	limitHeap(limits.Memory)
	useHugePages(limits.Memory)
	return limits
}

func selection(c *config.Config) profiler.Selection {
	s := c.Profiling
	return profiler.Selection{Schemas: s.Schemas, Tables: s.Tables, ExcludeTables: s.ExcludeTables}
}

// profileOptions returns what the settings say for one table.
func profileOptions(c *config.Config, table profiler.Table) profiler.Options {
	s := c.ForTable(table.Schema, table.Name).Profiling
	return profiler.Options{
		Columns: s.Columns, ExcludeColumns: s.ExcludeColumns, Where: s.Where,
		MaxContext: s.MaxContext.Columns, AscendingOnly: s.AscendingOnly, MaxError: float64(s.MaxError), Timeout: s.Timeout,
		ValueConditions: s.ValueConditions,
		SampleRows:      s.Sample.Rows, SampleShare: s.Sample.Share, Seed: s.Seed, Verify: profiler.Verification(s.Verify),
	}
}
