package pgtest_test

import (
	"os"
	"slices"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgorder/pgorder/profiler/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func expect(t *testing.T, db *pgtest.DB, query string, want ...string) {
	t.Helper()
	if got := db.Query(query); !slices.Equal(got, want) {
		t.Errorf("%s\ngot  %q\nwant %q", query, got, want)
	}
}

func TestDatabasesAreApart(t *testing.T) {
	first, second := pgtest.Database(t), pgtest.Database(t, "ENCODING 'LATIN1'")
	first.Exec("CREATE TABLE t AS SELECT 1 a, NULL b, 'x;y' c; VACUUM t")
	expect(t, first, "TABLE t", "1||x;y")
	expect(t, second, "SELECT to_regclass('t') IS NULL, current_setting('server_encoding'), length('é')", "t|LATIN1|1")
}

func TestLoadRunsGeneratedStatements(t *testing.T) {
	db := pgtest.Database(t)
	db.Load("awkward.sql")
	expect(t, db, "SELECT count(*), max(c130) FROM wide", "300|300")
}

func TestNoServerWithoutADSN(t *testing.T) {
	config, err := pgx.ParseConfig("")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(config.Host); config.Host != pgtest.Environment()["PGHOST"] || err == nil {
		t.Errorf("an empty connection string leads to %s", config.Host)
	}
}
