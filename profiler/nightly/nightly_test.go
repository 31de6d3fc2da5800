package nightly_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/profiler/nightly"
	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

// shop is the table that the samples of the stored format were taken from, before its faults.
func shop(t *testing.T) *pgtest.DB {
	t.Helper()
	db := pgtest.Database(t)
	db.Exec(`CREATE TABLE events (id int PRIMARY KEY, day date, zip int, city text);
		INSERT INTO events SELECT i, date '2026-01-01' + i / 20, i * 7 % 50, 'city ' || i * 7 % 50 % 9 FROM generate_series(1, 2000) AS i`)
	return db
}

func options(dsn, state string) nightly.Options {
	return nightly.Options{Process: nightly.Process{
		Connect: func(ctx context.Context) (*profiler.DB, error) { return profiler.Connect(ctx, dsn, profiler.Limits{}) },
		State:   nightly.State{Location: state},
	}}
}

func run(t *testing.T, options nightly.Options) *drift.Report {
	t.Helper()
	report, err := nightly.Run(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func ages(dependencies []drift.Dependency) (lines []string) {
	for _, d := range dependencies {
		if d.Watched() {
			lines = append(lines, fmt.Sprintf("%s: %s %s, %s", d.Rule, d.Status, d.Spell(), d.Reason()))
		}
	}
	return lines
}

func TestOpensFormatVersion1(t *testing.T) {
	db := shop(t)
	db.Exec("UPDATE events SET city = 'x' WHERE id = 9")

	for _, state := range sampleStates(t, "nightly-state-v1") {
		o := options(db.DSN, state)
		history, err := nightly.History(t.Context(), o.State)
		if err != nil {
			t.Fatal(err)
		}
		want := []string{
			"public.events: id orders day: broken since 2026-12-20 (1 run), 1 saved rewrite, strong finding",
			"public.events: zip determines city: accepted since 2026-12-20 (2 runs), strong finding",
			"public.events: id is a key: holds since 2026-12-20 (3 runs), strong finding",
		}
		if got := ages(history.Tables[0].Dependencies); !slices.Equal(got, want) || len(history.Runs) != 3 || len(history.Tables) != 1 {
			t.Errorf("%d runs, %d tables, %q", len(history.Runs), len(history.Tables), got)
		}

		o.Adopt = true
		report := run(t, o)
		if got := report.Totals(); report.Run != 4 || got.Mended != 1 || got.Accepted != 1 || got.Alerts+got.Changes+got.New > 0 {
			t.Errorf("run %d: %+v", report.Run, got)
		}
		run(t, options(db.DSN, state))
	}
}

func TestWebhookHearsOfTroubleOnly(t *testing.T) {
	posts := make(chan string, 10)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		if posts <- string(body); r.URL.Path != "/hook" {
			w.WriteHeader(http.StatusForbidden)
		}
	}))
	defer server.Close()
	heard := func(want string) {
		t.Helper()
		if len(posts) != 1 {
			t.Fatalf("%d posts, want one with %q", len(posts), want)
		}
		if got := <-posts; !strings.Contains(got, want) {
			t.Errorf("got %s, want %q", got, want)
		}
	}

	db := shop(t)
	o := options(db.DSN, t.TempDir())
	o.Webhook.URL = server.URL + "/hook"
	run(t, o)
	run(t, o)
	db.Exec("UPDATE events SET day = '2020-01-01' WHERE id = 700")
	run(t, o)
	heard("`id orders day`, 1 of 2,000 rows breaks it")

	o.Connect = options(db.DSN+" dbname=missing", "").Connect
	if _, err := nightly.Run(t.Context(), o); err == nil {
		t.Error("a run without a database succeeded")
	}
	heard("the nightly run failed")

	o.Connect, o.Webhook.URL = options(db.DSN, "").Connect, server.URL+"/revoked"
	if report, err := nightly.Run(t.Context(), o); report == nil || err == nil || strings.Contains(err.Error(), "revoked") {
		t.Errorf("with a webhook that refuses: %v, %v", report, err)
	}
	heard("(2 runs)")
}

func TestQueueRetriesWhatMayPass(t *testing.T) {
	if testing.Short() {
		t.Skip("the queue waits between attempts")
	}
	db, state := shop(t), pgtest.Database(t)
	db.Exec("CREATE VIEW bad AS SELECT city::int FROM events; CREATE TABLE locked (a int)")
	if _, err := db.Connect().Exec(t.Context(), "BEGIN; LOCK locked"); err != nil {
		t.Fatal(err)
	}
	o := options(db.DSN+" lock_timeout=50", state.DSN)
	o.Selection.Tables = []string{"bad", "locked", "events"}
	report := run(t, o)

	bad, locked := report.Tables[0].Error, report.Tables[2].Error
	if !strings.Contains(bad, "SQLSTATE 22P02") || strings.Contains(bad, "city") || !strings.Contains(locked, "lock") || report.Totals().Failed != 2 {
		t.Errorf("errors %q and %q, and %+v", bad, locked, report.Totals())
	}
	got := state.Query("SELECT args #>> '{table,name}', attempt FROM pgorder.river_job ORDER BY 1")
	if want := []string{"bad|1", "events|1", "locked|3"}; !slices.Equal(got, want) {
		t.Errorf("attempts %q, want %q", got, want)
	}
}

func TestNamesThatAreNotUTF8(t *testing.T) {
	db := pgtest.Database(t, "ENCODING 'SQL_ASCII'")
	db.Exec(`DO $$ BEGIN EXECUTE format('CREATE TABLE fine AS SELECT i AS id, i / 10 AS day, i / 20 AS %I FROM generate_series(1, 1000) AS i;
		CREATE TABLE %I (a int)', 'd' || chr(233), 'caf' || chr(233)); END $$`)
	o := options(db.DSN, pgtest.Database(t).DSN)
	run(t, o)
	db.Exec("UPDATE fine SET id = 0 WHERE id = 500")
	if got := run(t, o).Totals(); got.Alerts != 1 || got.Warnings != 1 || got.Failed+got.Changes > 0 {
		t.Errorf("got %+v", got)
	}
}
