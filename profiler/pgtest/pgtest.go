// Package pgtest gives tests a real PostgreSQL: one server for a package, one database for a test.
//
//	func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }
//
//	func TestEvents(t *testing.T) {
//		db := pgtest.Database(t)
//		db.Exec("CREATE TABLE events AS SELECT 1 AS id")
//		connectTo(db.DSN)
//	}
//
// A test that cannot have its server fails. None is skipped.
package pgtest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/pgorder/pgorder/profiler/pgserver"
)

// shared is the package's server, which starts when a test first needs it.
var shared struct {
	once   sync.Once
	server *pgserver.Server
	err    error
}

// Main runs a package's tests, out of reach of the machine's own servers and passwords,
// and returns their exit code.
func Main(m interface{ Run() int }) int {
	if err := isolate(); err != nil {
		fmt.Fprintln(os.Stderr, "pgtest:", err)
		return 1
	}
	code := m.Run()
	if shared.server != nil {
		if err := shared.server.Close(); err != nil {
			fmt.Fprintln(os.Stderr, "pgtest:", err)
			return 1
		}
	}
	return code
}

// Environment returns variables that keep a client with no connection string from finding
// the machine's own server, passwords or services. [Main] sets them.
func Environment() map[string]string {
	nowhere := filepath.Join(os.TempDir(), "pgtest-nowhere")
	return map[string]string{"PGHOST": nowhere, "PGPASSFILE": nowhere, "PGSERVICEFILE": nowhere}
}

func isolate() error {
	for _, variable := range os.Environ() {
		name, _, _ := strings.Cut(variable, "=")
		if name == "DATABASE_URL" || strings.HasPrefix(name, "PG") && !strings.HasPrefix(name, "PGORDER_") {
			if err := os.Unsetenv(name); err != nil {
				return err
			}
		}
	}
	for name, value := range Environment() {
		if err := os.Setenv(name, value); err != nil {
			return err
		}
	}
	return nil
}

func sharedServer(tb testing.TB) *pgserver.Server {
	tb.Helper()
	shared.once.Do(func() {
		shared.server, shared.err = pgserver.Start(context.Background(), pgserver.Options{})
	})
	if shared.err != nil {
		tb.Fatal(shared.err)
	}
	return shared.server
}

// Server starts a server for one test alone, which may stop it or give it a standby.
func Server(tb testing.TB, options pgserver.Options) *pgserver.Server {
	tb.Helper()
	server, err := pgserver.Start(tb.Context(), options)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if err := server.Close(); err != nil {
			tb.Error(err)
		}
	})
	return server
}

// Program returns the path of a program such as psql or pgbouncer. Without it the test is skipped,
// unless the variable CI is set: there it fails.
func Program(tb testing.TB, name string) string {
	tb.Helper()
	for _, candidate := range []string{name, filepath.Join("/usr/sbin", name)} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	if os.Getenv("CI") != "" {
		tb.Fatalf("%s is not installed", name)
	}
	tb.Skipf("%s is not installed", name)
	return ""
}
