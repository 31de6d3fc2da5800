package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pgorder/pgorder/profiler/advise"
	"github.com/pgorder/pgorder/profiler/advise/workload"
)

const maxScriptSize = 64 << 20

// querySources is where advise takes its statements from.
type querySources struct {
	*app
	// At most one of these is given.
	commands, files, logs []string
	// scripted has the statements of -c or -f.
	scripted []workload.Statement
}

// querySources gives a command the flags that choose a source, and the check of its arguments.
func (a *app) querySources(cmd *cobra.Command) *querySources {
	s := &querySources{app: a}
	cmd.Args = cobra.MaximumNArgs(1)
	flags := cmd.Flags()
	flags.StringArrayVarP(&s.commands, "command", "c", nil, "examine the statements in `SQL` (repeatable)")
	flags.StringArrayVarP(&s.files, "file", "f", nil, "examine the statements in `FILE`, or - for standard input (repeatable)")
	flags.StringArrayVar(&s.logs, "log", nil, "examine the costliest queries in a server's log `FILE`: stderr, csvlog or jsonlog (repeatable)")
	return s
}

// open does what needs no server, so that a mistake shows at once. It returns the connection string.
func (s *querySources) open(args []string) (dsn string, err error) {
	if min(len(s.commands), 1)+min(len(s.files), 1)+min(len(s.logs), 1) > 1 {
		return "", errors.New("give only one of -c, -f and --log")
	}
	return s.dsn(args), s.readScripts()
}

func (s *querySources) readScripts() error {
	for i, sql := range s.commands {
		name := "command"
		if len(s.commands) > 1 {
			name = fmt.Sprint("command ", i+1)
		}
		s.scripted = append(s.scripted, workload.Script(name, sql)...)
	}
	for _, path := range s.files {
		text, err := s.readText(path, maxScriptSize)
		if err != nil {
			return err
		}
		s.scripted = append(s.scripted, workload.Script(inputName(path), string(text))...)
	}
	if len(s.scripted) == 0 && len(s.commands)+len(s.files) > 0 {
		return errors.New("the input has no SQL statement")
	}
	return nil
}

// statements returns the workload.
func (s *querySources) statements(ctx context.Context, advisor *advise.Advisor) (statements []workload.Statement, err error) {
	if statements = s.scripted; statements == nil {
		statements, err = s.recorded(ctx, advisor)
	}
	for i := range statements {
		statements[i].SearchPath = cmp.Or(statements[i].SearchPath, s.config.Advising.SearchPath)
	}
	return statements, err
}

// recorded returns the costliest statements of the logs, or else of pg_stat_statements.
func (s *querySources) recorded(ctx context.Context, advisor *advise.Advisor) (statements []workload.Statement, err error) {
	top := s.config.Advising.Top
	if len(s.logs) == 0 {
		statements, err = advisor.Costliest(ctx, top)
		if errors.Is(err, advise.ErrNoStatistics) {
			err = fmt.Errorf("%w; or give queries with -c, -f or --log", err)
		}
		return statements, err
	}
	for _, path := range s.logs {
		log, err := s.openText(path)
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
