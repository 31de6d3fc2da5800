// Package demo is a guided tour: it fills a throwaway PostgreSQL with a small warehouse, and runs
// pgorder's own commands on it, exactly as it prints them.
package demo

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/pgorder/pgorder/cmd/internal/term"
	"github.com/pgorder/pgorder/profiler/pgserver"
)

//go:embed warehouse.sql
var warehouse string

const database = "demo"

// Tour is one showing of the demo.
type Tour struct {
	Out io.Writer
	// Notify is told what is being waited for.
	Notify func(message string)
	// Pgorder runs a command line, and returns its exit code.
	Pgorder func(ctx context.Context, args []string) int
	// Keep leaves the server running afterwards.
	Keep bool

	server *pgserver.Server
	style  term.Style
}

// Run shows the tour. It removes from the process's environment what could change its course.
func (t *Tour) Run(ctx context.Context) (err error) {
	if err := forgetSettings(); err != nil {
		return err
	}
	t.style = term.For(t.Out)
	t.Notify("Starting a throwaway PostgreSQL and filling it with a small warehouse…")
	if t.server, err = pgserver.Start(ctx, pgserver.Options{Notify: t.Notify}); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, t.server.Close()) }()
	if err := t.server.Exec(ctx, "postgres", "CREATE DATABASE "+database); err != nil {
		return err
	}
	if err := t.server.Exec(ctx, database, warehouse); err != nil {
		return err
	}
	if err := t.writeEvents(ctx); err != nil {
		return err
	}
	// The tour does without the extension, which not every installation has.
	_ = t.server.Exec(ctx, database, "CREATE EXTENSION pg_stat_statements")
	for _, step := range steps {
		if err := t.show(ctx, step); err != nil {
			return err
		}
	}
	return t.finish()
}

// writeEvents lets eight sessions add the newest events at once, a transaction for each.
func (t *Tour) writeEvents(ctx context.Context) error {
	var writers errgroup.Group
	for range 8 {
		writers.Go(func() error {
			return t.server.Exec(ctx, database, `DO $$ BEGIN FOR i IN 1..500 LOOP
				INSERT INTO events (account, action) VALUES (random() * 4095, 'view'); COMMIT;
			END LOOP; END $$`)
		})
	}
	return writers.Wait()
}

func forgetSettings() error {
	for _, variable := range os.Environ() {
		name, _, _ := strings.Cut(variable, "=")
		if strings.HasPrefix(name, "PG") && !strings.HasPrefix(name, "PGORDER_PG_") {
			if err := os.Unsetenv(name); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *Tour) show(ctx context.Context, s step) error {
	if s.heading != "" {
		fmt.Fprintf(t.Out, "\n%s\n", t.style.Bold("━━ "+s.heading))
	}
	fmt.Fprintf(t.Out, "\n%s\n\n", s.says)
	if s.sql != "" {
		fmt.Fprintln(t.Out, t.style.Faint(database+"=#"), t.style.Accent(s.sql))
		if err := t.server.Exec(ctx, database, s.sql); err != nil {
			return err
		}
	}
	if s.command == "" {
		return nil
	}
	fmt.Fprintf(t.Out, "%s %s\n\n", t.style.Faint("$"), t.style.Accent(s.commandLine()))
	if code := t.Pgorder(ctx, append([]string{s.command, t.server.DSN(database)}, s.flags...)); code != s.exitCode {
		return fmt.Errorf("the demo's %s ended with exit code %d, not %d", s.command, code, s.exitCode)
	}
	return nil
}

func (t *Tour) finish() error {
	if !t.Keep {
		t.Notify("That was the demo. Now try pgorder profile on a database of yours, or pgorder demo --keep to explore this one.")
		return nil
	}
	stop, err := t.server.Keep()
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(t.Out, "\nThe server is still running. Point pgorder or psql at it:\n\n  DSN='%s'\n\nTo stop it and remove its data:\n\n  %s\n",
		t.server.DSN(database), stop)
	return err
}
