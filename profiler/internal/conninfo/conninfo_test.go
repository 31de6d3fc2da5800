package conninfo_test

import (
	"os"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgorder/pgorder/profiler/internal/conninfo"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

// connect makes one connection, and returns the error that a user would read.
func connect(t *testing.T, dsn string) error {
	t.Helper()
	config, err := conninfo.Parse(dsn)
	if err != nil {
		return err
	}
	pool := must(pgxpool.NewWithConfig(t.Context(), config.Pool))
	defer pool.Close()
	conn, err := pool.Acquire(t.Context())
	if err == nil {
		conn.Release()
	}
	return session.Explain(t.Context(), err)
}

func TestHostsAreShuffledOnRequest(t *testing.T) {
	for mode, want := range map[string]int{"disable": 1, "random": 2} {
		first := map[string]bool{}
		for range 64 {
			first[must(conninfo.Parse("host=/a,/b load_balance_hosts="+mode)).Pool.ConnConfig.Host] = true
		}
		if len(first) != want {
			t.Errorf("%s: the first host was %v", mode, first)
		}
	}
}

func TestTheDefaultSocketHasThePasswordOfLocalhost(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("pass", []byte("localhost:5432:*:*:local"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got := must(conninfo.Parse("host='' passfile=pass sslmode=disable")).Pool.ConnConfig.Password; got != "local" {
		t.Errorf("got %q", got)
	}
}

func TestTheServersSettingsAreSentOn(t *testing.T) {
	const query = `SELECT lower(name) FROM pg_settings WHERE context IN ('user', 'superuser', 'backend', 'superuser-backend')
		AND name NOT IN ('application_name', 'client_encoding', 'search_path', 'tcp_user_timeout', 'password_encryption', 'scram_iterations')`
	if testing.Short() {
		t.Skip("starts a server")
	}
	for _, name := range pgtest.Database(t).Query(query) {
		if config, err := conninfo.Parse(name + "=1"); err != nil || config.Pool.ConnConfig.RuntimeParams[name] != "1" {
			t.Errorf("%s is not sent; error %v", name, err)
		}
	}
}

func TestResembles(t *testing.T) {
	for text, want := range map[string]bool{
		"host=h": true, "User ID=u;Password=p": true, "jdbc:postgresql:d": true, "pgsql:host=h": true, `"postgres://h"`: true,
		"postgress://h": true, "postgres:/u:p@h": true, "ann:p@h": true,
		"state": false, "/var/lib/a=b": false, `C:\Users\a@b`: false, "my state": false,
	} {
		if got := conninfo.Resembles(text); got != want {
			t.Errorf("%q: got %t", text, got)
		}
	}
}
