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
		"  DROP INDEX CONCURRENTLY public.by_month;",
	)
	live := regexp.MustCompile(`(?m)^(--.*)?\n`).ReplaceAllString(script, "")
	const want = "  CREATE STATISTICS IF NOT EXISTS public.calendar_month_quarter_stat (dependencies, ndistinct)\n" +
		"    ON month, quarter FROM public.calendar;\n  ANALYZE public.calendar;\n"
	if !strings.Contains(live, want) || strings.Count(live, "CREATE") != 1 {
		t.Errorf("the live SQL is\n%s", live)
	}
	for _, line := range regexp.MustCompile(`(?m)^-- Relies on (.*)`).FindAllStringSubmatch(script, -1) {
		if rows := db.Query(mustCheck(t, line[1])); len(rows) > 0 {
			t.Errorf("%s is broken by %s", line[1], rows[0])
		}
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
