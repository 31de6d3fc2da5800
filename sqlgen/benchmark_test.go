package sqlgen_test

import (
	"testing"
	"time"

	"github.com/pgorder/pgorder/profiler/pgtest"
)

// BenchmarkCheck reports how many bare sorts of the same five million rows a check costs.
func BenchmarkCheck(b *testing.B) {
	db := pgtest.Database(b)
	db.Exec(`
		CREATE UNLOGGED TABLE t AS
		SELECT i AS id, n AS a, n / 10 AS b, n / 1000 AS c, i % 100 AS g
		FROM generate_series(1, 5000000) i, LATERAL (SELECT hashint4(i) AS n) h;
		VACUUM ANALYZE t;`)
	timed := func(sql string) time.Duration {
		start := time.Now()
		if rows := db.Query(sql); len(rows) > 0 {
			b.Fatalf("%d rows from %s", len(rows), sql)
		}
		return time.Since(start)
	}
	for _, c := range []struct{ name, rule, order string }{
		{"orders", "t: a orders b", "a, b"},
		{"determines", "t: b determines c", "b, c"},
		{"compatible", "t: within each g, b and c rise together", "g, b, c"},
	} {
		b.Run(c.name, func(b *testing.B) {
			var check, sort time.Duration
			for b.Loop() {
				check += timed(mustCheck(b, c.rule, "id"))
				sort += timed("SELECT id, " + c.order + " FROM t ORDER BY " + c.order + " OFFSET 5000000")
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(check.Seconds()/float64(b.N), "s/check")
			b.ReportMetric(check.Seconds()/sort.Seconds(), "sorts/check")
		})
	}
}
