//go:build unix

package profiler_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/profiler/pgserver"
	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// startPgBouncer returns the DSN of a pooler that passes every client through one connection.
func startPgBouncer(t *testing.T, program string, server *pgserver.Server) string {
	t.Helper()
	dir := server.SocketDir()
	settings := filepath.Join(dir, "pgbouncer.ini")
	text := fmt.Sprintf("[databases]\npostgres = host=%[1]s user=postgres\n[pgbouncer]\nunix_socket_dir = %[1]s\n"+
		"listen_port = 6432\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n", dir)
	if err := os.WriteFile(settings, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	pooler := exec.CommandContext(t.Context(), program, settings)
	if info, err := os.Stat(server.DataDir()); err == nil && os.Getuid() == 0 {
		owner, _ := info.Sys().(*syscall.Stat_t)
		pooler.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: owner.Uid, Gid: owner.Gid}}
	}
	if err := pooler.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = pooler.Wait() })
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if _, err := os.Stat(filepath.Join(dir, ".s.PGSQL.6432")); err == nil {
			break
		}
	}
	return fmt.Sprintf("host='%s' port=6432 user=postgres dbname=postgres", dir)
}

func TestPgBouncerInTransactionMode(t *testing.T) {
	program, server := pgtest.Program(t, "pgbouncer"), pgtest.Server(t, pgserver.Options{})
	pgtest.Open(t, server, "postgres").Exec(threeTables + `ALTER TABLE a ALTER note TYPE text COLLATE "en-x-icu"`)
	dsn := startPgBouncer(t, program, server)
	source := connect(t, dsn, profiler.Limits{Jobs: 3})
	tables := profileAll(t, source)
	wantOutcome(t, tables, "")
	sampled := profileOf(t, source, "a", profiler.Options{SampleRows: 5, Verify: profiler.VerifyAll})
	if got, want := dependencyLines(sampled, profile.Full), dependencyLines(tables["a"], profile.Full); !slices.Equal(got, want) {
		t.Errorf("from a sample got %q, want %q", got, want)
	}

	next, err := pgx.Connect(t.Context(), dsn+" default_query_exec_mode=simple_protocol")
	if err != nil {
		t.Fatal(err)
	}
	defer next.Close(t.Context())
	var traces []string
	err = next.QueryRow(t.Context(), `SELECT ARRAY(
		SELECT name FROM pg_prepared_statements UNION ALL SELECT relname FROM pg_class WHERE relpersistence = 't'
		UNION ALL SELECT name FROM pg_settings WHERE source = 'session' AND name <> 'application_name')`).Scan(&traces)
	if err != nil || len(traces) > 0 {
		t.Errorf("the pooler's next client finds %q, error %v", traces, err)
	}
}
