package profiler_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// serverOrderedText returns a type of text that only the server can order, also in a build without ICU.
func serverOrderedText(db *pgtest.DB) string {
	if len(db.Query("SELECT FROM pg_collation WHERE collname = 'en-x-icu'")) > 0 {
		return `text COLLATE "en-x-icu"`
	}
	db.Exec("CREATE EXTENSION IF NOT EXISTS citext")
	return "citext"
}

// ordersWithOneBadRow returns a table in which one column has, in one row, the value of another row.
func ordersWithOneBadRow(name, text string, random *rand.Rand) string {
	const rows = 4000
	columns := []string{
		"@ AS id",
		"date '2024-01-01' + @ / 40 AS day",
		"timestamptz '2024-01-01' + @ * interval '1 s' + (hashint4(@) & 7) * interval '-1.001 s' AS at",
		"hashint4(@) % 90 AS zip",
		"('c' || hashint4(@) % 90 / 4)::" + text + " AS city",
		"(CASE WHEN @ % 2 = 0 THEN 'a' ELSE 'A' END || @ + 10000)::" + text + " AS code",
		"CASE WHEN hashint4(-i) % 3 <> 0 THEN @ * -0.5 END AS balance",
	}
	bad, row := random.IntN(len(columns)), []int{1, rows, 1 + random.IntN(rows), 1 + random.IntN(rows)}[random.IntN(4)]
	for c := range columns {
		value := "i"
		if c == bad {
			value = fmt.Sprintf("(CASE i WHEN %d THEN %d ELSE i END)", row, 1+random.IntN(rows))
		}
		columns[c] = strings.ReplaceAll(columns[c], "@", value)
	}
	return fmt.Sprintf("CREATE TABLE %s AS SELECT %s FROM generate_series(1, %d) i ORDER BY %s",
		name, strings.Join(columns, ", "), rows, []string{"i", "hashint4(~i)"}[random.IntN(2)])
}

func TestATinyBudgetGivesTheAnswersOfMemory(t *testing.T) {
	db := pgtest.Database(t)
	// The server may sort nothing.
	roomy, tiny := connect(t, db.DSN, profiler.Limits{}), connect(t, db.DSN+" temp_file_limit=0", profiler.Limits{Memory: 256 << 10})
	seeds := uint64(10)
	if testing.Short() {
		seeds = 2
	}
	for seed := range seeds {
		name := fmt.Sprint("t", seed)
		db.Exec(ordersWithOneBadRow(name, serverOrderedText(db), rand.New(rand.NewPCG(seed, 3))))
		options := profiler.Options{MaxContext: new(1), Seed: int64(seed), Verify: profiler.VerifyAll}
		want, got := profileOf(t, roomy, name, options), profileOf(t, tiny, name, options)
		if diff := cmp.Diff(facts(want), facts(got)); diff != "" || got.Sample == nil || want.Sample != nil {
			t.Errorf("seed %d, sample %+v (-memory +disk):\n%s", seed, got.Sample, diff)
		}

		var rules []string
		for _, claim := range []string{
			": id orders day", ": zip determines city", ": code is a key", ": id and code sort alike", ": within each city, id and day rise together",
			": id orders at to within 8 seconds", ": code orders balance desc to within 1", " where (balance IS NOT NULL): id orders balance desc",
		} {
			rules = append(rules, name+claim)
		}
		show := profiler.CheckOptions{Examples: 3, Show: []string{"city"}}
		if diff := cmp.Diff(verdictsOn(t, roomy, show, rules...), verdictsOn(t, tiny, show, rules...), cmp.AllowUnexported(rule.Width{})); diff != "" {
			t.Errorf("seed %d (-memory +disk):\n%s", seed, diff)
		}
	}
}

// facts lists what a profile holds with full evidence.
func facts(t profile.Table) []string {
	lines := dependencyLines(t, profile.Full)
	for _, key := range t.Keys {
		lines = append(lines, fmt.Sprint("key ", key))
	}
	for _, b := range t.Bands {
		lines = append(lines, fmt.Sprint("band ", b.Left, b.Right, b.Direction, b.Width, b.Rows, b.Evidence, b.Rest))
	}
	for _, entry := range t.Conditions {
		for _, line := range facts(entry) {
			lines = append(lines, entry.Where+": "+line)
		}
	}
	slices.Sort(lines)
	return lines
}

// watched returns a database that keeps the notices, and calls verifying at the first event of that stage.
func watched(db *profiler.DB, verifying func()) (*profiler.DB, *[]string) {
	var (
		once    sync.Once
		notices []string
	)
	return db.WithProgress(func(event profiler.Event) {
		if event.Notice != "" {
			notices = append(notices, event.Notice)
		} else if event.Stage == profiler.Verifying {
			once.Do(verifying)
		}
	}), &notices
}

func TestALargeTableIsReadOnceAndThenLeftAlone(t *testing.T) {
	db, folder := pgtest.Database(t), t.TempDir()
	db.Exec("CREATE EXTENSION pg_stat_statements; SELECT pg_stat_statements_reset();" + lateEvent)
	var during []string
	source, _ := watched(connect(t, db.DSN, profiler.Limits{Memory: 1 << 20, TempDir: folder}), func() {
		during = db.Query(`SELECT count(*) FROM pg_stat_activity
			WHERE datname = current_database() AND application_name = 'pgorder' AND xact_start IS NOT NULL`)
		names, _ := os.ReadDir(folder)
		during = append(during, fmt.Sprint(len(names)))
	})
	table := profileOf(t, source, "events", profiler.Options{})
	if !slices.Equal(during, []string{"0", "0"}) {
		t.Errorf("while verifying, the transactions and the files with a name were %q", during)
	}
	for _, f := range finding.Best(&table, finding.Top) {
		if f.Evidence != profile.Full {
			t.Errorf("%s is not verified", f)
		}
	}
	read := db.Query(`SELECT sum(rows) FROM pg_stat_statements JOIN pg_database d ON d.oid = dbid
		WHERE datname = current_database() AND query ~ 'FROM (ONLY )?public.events'`)
	if table.Sample == nil || read[0] != "20000" {
		t.Errorf("the sample is %+v, and the server sent %s rows of 20000", table.Sample, read[0])
	}
}

func TestWithoutRoomTheServerVerifies(t *testing.T) {
	skipIfShort(t)
	db := pgtest.Database(t)
	db.Exec(lateEvent)
	for want, limits := range map[string]profiler.Limits{
		"--temp-limit is 0": {TempLimit: -1},
		"more than 50 kB":   {TempLimit: 50 << 10},
		"more than 450 kB":  {TempLimit: 450 << 10}, // The rows fit, but not their keys.
		"missing":           {TempDir: filepath.Join(t.TempDir(), "missing")},
	} {
		limits.Memory = 1 << 20
		source, notices := watched(connect(t, db.DSN, limits), func() {})
		table := profileOf(t, source, "events", profiler.Options{})
		if !holds(table, "{}: same id day") || holds(table, "{}: same id at") || !strings.Contains(strings.Join(*notices, "\n"), want) {
			t.Errorf("%s: got %q, and the notices %q", want, dependencyLines(table, profile.Full), *notices)
		}
		var notice string
		options := profiler.CheckOptions{Examples: 1, OnEvent: func(_ string, event profiler.Event) { notice += event.Notice }}
		if v := verdictsOn(t, source, options, "events: id orders at")[0]; v.ViolatingRows != 1 || !strings.Contains(notice, want) {
			t.Errorf("%s: got %+v, and the notice %q", want, v, notice)
		}
	}
}

func TestASampledBandGetsTheWidthOfAllRows(t *testing.T) {
	skipIfShort(t)
	db := pgtest.Database(t)
	// Rows lag by up to 6 seconds. In far, three lag by an hour; in filled, a block by a day; in endless, one is infinite.
	db.Exec(`CREATE TABLE t AS SELECT i AS id, near, near - CASE WHEN i % 6000 = 0 THEN interval '1 hour' ELSE '0' END AS far,
		  near - CASE WHEN i BETWEEN 9001 AND 11000 THEN interval '1 day' ELSE '0' END AS filled, CASE i WHEN 7 THEN 'infinity' ELSE near END AS endless
		FROM generate_series(1, 20000) i, LATERAL (SELECT timestamp '2024-01-01' + (i - (hashint4(i) & 7)) * interval '1 s') AS s(near)`)
	for _, column := range []string{"near", "far", "filled", "endless"} {
		options := profiler.Options{Columns: []string{"id", column}}
		want := profileOf(t, connect(t, db.DSN, profiler.Limits{}), "t", options)
		onDisk := profileOf(t, connect(t, db.DSN, profiler.Limits{Memory: 512 << 10}), "t", options)
		options.SampleRows = 4000
		inServer := profileOf(t, connect(t, db.DSN, profiler.Limits{}), "t", options)
		find := func(table profile.Table) (b profile.Band) {
			if at := slices.IndexFunc(table.Bands, func(b profile.Band) bool { return b.Right == column }); at >= 0 {
				b = table.Bands[at]
			}
			return b
		}
		if diff := cmp.Diff(find(want), find(onDisk)); diff != "" || onDisk.Sample == nil || (find(want).Width == "") != (column == "endless") {
			t.Errorf("%s: %+v (-memory +disk):\n%s", column, find(want), diff)
		}
		got, rest := find(inServer), find(want).Rest
		if got.Width != find(want).Width || got.Evidence != find(want).Evidence || rest != nil && got.Rest.ViolatingRows != rest.ViolatingRows {
			t.Errorf("%s: the server found %+v and %+v, want %+v", column, got, got.Rest, rest)
		}
	}
}
