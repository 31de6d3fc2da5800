package sqlgen_test

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen"
)

const calendar = `
CREATE TABLE calendar AS
SELECT i AS sk, day, 9999 - i AS days_left, extract(year FROM day)::int AS year,
       extract(quarter FROM day)::int AS quarter, extract(month FROM day)::int AS month
FROM generate_series(0, 1999) i, LATERAL (SELECT date '2020-01-01' + i AS day) d;`

func TestHints(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(calendar + `
		ALTER TABLE calendar ADD PRIMARY KEY (sk);
		CREATE INDEX by_month ON calendar (year, month);
		CREATE TABLE sales (day_sk int REFERENCES calendar);`)
	script := generate(t, sqlgen.Hints, profiled(t, db, profiler.Options{}))
	mentions(t, script,
		"ORDER BY day can use index calendar_pkey: write ORDER BY sk.",
		"ORDER BY days_left can use index calendar_pkey: write ORDER BY sk DESC.",
		"ORDER BY year, quarter, month needs only year, month.",
		"GROUP BY month, quarter needs only month.",
		"is a range of the key sk. Add that range for public.sales",
		"Index by_month is covered by calendar_pkey",
		"kB and has been used 0 times",
		"  DROP INDEX CONCURRENTLY public.by_month;",
	)
	live := regexp.MustCompile(`(?m)^(--.*)?\n`).ReplaceAllString(script, "")
	if live != "" {
		t.Errorf("the live SQL is\n%s", live)
	}
	for _, line := range regexp.MustCompile(`(?m)^-- Relies on (.*)`).FindAllStringSubmatch(script, -1) {
		if rows := db.Query(mustCheck(t, line[1])); len(rows) > 0 {
			t.Errorf("%s is broken by %s", line[1], rows[0])
		}
	}
}

func TestAnIndexThatServesAForeignKeyStays(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(`CREATE TABLE invoices AS SELECT generate_series(0, 500) AS id; ALTER TABLE invoices ADD PRIMARY KEY (id);
		CREATE TABLE lines AS SELECT i AS id, i / 4 AS invoice FROM generate_series(1, 2000) i;
		ALTER TABLE lines ADD PRIMARY KEY (id); CREATE INDEX ON lines (invoice);`)
	mentions(t, generate(t, sqlgen.Hints, profiled(t, db, profiler.Options{})), "DROP INDEX")
	for _, validity := range []string{"", "NOT VALID"} {
		db.Exec("ALTER TABLE lines DROP CONSTRAINT IF EXISTS fk, ADD CONSTRAINT fk FOREIGN KEY (invoice) REFERENCES invoices " + validity)
		if script := generate(t, sqlgen.Hints, profiled(t, db, profiler.Options{})); strings.Contains(script, "DROP INDEX") {
			t.Error(script)
		}
	}
}

func TestStatisticsAreOnlyForEstimatesThatMatter(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(addresses + `CREATE TABLE small AS SELECT * FROM addresses LIMIT 412;
		CREATE TABLE two_values AS SELECT zip, zip % 2 AS side FROM addresses;
		CREATE TABLE skewed AS SELECT zip, CASE WHEN zip < 88 THEN 0 ELSE zip * 7 % 13 END AS island FROM addresses;
		CREATE TABLE nearly_unique AS SELECT i / 2 AS zip, hashint4(i / 2) % 500 AS city FROM generate_series(1, 10000) i;`)
	script := generate(t, sqlgen.Hints, profiled(t, db, profiler.Options{}))
	if strings.Count(script, "CREATE STATISTICS") != 1 || !strings.Contains(script, "ON zip, city FROM public.addresses") {
		t.Error(script)
	}
}

func TestHintsLeaveOutIndexesThatDoNotGiveTheOrder(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(calendar + `
		CREATE INDEX ON calendar (sk) WHERE year > 2020;
		CREATE INDEX ON calendar (sk NULLS FIRST);
		CREATE INDEX ON calendar ((sk + 0), sk);
		CREATE INDEX ON calendar USING brin (sk);
		CREATE INDEX ON calendar USING hash (sk);`)
	if script := generate(t, sqlgen.Hints, profiled(t, db, profiler.Options{})); strings.Contains(script, "can use index") {
		t.Error(script)
	}
}

func TestOfTwoIndexesThatCoverEachOtherOneStays(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(calendar + "CREATE INDEX ON calendar (sk); CREATE INDEX ON calendar (day);")
	if script := generate(t, sqlgen.Hints, profiled(t, db, profiler.Options{})); strings.Count(script, "DROP INDEX") != 1 {
		t.Error(script)
	}
}

const addresses = `CREATE TABLE addresses AS SELECT i % 100 AS zip, i % 100 * 37 % 50 AS city FROM generate_series(1, 10000) i; ANALYZE addresses;`

func TestAVirtualColumnGetsNoStatisticsAndNoConstraint(t *testing.T) {
	db := pgtest.Database(t)
	if db.Query("SELECT current_setting('server_version_num')::int >= 180000")[0] != "t" {
		t.Skip("virtual columns came with PostgreSQL 18")
	}
	db.Exec(addresses + "ALTER TABLE addresses ADD area int GENERATED ALWAYS AS (zip * 7 % 40) VIRTUAL")
	script := generate(t, everything, profiled(t, db, profiler.Options{}))
	mentions(t, script, "ON zip, city FROM")
	if out := psql(t, db, script); out != "" || strings.Contains(script, "area WITH") {
		t.Errorf("the script printed %s:\n%s", out, script)
	}
}

func TestStatisticsImproveTheEstimate(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(addresses)
	estimate := func() int {
		plan := db.Query("EXPLAIN SELECT * FROM addresses WHERE zip = 1 AND city = 37")[0]
		rows, _ := strconv.Atoi(regexp.MustCompile(`rows=(\d+)`).FindStringSubmatch(plan)[1])
		return rows
	}
	before := estimate()
	psql(t, db, generate(t, sqlgen.Hints, profiled(t, db, profiler.Options{})))
	if after := estimate(); before != 2 || after != 100 {
		t.Errorf("of 100 rows, the planner expects %d before and %d after", before, after)
	}
	if script := generate(t, sqlgen.Hints, profiled(t, db, profiler.Options{})); strings.Contains(script, "CREATE STATISTICS") {
		t.Errorf("the statistics exist, but the hints are\n%s", script)
	}
}
