//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

// daemon is a pgorder process.
type daemon struct {
	*exec.Cmd
	t      *testing.T
	stdout bytes.Buffer
	stderr sharedLog
}

// sharedLog can be read while a process writes to it.
type sharedLog struct {
	mu   sync.Mutex
	text []byte
}

func (l *sharedLog) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.text = append(l.text, p...)
	return len(p), nil
}

func (l *sharedLog) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return string(l.text)
}

func (d *daemon) awaitLog(text string) {
	d.t.Helper()
	eventually(d.t, text, time.Millisecond, func() bool {
		log := d.stderr.String()
		if strings.Contains(log, "pgorder:") {
			d.t.Fatal(log)
		}
		return strings.Contains(log, text)
	})
}

func launch(t *testing.T, args ...string) *daemon {
	t.Helper()
	d := &daemon{t: t, Cmd: exec.CommandContext(t.Context(), "pgorder", args...)}
	d.Dir, d.Env = t.TempDir(), append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	d.Stdout, d.Stderr = &d.stdout, &d.stderr
	if err := d.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = d.Wait() })
	return d
}

func (d *daemon) exits(want int) *daemon {
	d.t.Helper()
	if err := d.Wait(); d.ProcessState.ExitCode() != want {
		d.t.Fatalf("%s: %v, want exit code %d\n%s%s", d.Args[1], err, want, &d.stdout, &d.stderr)
	}
	return d
}

func (d *daemon) signal(signal syscall.Signal) *daemon {
	_ = d.Process.Signal(signal)
	return d
}

func decoded[T any](d *daemon) (value T) {
	d.t.Helper()
	if err := json.Unmarshal(d.stdout.Bytes(), &value); err != nil {
		d.t.Fatalf("%v in %s", err, &d.stdout)
	}
	return value
}

func historyOf(t *testing.T, state string) drift.History {
	t.Helper()
	return decoded[drift.History](launch(t, "history", "--state", state, "--format", "json").exits(0))
}

func eventually(t *testing.T, what string, interval time.Duration, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !done(); time.Sleep(interval) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

const warehouseTables = 6

// warehouse has tables t1, t2 and so on, of growing size, in which id orders day.
func warehouse(t *testing.T) *pgtest.DB {
	t.Helper()
	if testing.Short() {
		t.Skip("it starts and kills processes")
	}
	db := pgtest.Database(t)
	for i := 1; i <= warehouseTables; i++ {
		db.Exec(fmt.Sprintf(`CREATE TABLE t%[1]d (id int PRIMARY KEY, day int, kind int);
			INSERT INTO t%[1]d SELECT i, i / 10, i * i %% 7 FROM generate_series(1, %[1]d * 400) AS i; ANALYZE t%[1]d`, i))
	}
	return db
}

// jam makes whoever reads the table wait there, until the function that it returns is called.
func jam(t *testing.T, db *pgtest.DB, table string) (release func()) {
	t.Helper()
	conn := db.Connect()
	if _, err := conn.Exec(t.Context(), "BEGIN; LOCK "+table); err != nil {
		t.Fatal(err)
	}
	return func() { _ = conn.Close(t.Context()) }
}

func awaitReader(t *testing.T, db *pgtest.DB) {
	t.Helper()
	eventually(t, "a reader of the jammed table", 50*time.Millisecond, func() bool {
		return len(db.Query("SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'relation'")) > 0
	})
}

func withEachState(t *testing.T, test func(t *testing.T, state string)) {
	t.Helper()
	if testing.Short() {
		t.Skip("it starts and kills processes")
	}
	t.Run("directory", func(t *testing.T) { test(t, filepath.Join(t.TempDir(), "state")) })
	t.Run("postgres", func(t *testing.T) { test(t, pgtest.Database(t).DSN) })
}
