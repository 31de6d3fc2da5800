package advise_test

import (
	"math"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/profiler/advise"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

func TestAdviceGoesByThePagesRead(t *testing.T) {
	db := depotDatabase(t)
	db.Exec("CREATE INDEX ON parcels (depot, id); ANALYZE parcels")
	conn := db.Connect()
	for _, sql := range []string{
		lastParcels,
		"SELECT label FROM parcels WHERE sent BETWEEN '2024-01-20' AND '2024-01-21'",
		"SELECT label FROM parcels WHERE depot = 3 AND sent BETWEEN '2024-01-20 10:00' AND '2024-01-20 11:00' ORDER BY id",
		"SELECT max(sent) FROM parcels",
	} {
		s := firstSuggestion(t, adviseOne(t, db.DSN, sql, advise.Options{}))
		before, after := observe(t, conn, "", sql).pages, observe(t, conn, "", s.SQL).pages
		if e := s.Estimate; e == nil || !withinTwice(float64(e.PagesBefore), before) || !withinTwice(float64(e.PagesAfter), after) {
			t.Errorf("%s\nread %.0f pages and then %.0f, but got %+v", s.SQL, before, after, e)
		}
	}
	// This plan has as good a shape as the others, but the range is nearly all of the table.
	q := adviseOne(t, db.DSN, "SELECT label FROM parcels WHERE sent BETWEEN '2024-01-02' AND '2024-01-28'", advise.Options{})
	if wantReason(t, q, "it would read about"); !strings.Contains(q.NextStep, "--analyze") {
		t.Errorf("got %+v", q)
	}
}

const stockTables = `CREATE TABLE days AS SELECT i AS id, date '2020-01-01' + i AS day FROM generate_series(0, 1999) i;
	CREATE TABLE stock AS SELECT id AS day_id, item, hashint4(id * 100 + item) & 1023 AS units FROM days, generate_series(1, 100) item ORDER BY 1, 2;
	ALTER TABLE days ADD PRIMARY KEY (id); ANALYZE`

// The range spares most of a scan, which is nothing beside a subquery that reads the CTE for each of its rows.
func TestARangeDoesNotShrinkACTE(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(stockTables + "; CREATE INDEX ON stock (day_id)")
	q := adviseOne(t, db.DSN, `WITH recent AS (
			SELECT item, units FROM stock JOIN days ON id = day_id WHERE day BETWEEN '2021-01-01' AND '2021-05-01')
		SELECT * FROM recent r WHERE units > (SELECT avg(units) FROM recent WHERE item = r.item)`, advise.Options{})
	wantReason(t, q, "does not clearly improve the plan")
}

func TestAKeyAfterARangeDoesNotShortenAnIndexScan(t *testing.T) {
	db := pgtest.Database(t)
	if db.Query("SHOW server_version_num")[0] >= "180000" {
		t.Skip("a skip scan may shorten it")
	}
	db.Exec(stockTables + "; ALTER TABLE stock ADD PRIMARY KEY (day_id, item)")
	q := adviseOne(t, db.DSN, "SELECT day, units FROM stock JOIN days ON id = day_id WHERE item = 7 AND day BETWEEN '2021-01-01' AND '2021-12-31'", advise.Options{All: true})
	s := wantRule(t, q, "key-range")
	if pages := observe(t, db.Connect(), "", s.SQL).pages; s.Estimate == nil || math.Abs(float64(s.Estimate.PagesAfter)-pages) > pages/10 {
		t.Errorf("it read %.0f pages, but got %+v for\n%s", pages, s.Estimate, s.Plan)
	}
}

func TestAListOfKeysIsJudgedByItsLength(t *testing.T) {
	if testing.Short() {
		t.Skip("it loads large tables")
	}
	db := pgtest.Database(t)
	db.Exec(`CREATE TABLE blocks AS SELECT i AS height, md5(i::text) COLLATE "C" AS digest FROM generate_series(1, 60000) i;
		CREATE TABLE transfers AS SELECT digest, n FROM blocks, generate_series(1, 2) n;
		CREATE INDEX ON blocks (height); CREATE INDEX ON transfers (digest); ANALYZE`)
	const sql = "SELECT height, n FROM transfers JOIN blocks USING (digest) WHERE height <= "
	for _, keys := range []string{"400", "2500"} {
		q := adviseOne(t, db.DSN, sql+keys, advise.Options{All: true})
		s := wantRule(t, q, "key-list")
		if pages := observe(t, db.Connect(), "", s.SQL).pages; s.Estimate != nil && !withinTwice(float64(s.Estimate.PagesAfter), pages) {
			t.Errorf("%s keys read %.0f pages, but got %+v", keys, pages, s.Estimate)
		}
	}
	wantReason(t, adviseOne(t, db.DSN, sql+"2500", advise.Options{}), "does not clearly improve the plan")
}

func TestTypicalValuesStandInForParameters(t *testing.T) {
	db := depotDatabase(t)
	for sql, want := range map[string]string{
		"SELECT label FROM parcels WHERE postcode = $1 AND town = $2 ORDER BY sent DESC LIMIT $3": "$1 = the median of postcode, $2 = the median of town, $3 = 20.",
		"SELECT label, $3::text FROM parcels WHERE sent >= $1 AND sent < $2":                      "$1 = the 98th percentile of sent, $2 = the 99th percentile of sent.",
		"SELECT label FROM parcels WHERE depot = ANY ($1) AND sent < $2":                          "$1 = the median of depot, $2 = the 1st percentile of sent.",
		"UPDATE parcels SET label = $1 WHERE sent > $2":                                           "tried: $2 = the 99th percentile of sent.",
	} {
		q := adviseOne(t, db.DSN, sql, advise.Options{Analyze: true, All: true})
		if len(q.Notes) != 1 || !strings.HasSuffix(q.Notes[0], want) {
			t.Errorf("%s: got %q", sql, q.Notes)
		}
		if len(q.Suggestions) > 0 && (q.Suggestions[0].Timing == nil || q.Suggestions[0].Timing.Rows == 0) {
			t.Errorf("the values find no rows: %+v", q)
		}
	}
}

func TestOneReasonThatMatters(t *testing.T) {
	db := depotDatabase(t)
	db.Exec("ALTER TABLE parcels ADD code text; UPDATE parcels SET code = to_char(CASE id WHEN 39990 THEN 39988 ELSE id END, '00000'); VACUUM ANALYZE parcels")
	if q := adviseOne(t, db.DSN, "SELECT label FROM parcels ORDER BY due", advise.Options{}); q.Reason != "no index of parcels follows the order of due" {
		t.Errorf("got %q", q.Reason)
	}
	if q := adviseOne(t, db.DSN, "SELECT count(*) FROM parcels GROUP BY town, depot", advise.Options{}); strings.Contains(q.Reason, "determine") {
		t.Errorf("got %q", q.Reason)
	}
	wantReason(t, adviseOne(t, db.DSN, "SELECT label, count(*) OVER () FROM parcels ORDER BY sent LIMIT 5", advise.Options{}), "no rewrite that allows for such a lag fits")
	q := adviseOne(t, db.DSN, "SELECT label FROM parcels ORDER BY code", advise.Options{})
	if wantReason(t, q, "id does not order code: rows 39989 and 39990 swap, though a sample has no such rows"); !strings.HasSuffix(q.NextStep, "pgorder check --rule 'parcels: id orders code'") {
		t.Errorf("got %q", q.NextStep)
	}
}

func TestAWriteIsComparedButNeverRun(t *testing.T) {
	db := depotDatabase(t)
	role := db.Name + "_reader"
	db.Exec("CREATE ROLE " + role + " LOGIN; GRANT SELECT ON parcels TO " + role)
	for _, sql := range []string{"DELETE FROM parcels WHERE sent < '2024-01-01 10:00'", "UPDATE parcels SET label = '' WHERE sent < '2024-01-01 10:00'"} {
		for _, dsn := range []string{db.DSN, db.DSN + " user=" + role} {
			q := adviseOne(t, dsn, sql, advise.Options{Analyze: true})
			if s := firstSuggestion(t, q); !q.Writes || !strings.HasPrefix(s.SQL, sql) || s.Timing == nil || s.Timing.Rows != 601 {
				t.Errorf("got %+v", q)
			}
		}
	}
	if count := db.Query("SELECT count(*) FROM parcels WHERE label <> ''"); count[0] != "40000" {
		t.Errorf("%s rows are left", count[0])
	}
}

func TestViewsOpenOnlyWhereTheRoleCouldReadTheSame(t *testing.T) {
	db := eventsDatabase(t)
	role := db.Name + "_viewer"
	db.Exec(strings.ReplaceAll(`CREATE ROLE viewer LOGIN; CREATE VIEW plain AS SELECT id, created_at FROM events WHERE account > 1;
		CREATE VIEW barrier WITH (security_barrier) AS TABLE plain; GRANT SELECT ON plain TO viewer`, "viewer", role))
	through := func(view string) string { return strings.Replace(newest, "events", view, 1) }
	s := firstSuggestion(t, adviseOne(t, db.DSN, through("plain"), advise.Options{}))
	if !answerTo(t, db.Connect(), through("plain"))(s.SQL) {
		t.Errorf("other rows from %s", s.SQL)
	}
	wantReason(t, adviseOne(t, db.DSN, through("barrier"), advise.Options{}), "security barrier")
	wantReason(t, adviseOne(t, db.DSN+" user="+role, through("plain"), advise.Options{}), "permission denied for table events")
	db.Exec("GRANT SELECT ON events TO " + role + "; ALTER TABLE events ENABLE ROW LEVEL SECURITY; CREATE POLICY few ON events USING (id < 9)")
	wantReason(t, adviseOne(t, db.DSN+" user="+role, through("plain"), advise.Options{}), "row-level security as its owner")
}

// Each of these is a common relative of a query in slow-queries.sql.
func TestRelativesOfTheReportedQueriesAreHelped(t *testing.T) {
	db := depotDatabase(t)
	db.Exec(`CREATE TABLE scans AS SELECT id AS parcel, n, label FROM parcels, generate_series(1, 2) n ORDER BY 1, 2;
		CREATE TABLE indexed AS TABLE parcels; ALTER TABLE indexed ADD PRIMARY KEY (id), ALTER sent SET NOT NULL;
		CREATE INDEX ON indexed (sent); CREATE INDEX ON scans (parcel); VACUUM ANALYZE scans, indexed`)
	conn := db.Connect()
	for sql, want := range map[string]string{
		"SELECT sum(n) FROM parcels JOIN scans ON parcel = id WHERE sent >= '2024-01-28'":                            "carry-range",
		"SELECT sum(n) FROM indexed JOIN scans ON parcel = id WHERE sent BETWEEN '2024-01-20' AND '2024-01-22'":      "key-range",
		"SELECT id, count(n) FROM parcels LEFT JOIN scans ON parcel = id GROUP BY id ORDER BY sent DESC, id LIMIT 9": "limit-range",
		"SELECT min(id) FROM indexed WHERE sent >= '2024-01-24'":                                                     "min-max",
		"SELECT label FROM parcels WHERE sent > (SELECT max(sent) - interval '1 hour' FROM indexed)":                 "carry-range",
		"SELECT label FROM parcels WHERE timestamp '2024-01-29' - sent < interval '1 day'":                           "expression-range+carry-range",
		"SELECT label FROM parcels WHERE to_char(sent, 'YYYY-MM-DD') = '2024-01-20'":                                 "expression-range+carry-range",
		"SELECT DISTINCT date_trunc('day', sent), extract(dow FROM sent) FROM indexed":                               "skip-scan",
	} {
		s := firstSuggestion(t, adviseOne(t, db.DSN, sql, advise.Options{}))
		before, after := observe(t, conn, "", sql).pages, observe(t, conn, "", s.SQL).pages
		if s.Rule != want || after*1.5 > before || !answerTo(t, conn, sql)(s.SQL) {
			t.Errorf("want %s, and the same rows for two thirds of %.0f pages, but %s read %.0f:\n%s", want, before, s.Rule, after, s.SQL)
		}
	}
}
