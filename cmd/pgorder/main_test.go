package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"golang.org/x/text/encoding/unicode"

	"github.com/pgorder/pgorder/profiler/pgtest"
)

var update = flag.Bool("update", false, "rewrite the expected output in the scripts")

type withServer struct{ *testing.M }

func (m withServer) Run() int { return pgtest.Main(m.M) }

func TestMain(m *testing.M) {
	testscript.Main(withServer{m}, map[string]func(){"pgorder": main})
}

// TestScripts runs testdata/script. Each script has an empty database of its own in $DSN,
// named $DB, and these commands beside the usual ones:
//
//	sql TEXT | sql -f FILE   run SQL in the database
//	query TEXT               print a query's rows, as psql -At does
//	load FIXTURE             run a file of the module's testdata
//	exits CODE PROGRAM ARG…  like exec, for one exact exit code
//	utf16 FILE               save a file again as Notepad would: UTF-16, with CRLF
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/script",
		UpdateScripts:       *update,
		RequireExplicitExec: true,
		Setup:               setUp,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"sql": runSQL, "query": query, "load": load, "exits": exits, "utf16": saveAsUTF16,
		},
	})
}

type databaseKey struct{}

func setUp(env *testscript.Env) error {
	tb, ok := env.T().(testing.TB)
	if !ok {
		return errors.New("the script has no test")
	}
	db := pgtest.Database(tb)
	env.Values[databaseKey{}] = db
	env.Setenv("DSN", db.DSN)
	env.Setenv("DB", db.Name)
	for name, value := range pgtest.Environment() {
		env.Setenv(name, value)
	}
	// The demo must find the same server binaries as the tests.
	env.Setenv("PGORDER_PG_BIN", db.Query("SELECT setting FROM pg_config WHERE name = 'BINDIR'")[0])
	// Under the race detector a process would otherwise linger for a second.
	env.Setenv("GORACE", "atexit_sleep_ms=0")
	return nil
}

func database(ts *testscript.TestScript) *pgtest.DB {
	db, _ := ts.Value(databaseKey{}).(*pgtest.DB)
	return db
}

func need(ts *testscript.TestScript, ok bool, usage string) {
	if !ok {
		ts.Fatalf("usage: %s", usage)
	}
}

func runSQL(ts *testscript.TestScript, negated bool, args []string) {
	if len(args) == 2 && args[0] == "-f" {
		args = []string{ts.ReadFile(args[1])}
	}
	need(ts, !negated && len(args) == 1, "sql TEXT | sql -f FILE")
	database(ts).Exec(args[0])
}

func query(ts *testscript.TestScript, negated bool, args []string) {
	need(ts, !negated && len(args) == 1, "query TEXT")
	out := ts.Stdout()
	for _, row := range database(ts).Query(args[0]) {
		fmt.Fprintln(out, row)
	}
}

func load(ts *testscript.TestScript, negated bool, args []string) {
	need(ts, !negated && len(args) == 1, "load FIXTURE")
	database(ts).Load(args[0])
}

func exits(ts *testscript.TestScript, negated bool, args []string) {
	need(ts, !negated && len(args) >= 2, "exits CODE PROGRAM ARG…")
	code := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

func saveAsUTF16(ts *testscript.TestScript, negated bool, args []string) {
	need(ts, !negated && len(args) == 1, "utf16 FILE")
	text := strings.ReplaceAll(ts.ReadFile(args[0]), "\n", "\r\n")
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	ts.Check(err)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(wide), 0o600))
}
