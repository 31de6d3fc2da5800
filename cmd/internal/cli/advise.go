package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"

	"github.com/pgorder/pgorder/cmd/internal/advisereport"
	"github.com/pgorder/pgorder/cmd/internal/html"
	"github.com/pgorder/pgorder/cmd/internal/term"
	"github.com/pgorder/pgorder/config"
	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/profiler/advise"
	"github.com/pgorder/pgorder/profiler/advise/workload"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

const maxScriptSize = 64 << 20

type adviseCommand struct {
	*app
	out *output
	// At most one of these is given.
	commands, files, logs []string
	save                  output
	options               advise.Options
}

func newAdviseCommand(a *app) *cobra.Command {
	c := &adviseCommand{app: a}
	cmd := &cobra.Command{
		Use:   "advise [DSN]",
		Short: "Rewrite slow queries into faster ones with the same result",
		Long: `Advise finds the dependencies that would help each query, verifies them on the whole table,
and shows the rewritten SQL. It needs no profile. Without -c, -f or --log it takes the
costliest queries in pg_stat_statements.

It only reads. By default it does not run your queries, and shows the rewrites that improve
the plan's shape. --analyze runs both forms, compares their results, and keeps what is faster.`,
		Example: `  pgorder advise postgresql://localhost/shop
  pgorder advise shop -c 'SELECT * FROM events ORDER BY created_at DESC LIMIT 20' --analyze
  pgorder advise shop -f slow.sql --save relied-on.json
  pgorder advise shop --log postgresql.log -o advice.html`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringArrayVarP(&c.commands, "command", "c", nil, "examine the statements in `SQL` (repeatable)")
	flags.StringArrayVarP(&c.files, "file", "f", nil, "examine the statements in `FILE`, or - for standard input (repeatable)")
	flags.StringArrayVar(&c.logs, "log", nil, "examine the costliest queries in a server's log `FILE`: stderr, csvlog or jsonlog (repeatable)")
	flags.BoolVar(&c.options.Analyze, "analyze", false, "run and time both forms, and keep the rewrites that are equal and faster")
	flags.BoolVar(&c.options.All, "all", false, "show every valid rewrite, whatever it does to the plan")
	flags.StringVar(&c.save.path, "save", "", "write the dependencies relied on to `FILE`, as a profile for check and nightly")
	a.settings(cmd, append(config.Keys[config.Advising](), "connect-timeout", "lock-timeout", "statement-timeout")...)
	c.out = a.output(cmd, "text", "json", "sql", "html")
	return cmd
}

func (c *adviseCommand) run(ctx context.Context, args []string) error {
	if err := c.check(); err != nil {
		return err
	}
	statements, err := c.scripts()
	if err != nil {
		return err
	}
	s := c.config.Profiling
	advisor, err := advise.Connect(ctx, c.dsn(args), profiler.Limits{ConnectTimeout: s.ConnectTimeout, LockTimeout: s.LockTimeout, StatementTimeout: s.StatementTimeout})
	if err != nil {
		return err
	}
	defer advisor.Close()
	if statements == nil {
		if statements, err = c.recorded(ctx, advisor); err != nil {
			return err
		}
	}
	for i := range statements {
		statements[i].SearchPath = cmp.Or(statements[i].SearchPath, c.config.Advising.SearchPath)
	}
	c.options.RunTimeout, c.options.Progress = c.config.Advising.RunTimeout, c.watchQueries(len(statements))
	report, err := advisor.Advise(ctx, statements, c.options)
	if err != nil && len(report.Queries) == 0 {
		return err
	}
	// After Ctrl-C, the advice so far is still worth having.
	return cmp.Or(c.deliver(report, err == nil), err, failedQueries(report))
}

func (c *adviseCommand) check() error {
	switch {
	case min(len(c.commands), 1)+min(len(c.files), 1)+min(len(c.logs), 1) > 1:
		return errors.New("give only one of -c, -f and --log")
	case c.save.path != "" && (c.save.toStdout() || c.save.path == c.out.path):
		return errors.New("--save needs a file of its own")
	}
	return c.save.probe()
}

// scripts returns the statements of -c or -f, or nil if neither is given.
func (c *adviseCommand) scripts() (statements []workload.Statement, err error) {
	for i, sql := range c.commands {
		name := "command"
		if len(c.commands) > 1 {
			name = fmt.Sprint("command ", i+1)
		}
		statements = append(statements, workload.Script(name, sql)...)
	}
	for _, path := range c.files {
		text, err := c.readText(path, maxScriptSize)
		if err != nil {
			return nil, err
		}
		statements = append(statements, workload.Script(inputName(path), string(text))...)
	}
	if len(statements) == 0 && len(c.commands)+len(c.files) > 0 {
		return nil, errors.New("the input has no SQL statement")
	}
	return statements, nil
}

// recorded returns the costliest statements of the logs, or else of pg_stat_statements.
func (c *adviseCommand) recorded(ctx context.Context, advisor *advise.Advisor) (statements []workload.Statement, err error) {
	top := c.config.Advising.Top
	if len(c.logs) == 0 {
		statements, err = advisor.Costliest(ctx, top)
		if errors.Is(err, advise.ErrNoStatistics) {
			err = fmt.Errorf("%w; or give queries with -c, -f or --log", err)
		}
		return statements, err
	}
	for _, path := range c.logs {
		log, err := c.openText(path)
		if err != nil {
			return nil, err
		}
		found, err := workload.Log(inputName(path), log, advisor.Database(), top)
		if err := cmp.Or(err, log.Close()); err != nil {
			return nil, err
		}
		statements = append(statements, found...)
	}
	if len(statements) == 0 {
		return nil, fmt.Errorf("the log has no statement for database %q: it needs log_min_duration_statement, and lc_messages in English", advisor.Database())
	}
	return statements, nil
}

func (c *adviseCommand) watchQueries(count int) func(workload.Statement) func(*advise.Query) {
	progress := c.progress(count)
	return func(statement workload.Statement) func(*advise.Query) {
		task := progress.Start(statement.Origin)
		task.Update("examining", 0, 0)
		return func(query *advise.Query) { task.Done(advisereport.Outcome(query)) }
	}
}

// deliver writes the report. A part of one never replaces a saved profile.
func (c *adviseCommand) deliver(report *advise.Report, whole bool) error {
	err := c.out.write(func(w io.Writer, style term.Style) error {
		switch c.out.format {
		case "json":
			return advisereport.JSON(w, report)
		case "sql":
			return advisereport.SQL(w, report)
		case "html":
			return html.Advice(w, report)
		}
		return advisereport.Text(w, report, style)
	})
	if err != nil || c.save.path == "" || !whole {
		return err
	}
	var saved bytes.Buffer
	if err := profile.Encode(&saved, report.Profile()); err != nil {
		return err
	}
	return writeFile(c.save.path, saved.Bytes())
}

func failedQueries(report *advise.Report) error {
	failed := 0
	for _, query := range report.Queries {
		if query.Failed {
			failed++
		}
	}
	if failed == 0 {
		return nil
	}
	return fmt.Errorf("%d of %s could not be examined: %w", failed, english.Plural(len(report.Queries), "statement", ""), exitPartial)
}
