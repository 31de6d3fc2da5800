package advise_test

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/profiler/advise"
	"github.com/pgorder/pgorder/profiler/advise/workload"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

// parcels has a row a minute from several writers. sent lags by up to 150 seconds, and by
// 7 minutes in one row. booked has a backfill from a year before, and due is in no order at all.
const parcels = `
	CREATE TABLE parcels AS
	SELECT i AS id, i % 8 AS depot, 'P' || i % 100 AS postcode, 'T' || i % 100 / 2 AS town, i % 40 AS round,
	       now - CASE WHEN i = 23456 THEN 480 ELSE i * 7 % 4 * 70 END * interval '1 second' AS sent,
	       CASE WHEN i BETWEEN 20001 AND 20400 THEN now - interval '365 days' ELSE now END AS booked,
	       timestamp '2024-01-01' + i * 7919 % 40000 * interval '1 minute' AS due, repeat('x', 150) AS label
	FROM generate_series(1, 40000) i, LATERAL (SELECT timestamp '2024-01-01' + i * interval '1 minute') AS clock(now);
	ALTER TABLE parcels ADD PRIMARY KEY (id), ALTER sent SET NOT NULL, ALTER booked SET NOT NULL, ALTER due SET NOT NULL;
	VACUUM ANALYZE parcels;`

const lastParcels = "SELECT id, label FROM parcels ORDER BY sent DESC, id DESC LIMIT 20"

func depotDatabase(t *testing.T) *pgtest.DB {
	t.Helper()
	if testing.Short() {
		t.Skip("it needs a table of a thousand pages")
	}
	db := pgtest.Database(t)
	db.Exec(parcels)
	return db
}

// withinTwice allows a few pages more, for what is only a few pages in all.
func withinTwice(a, b float64) bool { return a <= 2*b+4 && b <= 2*a+4 }

func TestASuggestedIndexIsAsPredicted(t *testing.T) {
	db := depotDatabase(t)
	db.Exec(`CREATE TABLE scans (id int, at timestamp NOT NULL, label text) PARTITION BY HASH (id);
		CREATE TABLE scans_0 PARTITION OF scans FOR VALUES WITH (MODULUS 2, REMAINDER 0);
		CREATE TABLE scans_1 PARTITION OF scans FOR VALUES WITH (MODULUS 2, REMAINDER 1);
		INSERT INTO scans SELECT id, sent, label FROM parcels; VACUUM ANALYZE scans;
		CREATE VIEW labels AS SELECT id, due AS deadline, label FROM parcels`)
	conn := db.Connect()
	for _, c := range []struct{ sql, index string }{
		{"SELECT sum(length(label)) FROM parcels WHERE sent BETWEEN '2024-01-20' AND '2024-01-21'", "CONCURRENTLY ON public.parcels USING brin (sent)"},
		{"SELECT label FROM parcels WHERE sent::date = '2024-01-20'", "USING brin (sent)"},
		{lastParcels, "USING brin (sent)"},
		{"SELECT label FROM parcels WHERE to_char(due, 'YYYY-MM-DD HH24') = '2024-01-20 10'", "parcels (due)"},
		{"SELECT label FROM parcels WHERE due + interval '1 hour' < '2024-01-01 03:00'", "parcels (due)"},
		{"SELECT label FROM scans WHERE at >= '2024-01-28'", "CREATE INDEX ON public.scans USING brin (at)"},
		{"SELECT label FROM parcels WHERE due BETWEEN '2024-01-20 10:00' AND '2024-01-20 12:00'", "parcels (due)"},
		{"SELECT count(*) FROM parcels WHERE due >= '2024-01-28'", "parcels (due)"},
		{"SELECT label FROM parcels WHERE depot = 3 ORDER BY due DESC, id DESC LIMIT 30 OFFSET 30", "parcels (depot, due, id)"},
		{"SELECT label FROM parcels WHERE (due, id) > ('2024-01-20', 5) ORDER BY due, id LIMIT 20", "parcels (due, id)"},
		{"SELECT label FROM parcels ORDER BY due DESC NULLS LAST, id DESC LIMIT 20", "parcels (due NULLS FIRST, id)"},
		{"SELECT min(due), max(due) FROM parcels", "parcels (due)"},
		{"SELECT label FROM labels ORDER BY deadline LIMIT 10", "parcels (due)"},
		{"DELETE FROM parcels WHERE id = ANY (ARRAY(SELECT id FROM parcels WHERE sent < '2024-01-02' ORDER BY sent LIMIT 200))", "(sent)"},
		{"DELETE FROM parcels WHERE due < '2024-01-01 01:00'", "parcels (due)"},
	} {
		t.Run(c.sql, func(t *testing.T) {
			q := adviseOne(t, db.DSN, c.sql, advise.Options{})
			if len(q.SchemaChanges) != 1 || !strings.Contains(q.SchemaChanges[0].DDL, c.index) {
				t.Fatalf("want %s, got %+v", c.index, q)
			}
			change := q.SchemaChanges[0]
			before, after := observe(t, conn, "", c.sql), observe(t, conn, change.DDL, cmp.Or(change.SQL, c.sql))
			if len(after.rows) == 0 || len(after.rows) != len(before.rows) || !after.rows.Among(before.rows) {
				t.Errorf("other rows from %s", change.SQL)
			}
			if !withinTwice(float64(change.Pages), after.pages) || !withinTwice(float64(change.Pages+change.PagesSaved), before.pages) {
				t.Errorf("read %.0f pages and then %.0f, but got %+v", before.pages, after.pages, change)
			}
			if !withinTwice(float64(change.Bytes), after.newBytes) {
				t.Errorf("the index has %.0f bytes, not %d", after.newBytes, change.Bytes)
			}
		})
	}
	for _, sql := range []string{
		"SELECT label FROM parcels WHERE postcode = 'P7'",
		"SELECT label FROM parcels WHERE due > '2024-01-10'",
		"SELECT label FROM parcels ORDER BY due",
		"SELECT label FROM parcels ORDER BY id DESC LIMIT 5",
		"SELECT max(due), count(*) FROM parcels",
	} {
		if q := adviseOne(t, db.DSN, sql, advise.Options{}); q.Failed || len(q.SchemaChanges) > 0 {
			t.Errorf("want no index, got %+v", q)
		}
	}
}

func TestAnIndexIsNamedOnceForTheWorkload(t *testing.T) {
	db := depotDatabase(t)
	report := adviseOn(t, db.DSN, workload.Script("q", `SELECT max(due) FROM parcels;
		SELECT label FROM parcels ORDER BY due DESC, id DESC LIMIT 5;
		SELECT label FROM parcels WHERE sent > '2024-01-28';
		SELECT label FROM parcels WHERE sent < '2024-01-01 10:00';
		SELECT label FROM parcels WHERE booked > '2024-01-28';
		SELECT label FROM parcels WHERE id > 32000 AND booked > '2024-01-28 17:00';`), advise.Options{})
	var got []string
	for _, change := range report.SchemaChanges {
		_, on, _ := strings.Cut(change.DDL, "parcels ")
		on, _, _ = strings.Cut(on, " WITH")
		got = append(got, on+" for "+strings.Join(change.Queries, " "))
	}
	slices.Sort(got)
	// BRIN would do for the fifth, but the sixth needs a B-tree anyway.
	if want := []string{"(booked) for q:5 q:6", "(due, id) for q:1 q:2", "USING brin (sent) for q:3 q:4"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestStatisticsWhereADependencyMisleadsThePlanner(t *testing.T) {
	db := depotDatabase(t)
	db.Exec(`CREATE TABLE trips AS SELECT i % 2000 AS round, i AS minutes FROM generate_series(1, 20000) i; CREATE INDEX ON trips (round); ANALYZE trips`)
	const join = "SELECT sum(minutes) FROM parcels JOIN trips USING (round) WHERE postcode = 'P42' AND "
	changes := adviseOne(t, db.DSN, join+"town = 'T21'", advise.Options{}).SchemaChanges
	if len(changes) != 1 || !strings.Contains(changes[0].DDL, "ON postcode, town FROM public.parcels") ||
		!strings.Contains(changes[0].Reason, "about 400 rows pass. It does not know that postcode determines town") {
		t.Fatalf("got %+v", changes)
	}
	if changes := adviseOne(t, db.DSN, join+"depot = 2", advise.Options{}).SchemaChanges; len(changes) > 0 {
		t.Errorf("no column determines the other, but got %+v", changes)
	}
	db.Exec(changes[0].DDL)
	if changes := adviseOne(t, db.DSN, join+"town = 'T21'", advise.Options{}).SchemaChanges; len(changes) > 0 {
		t.Errorf("the statistics exist, but got %+v", changes)
	}
}
