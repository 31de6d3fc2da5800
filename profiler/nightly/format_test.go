package nightly_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/profiler/nightly/internal/state"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

// sampleStates returns a copy of a sample as a directory, and one in PostgreSQL.
func sampleStates(t *testing.T, name string) []string {
	t.Helper()
	dir, stored := filepath.Join(t.TempDir(), "state"), pgtest.Database(t)
	if err := os.CopyFS(dir, os.DirFS("../../testdata/"+name)); err != nil {
		t.Fatal(err)
	}
	stored.Load(name + ".sql")
	return []string{dir, stored.DSN}
}

func TestStoredRecordsLoseNoField(t *testing.T) {
	files, _ := filepath.Glob("../../testdata/nightly-state-*/tables/*/*.json")
	if len(files) < 8 {
		t.Fatalf("the samples are %q", files)
	}
	for _, file := range files {
		stored, _ := os.ReadFile(file)
		record, err := state.DecodeRecord(stored)
		if err != nil {
			t.Fatal(err)
		}
		again, _ := json.Marshal(record)
		var want, got any
		_, _ = json.Unmarshal(stored, &want), json.Unmarshal(again, &got)
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s:\n%s", file, diff)
		}
	}
}

func TestCarriesOnFromStoredIncidents(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts a queue")
	}
	// The table that the sample was taken from, with one more fault.
	db := pgtest.Database(t)
	db.Exec(`CREATE TABLE orders (id int PRIMARY KEY, created_at timestamptz NOT NULL, day date, shipped date, zip int, city text, size int, zone int, price int);
		INSERT INTO orders SELECT i, timestamptz '2026-01-01 00:00:01+00' + i / 3 * interval '4 hours' - i % 3 * interval '100 ms', date '2026-01-01' + i / 18,
			CASE WHEN i % 3 > 0 THEN date '2026-01-03' + i / 20 END, i * 7 % 50, 'city ' || i * 7 % 50 % 9, size, zone, abs(hashint4(size * 8 + zone)) % 5
		FROM generate_series(1, 2400) AS i, LATERAL (SELECT abs(hashint4(i)) % 8 AS size, abs(hashint4(-i)) % 8 AS zone) AS more;
		UPDATE orders SET day = '2025-01-01' WHERE id = 2107;
		UPDATE orders SET city = upper(city) WHERE id > 2200;
		UPDATE orders SET shipped = '2020-01-01' WHERE id = 700`)
	for _, location := range sampleStates(t, "nightly-state-v1-incidents") {
		o := options(db.DSN, location)
		o.Adopt, o.AcceptIncidents = true, []string{"b1ebe6e7"}
		table := run(t, o).Tables[0]
		var got []string
		for incident, breaks := range table.Alerts() {
			if got = append(got, breaks[0].Sentence()); !incident.New {
				got = append(got, incident.ID)
			}
		}
		want := []string{"id orders shipped (where shipped IS NOT NULL)", "id orders day", "8a6debba"}
		if diff := cmp.Diff(want, got); diff != "" || table.Totals().Accepted != 1 {
			t.Errorf("%+v\n%s", table.Totals(), diff)
		}
		if d := table.Bands[0]; d.Runs != 4 || *d.Band != (drift.Band{Width: "0.2", Allowed: "3600", Unit: "seconds"}) {
			t.Errorf("the band: %+v, %#v", d, *d.Band)
		}
	}
}
