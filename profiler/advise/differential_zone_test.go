package advise_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/pgorder/pgorder/profiler/advise"
	"github.com/pgorder/pgorder/profiler/advise/workload"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

// TestCalendarFiltersHoldWhereClocksChange has rows around the moments at which a local date
// comes twice, starts late, or is left out.
func TestCalendarFiltersHoldWhereClocksChange(t *testing.T) {
	if testing.Short() {
		t.Skip("it advises on hundreds of queries")
	}
	db, applied := pgtest.Database(t), map[string]int{}
	for i, change := range []struct{ zone, at string }{
		{"America/Havana", "2023-11-05T05:00:00Z"},    // 01:00 becomes 00:00
		{"America/Sao_Paulo", "2018-11-04T03:00:00Z"}, // 00:00 becomes 01:00
		{"America/St_Johns", "2009-11-01T02:31:00Z"},  // 00:01 becomes 23:01
		{"Pacific/Apia", "2011-12-30T10:00:00Z"},      // a day is left out
	} {
		t.Run(change.zone, func(t *testing.T) {
			at, _ := time.Parse(time.RFC3339, change.at)
			g := zoneGenerator{generator{rand.New(rand.NewPCG(*firstSeed, uint64(i)))}, change.zone, at}
			db.Exec(fmt.Sprintf(`ALTER DATABASE %s SET timezone = '%s'; DROP TABLE IF EXISTS z;
				CREATE TABLE z AS SELECT n, tz, tz AT TIME ZONE 'UTC' AS ts, (tz AT TIME ZONE 'UTC')::date AS d,
				  extract(epoch FROM tz)::bigint AS s, extract(epoch FROM tz)::bigint * 1000 - n AS ms FROM generate_series(-160, 160) n,
				  LATERAL (SELECT timestamptz '%s' + n * abs(n) * interval '30 seconds') AS moment(tz);
				INSERT INTO z SELECT 999, at::timestamptz, at::timestamp, at::date
				FROM unnest(ARRAY[NULL, 'infinity', '-infinity', '%[4]s BC', '1%[4]s']) AS at;
				CREATE INDEX ON z (tz); CREATE INDEX ON z (ts); CREATE INDEX ON z (d); CREATE INDEX ON z (s); CREATE INDEX ON z (ms); ANALYZE z`,
				db.Name, change.zone, change.at, at.Format(time.DateOnly)))
			for _, query := range []func() string{g.query, g.arithmetic} {
				d := newDifferential(t, db, query, applied)
				d.compareAfter("", mustHold)
				// A day whose only rows are in its first minutes must not be skipped.
				d.compareAfter("DELETE FROM z WHERE n BETWEEN 1 AND 90 OR n = -1", mayBreak)
				d.compareAfter("DELETE FROM z WHERE n BETWEEN 10 AND 90", mayBreak)
				d.compareAfter("DELETE FROM z WHERE n BETWEEN -90 AND -2", mayBreak)
				// Before PostgreSQL 17 an infinite time cannot be subtracted, and the query has no result to compare.
				d.compareAfter("DELETE FROM z WHERE NOT isfinite(tz)", mayBreak)
				d.conn.Close(t.Context())
			}
		})
	}
	if applied["expression-range"] == 0 || applied["skip-scan"] == 0 {
		t.Errorf("the suggestions were %v", applied)
	}
}

// In New York on that day, 02:30 does not exist, and is taken to be half an hour after 03:00.
func TestASkippedLocalTimeIsNotTheLeast(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(`ALTER DATABASE ` + db.Name + ` SET timezone = 'America/New_York';
		CREATE TABLE visits(at timestamptz NOT NULL, n int NOT NULL) PARTITION BY RANGE (n);
		CREATE TABLE visits1 PARTITION OF visits FOR VALUES FROM (0) TO (1000) WITH (fillfactor = 10);
		CREATE TABLE visits2 PARTITION OF visits DEFAULT WITH (fillfactor = 10);
		INSERT INTO visits SELECT timestamptz '2025-03-09 05:50Z' + i * interval '10 minutes', i + 300 * (i > 7)::int FROM generate_series(1, 2000) i;
		CREATE INDEX ON visits (at, n); ANALYZE visits`)
	statements := []workload.Statement{
		{SQL: "SELECT n FROM visits WHERE at IN (timestamp '2025-03-09 02:30', timestamp '2025-03-09 03:00') ORDER BY n"},
		{SQL: "SELECT n FROM visits WHERE at >= timestamp '2025-03-09 02:30' OR at = timestamp '2025-03-09 03:00' AND n > 0 ORDER BY n LIMIT 2"},
	}
	conn := db.Connect()
	for _, q := range adviseOn(t, db.DSN, statements, advise.Options{All: true}).Queries {
		for _, s := range append(q.Suggestions, advise.Suggestion{Rule: "the original", SQL: q.SQL}) {
			if got, want := printed(t, conn, s.SQL, nil), "7; 310"; got != want {
				t.Errorf("%s returns %s, want %s\n%s", s.Rule, got, want, s.SQL)
			}
		}
	}
}

type zoneGenerator struct {
	generator
	zone string
	at   time.Time
}

func (g zoneGenerator) query() string {
	local := g.pick("tz", "tz", "ts", "d", "(tz AT TIME ZONE 'UTC')", "(tz AT TIME ZONE '"+g.zone+"')", "(ts AT TIME ZONE 'UTC' AT TIME ZONE '"+g.zone+"')", "(ts AT TIME ZONE 'UTC')")
	cut := fmt.Sprintf(g.pick("%s::date", "%s::date", "date_trunc('day', %s)", "date_trunc('hour', %s)", "date_trunc('week', %s)::date", "date_trunc('month', %s)"), local)
	day, op := g.at.AddDate(0, 0, g.IntN(3)-1), g.pick("=", "=", "<", "<=", ">", ">=")
	literal := "'" + day.Format(time.DateOnly) + "'"
	value := g.pick(literal, literal, "date "+literal+" + 0", "timestamp "+literal+" + interval '30 minutes'", "timestamptz "+literal)
	fields := fmt.Sprintf("extract(month FROM %s) = %d AND date_part('day', %[1]s) %[3]s %d", local, day.Month(), op, day.Day())
	switch g.IntN(13) {
	case 0, 1:
		return "SELECT DISTINCT " + cut + " FROM z"
	case 2:
		return fmt.Sprintf("SELECT n FROM z WHERE extract(year FROM %s) = %d AND %s", local, day.Year(), fields)
	case 3:
		return fmt.Sprintf("SELECT n FROM z WHERE %s BETWEEN '%d-01-01 00:00+00' AND '%[2]d-12-31 23:59:59.999999+00' AND %s", g.pick("tz", "ts"), day.Year(), fields)
	case 4:
		return fmt.Sprintf("SELECT n FROM z WHERE to_char(%s, 'YYYY-MM-DD') %s %s", local, op, literal)
	case 5:
		cut = local
	case 6:
		return fmt.Sprintf(g.pick("SELECT DISTINCT extract(year FROM %s), extract(month FROM %[1]s) FROM z", "SELECT to_char(%s, 'YYYY-MM-DD') FROM z GROUP BY 1",
			"SELECT DISTINCT to_char(%s, 'Mon YYYY') FROM z", "SELECT count(DISTINCT extract(dow FROM %s)) FROM z"), local)
	case 7:
		return fmt.Sprintf("SELECT n FROM z WHERE %s IN (%s, '%s')", cut, literal, day.AddDate(0, 0, 1+g.IntN(3)).Format(time.DateOnly))
	case 8:
		format := g.IntN(2)
		return fmt.Sprintf("SELECT n FROM z WHERE to_char(%s, '%s') = '%s'", local, []string{"DD/MM/YYYY", "YYYY-MM-DD HH24"}[format],
			day.Add(time.Duration(g.IntN(6)-5)*time.Hour).Format([]string{"02/01/2006", "2006-01-02 15"}[format]))
	case 9:
		return fmt.Sprintf("SELECT n FROM z WHERE extract(year FROM %s) = extract(year FROM %s) AND extract(%s FROM %[1]s) = extract(%[3]s FROM %[2]s)",
			local, g.pick("date ", "timestamp ", "timestamptz ")+literal, g.pick("month", "doy", "quarter", "day"))
	}
	return fmt.Sprintf("SELECT n FROM z WHERE %s %s %s", cut, op, value)
}

// arithmetic returns a query whose filter computes with a time, and starts or ends near the change of the clocks.
func (g zoneGenerator) arithmetic() string {
	moment := g.pick("tz", "tz", "ts", "ts", "d", "tz::date", "date(ts)", "to_timestamp(s)", "to_timestamp(ms / 1000)", "to_timestamp(ms / 1000.0)::date")
	spans := []struct {
		text                string
		months, days, hours int
	}{{"3 hours", 0, 0, 3}, {"1 day", 0, 1, 0}, {"2 days 1 hour", 0, 2, 1}, {"1 mon", 1, 0, 0}, {"1 year 2 months 1 week", 14, 7, 0}}
	span, op := spans[g.IntN(len(spans))], g.pick("=", "<", "<=", ">", ">=", "<", ">")
	interval := "interval '" + span.text + "'"
	value := func(sign int) string {
		at := g.at.AddDate(0, sign*span.months, sign*span.days+g.IntN(3)-1).Add(time.Duration(sign*span.hours*60+g.IntN(9)*30-120) * time.Minute)
		return fmt.Sprintf(g.pick("timestamptz '%s+00'", "timestamptz '%s+00'", "timestamp '%s'", "date '%s'"), at.Format(time.DateTime))
	}
	filter := []string{
		fmt.Sprint(moment, " + ", interval, " ", op, " ", value(1)),
		fmt.Sprint(value(-1), " ", op, " ", moment, " - ", interval),
		fmt.Sprint(interval, " + ", moment, " BETWEEN ", value(1), " AND ", value(1)),
		fmt.Sprint("(", moment, " + ", interval, ")::date ", op, " ", value(1)),
		fmt.Sprint(value(1), " + interval '0' - ", moment, " ", op, " ", interval),
		fmt.Sprint(moment, " - (", value(-1), " + interval '0') ", op, " ", interval),
		fmt.Sprint("(", value(0), ")::date - ", moment, "::date ", op, " ", g.IntN(3)),
		fmt.Sprint(moment, " ", op, " ", g.pick(value(0), value(0), "timestamptz 'infinity'", "date '5874897-12-31'")),
	}
	return "SELECT n FROM z WHERE " + filter[g.IntN(len(filter))]
}

// Kiritimati left out the last day of 1994, so the midnight of that date is in 1995.
func TestADateThatAZoneLeftOutIsNotLost(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(`ALTER DATABASE ` + db.Name + ` SET timezone = 'Pacific/Kiritimati';
		CREATE TABLE days AS SELECT unnest(ARRAY[date '1994-12-01', '1994-12-31']) AS d; CREATE INDEX ON days (d); ANALYZE days`)
	conn := db.Connect()
	for sql, want := range map[string]string{
		"SELECT count(DISTINCT date_trunc('month', d)) FROM days":           "2",
		"SELECT count(DISTINCT to_char(d, 'YYYY-MM')) FROM days":            "2",
		"SELECT count(*) FROM days WHERE to_char(d, 'YYYY-MM') = '1995-01'": "1",
	} {
		s := firstSuggestion(t, adviseOne(t, db.DSN, sql, advise.Options{All: true}))
		if before, after := printed(t, conn, sql, nil), printed(t, conn, s.SQL, nil); before != want || after != want {
			t.Errorf("got %s and then %s, want %s\n%s", before, after, want, s.SQL)
		}
	}
}
