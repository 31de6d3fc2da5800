package pgserver_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pgorder/pgorder/profiler/pgserver"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

const parentVariable = "PGSERVER_TEST_PARENT"

func TestMain(m *testing.M) {
	if os.Getenv(parentVariable) != "" {
		beParent()
		return
	}
	os.Exit(pgtest.Main(m))
}

// beParent starts a server, says where, and waits to be killed.
func beParent() {
	server, err := pgserver.Start(context.Background(), pgserver.Options{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%s\n%s\n", server.SocketDir(), server.DSN("postgres"))
	_, _ = io.Copy(io.Discard, os.Stdin)
}

func eventually(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

func gone(path string) bool {
	_, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist)
}

func startsAServer(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("starts a server of its own")
	}
	t.Parallel()
}

func TestSettingsRestartAndStandby(t *testing.T) {
	startsAServer(t)
	primary := pgtest.Server(t, pgserver.Options{Settings: map[string]string{"cluster_name": `it's \ mine`}})
	db := pgtest.Open(t, primary, "postgres")
	db.Exec("CREATE EXTENSION pg_stat_statements; TABLE pg_stat_statements; CREATE TABLE t AS SELECT 1")
	if got := db.Query("SELECT current_setting('cluster_name'), current_setting('listen_addresses')")[0]; got != `it's \ mine|` {
		t.Errorf("settings are %q", got)
	}
	if wanted := os.Getenv("PGORDER_PG_VERSION"); !strings.HasPrefix(db.Query("SHOW server_version")[0], wanted) {
		t.Errorf("the server is not version %s", wanted)
	}

	conn := db.Connect()
	if err := primary.Restart(t.Context()); err != nil {
		t.Fatal(err)
	}
	if conn.Ping(t.Context()) == nil {
		t.Error("a session survived the restart")
	}

	standby := pgtest.Open(t, pgtest.Server(t, pgserver.Options{StandbyOf: primary}), "postgres")
	db.Exec("INSERT INTO t VALUES (2)")
	eventually(t, "the standby had the new row", func() bool {
		return standby.Query("SELECT pg_is_in_recovery(), count(*) FROM t")[0] == "t|2"
	})
}

func TestABadSettingIsNamed(t *testing.T) {
	startsAServer(t)
	_, err := pgserver.Start(t.Context(), pgserver.Options{Settings: map[string]string{"work_mem": "plenty"}})
	if err == nil || !strings.Contains(err.Error(), "work_mem") {
		t.Errorf("got %v", err)
	}
}

func TestEndsWithItsParent(t *testing.T) {
	startsAServer(t)
	parent := exec.CommandContext(t.Context(), os.Args[0])
	// The temporary folder is too deep for a socket, and closed to other users.
	parent.Env = append(os.Environ(), parentVariable+"=1", "TMPDIR="+t.TempDir()+strings.Repeat("/.", 40))
	parent.Stderr = os.Stderr
	_, inErr := parent.StdinPipe()
	stdout, outErr := parent.StdoutPipe()
	if err := errors.Join(inErr, outErr, parent.Start()); err != nil {
		t.Fatal(err)
	}
	lines := bufio.NewScanner(stdout)
	next := func() string { lines.Scan(); return lines.Text() }
	dir, dsn := next(), next()
	conn, err := pgx.Connect(t.Context(), dsn)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close(t.Context())

	if err := parent.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	_ = parent.Wait()
	eventually(t, "the server had ended", func() bool { return conn.Ping(t.Context()) != nil })
	eventually(t, "its folder was gone", func() bool { return gone(dir) })
}

func TestAKeptServerEndsOnItsCommand(t *testing.T) {
	startsAServer(t)
	server := pgtest.Server(t, pgserver.Options{})
	stop, err := server.Keep()
	if err := errors.Join(err, server.Close()); err != nil {
		t.Fatal(err)
	}
	pgtest.Open(t, server, "postgres").Exec("SELECT 1")
	if output, err := exec.CommandContext(t.Context(), "sh", "-c", stop).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v: %s", stop, err, output)
	}
	eventually(t, "its folder was gone", func() bool { return gone(server.SocketDir()) })
}
