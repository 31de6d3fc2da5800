package mine_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pgorder/pgorder/profiler/internal/mine"
	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// arrivals are 3,000 rows a tenth of a second apart, each stamped up to 300 ms early.
const arrivals = `SELECT setseed(0.1);
	CREATE VIEW arrivals AS SELECT n AS id, random() AS r, random() AS q,
		timestamptz '2025-01-01' + (n * 0.1 - random() * 0.3) * interval '1 second' AS at FROM generate_series(1, 3000) n;`

func bands(t *profile.Table) (all []string) {
	for _, b := range t.Bands {
		text := fmt.Sprint(b.Left, " ", b.Right, " ", b.Direction)
		if b.Rest != nil {
			text += fmt.Sprintf(", but for %d, %d in %d blocks", b.Rest.ViolatingRows, b.Rest.BlockRows, b.Rest.Blocks)
		}
		all = append(all, text)
	}
	return all
}

func TestWhichBandsAreListed(t *testing.T) {
	if testing.Short() {
		t.Skip("it fills many tables")
	}
	cases := map[string]struct {
		columns string
		want    []string
	}{
		"jitter":     {"id, at", []string{"id at same"}},
		"falling":    {"id, 1000 - id / 4.0 + floor(r * 5)::int AS fuel", []string{"id fuel opposite"}},
		"uuid":       {"(lpad(to_hex(id), 12, '0') || left(md5(r::text), 20))::uuid AS u, at", []string{"u at same"}},
		"nulls":      {"nullif(id, 7) AS id, CASE WHEN r < 0.5 THEN at END AS at", []string{"id at same"}},
		"late":       {"id, at - CASE WHEN id % 1000 = 500 THEN interval '6 min' ELSE '0' END AS at", []string{"id at same, but for 3, 0 in 0 blocks"}},
		"backfill":   {"id, at - CASE WHEN id BETWEEN 1001 AND 1400 THEN interval '1 year' ELSE '0' END AS at", []string{"id at same, but for 400, 400 in 1 blocks"}},
		"one writer": {"id, CASE WHEN id = 900 THEN 5 ELSE id * 2 END AS seq", []string{"id seq same, but for 1, 0 in 0 blocks"}},
		"derived":    {"id, at, date_trunc('second', at) AS second, extract(epoch FROM at) AS epoch, id / 10 AS batch", []string{"id at same"}},
		"two times":  {"id, at, at + r * interval '3 seconds' AS done", []string{"id at same", "id done same"}},
		"exact":      {"id, id / 7 AS week, id / 30 AS month", nil},
		"but nulls":  {"id, CASE WHEN r < 0.5 THEN id / 7 END AS week, CASE WHEN q < 0.5 THEN id END AS seq", nil},
		"months":     {"id, (id / 250 + 3) % 12 AS month", nil},
		"shuffled":   {"id, r, (q * 1000)::int AS n", nil},
		"outlier":    {"id, CASE WHEN id = 3000 THEN 1e9 ELSE r END AS r", nil},
		"wide":       {"id, id + r * 900 AS loose", nil},
		"product":    {"r, r * (1 + q) AS total", nil},
		"infinity":   {"id, CASE WHEN id = 3000 THEN 'infinity' ELSE at END AS at", nil},
		"NaN":        {"id, CASE WHEN id = 3000 THEN 'NaN' ELSE id + r * 3 END AS x", nil},
		"overflow":   {"id, (id - 1500 + (r * 3)::int) * 6000000000000000 AS x", nil},
	}
	db := pgtest.Database(t)
	script := arrivals
	for name, c := range cases {
		script += fmt.Sprintf("SELECT setseed(0.1); CREATE TABLE %q AS SELECT %s FROM arrivals;", name, c.columns)
	}
	db.Exec(script)
	for name, table := range mined(t, db, mine.Options{}) {
		if diff := cmp.Diff(cases[name].want, slices.Sorted(slices.Values(bands(table)))); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
	if got := mined(t, db, mine.Options{AscendingOnly: true})["falling"].Bands; got != nil {
		t.Errorf("ascending only: got %v", got)
	}
}

func TestWidthsAreThoseOfAWindowQuery(t *testing.T) {
	// Each has a value, and the way to make a number of a difference.
	types := map[string][2]string{
		"timestamptz": {"at", "extract(epoch FROM %s)"},
		"time":        {"(at + interval '1 hour')::time", "extract(epoch FROM %s)"},
		"interval":    {"at - '2024-12-01'", "extract(epoch FROM %s)"},
		"date":        {"date '2020-01-01' + id / 3 + (r * 4)::int", "(%s) * 86400"},
		"numeric":     {"round((id + r * 4)::numeric, 3)", "%s"},
		"bigint":      {"id * 1e15::bigint + (r * 4e15)::bigint", "%s"},
		"float8":      {"5000 + id + r * 4", "%s"},
	}
	db := pgtest.Database(t)
	db.Exec(arrivals)
	for name, c := range types {
		db.Exec(fmt.Sprintf(`CREATE TABLE %q AS SELECT id / 2 AS id, CASE WHEN q > 0.1 THEN %s END AS v FROM arrivals; CREATE INDEX ON %[1]q (id)`, name, c[0]))
	}
	for name, table := range mined(t, db, mine.Options{}) {
		if len(table.Bands) != 1 || table.Bands[0].Left != "id" {
			t.Fatalf("%s: got %v", name, table.Bands)
		}
		lag := fmt.Sprintf(types[name][1], "max(v) OVER (ORDER BY id) - v")
		query := fmt.Sprintf("SELECT (max(lag) = '%s')::text FROM (SELECT %s AS lag FROM %q) t", table.Bands[0].Width, lag, name)
		if got := db.Query(query); got[0] != "true" {
			t.Errorf("%s: the width is not %s", name, table.Bands[0].Width)
		}
	}
}

func TestLagIsPlottedWithTheFarOffRowsAtTheTop(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(arrivals + "CREATE TABLE t AS SELECT id, CASE WHEN id = 3000 THEN '2000-01-01' ELSE at END AS at FROM arrivals")
	table := mined(t, db, mine.Options{})["t"]
	if len(table.Plots) != 1 {
		t.Fatalf("got %v", table.Plots)
	}
	plot := table.Plots[0]
	if !plot.Lag || plot.Rule != finding.Best(table, 1)[0].String() || len(plot.Points) != 400 || !slices.Equal(plot.Violations, []byte{255, 255}) {
		t.Errorf("got %+v", plot)
	}
}

func TestClustering(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(arrivals + `CREATE TABLE t AS SELECT id AS sorted, -id AS falling, at AS jitter, (id + 1000) % 3000 AS rotated, id > 2000 AS recent,
		CASE WHEN r < 0.5 THEN id END AS sparse, r AS shuffled, q < 0.5 AS coin, id % 10 AS cyclic, 1 AS constant FROM arrivals`)
	for i, c := range mined(t, db, mine.Options{})["t"].Columns {
		if clustered := i < 6; clustered && c.Clustering < 0.95 || !clustered && c.Clustering > 0.1 || c.Clustering > 1 {
			t.Errorf("%s: got %v", c.Name, c.Clustering)
		}
	}
}

func TestSlowTablesShowTheirOrderAmongTheFirstThreeFindings(t *testing.T) {
	if testing.Short() {
		t.Skip("loads twenty tables")
	}
	schema, _, _ := strings.Cut(pgtest.Fixture(t, "slow-queries.sql"), "\n-- cases")
	db := pgtest.Database(t)
	// A twentieth of the rows keeps the backfill and one long transaction.
	db.Exec(strings.Replace(schema, "generate_series(1, 200000) n", "generate_series(1, 200000) n WHERE n <= 2000 OR n BETWEEN 112001 AND 123000", 1))
	tables := mined(t, db, mine.Options{})
	for name, columns := range map[string]string{
		"bulletins": "id created_at", "trail_change": "id happened", "payouts": "id opened", "run_journal": "id stamp", "pulses": "id stamp",
		"chirps": "id created_at", "logins": "id created_at", "device_grants": "grant_id created_at", "ops_activity": "id logged",
		"probe_runs": "id began", "outlays": "id spent", "meter_samples": "id taken", "chain_block": "id minted",
		"wal_entries": "seq written_ms", "blob_catalog": "id stored", "notebook_draft": "id edited",
	} {
		id, time, _ := strings.Cut(columns, " ")
		best := finding.Best(tables[name], 3)
		if !slices.ContainsFunc(best, func(f finding.Finding) bool {
			return slices.Contains([]rule.Form{rule.Band, rule.Alike, rule.Orders}, f.Form) && f.Columns()[0] == id && slices.Contains(f.Columns(), time)
		}) {
			t.Errorf("%s: got %q", name, sentences(best))
		}
	}
}
