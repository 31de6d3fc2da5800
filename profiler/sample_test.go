package profiler_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// nearlyOrdered returns a query whose columns follow one another but for a few rows, which a
// sample is likely to miss. Some rows are there twice, and some equal values are spelled apart.
func nearlyOrdered(random *rand.Rand) string {
	shapes := []string{"i", "-i", "i / 7", "i / 40", "i % 7", "i % 2", "hashint4(i) % 4", "0", "nullif(i / 50, 1)"}
	types := []string{
		"%s", "round(%s, i %% 3)", "ARRAY[%s]", "make_interval(days => %s)",
		`(CASE WHEN i %% 2 = 0 THEN 'a' ELSE 'A' END || %s + 5000) COLLATE caseless`,
	}
	columns, rows := make([]string, 2+random.IntN(4)), 20+random.IntN(200)
	for c := range columns {
		value := fmt.Sprintf("CASE i WHEN %d THEN %d ELSE %s END", random.IntN(2*rows), random.IntN(5), shapes[random.IntN(len(shapes))])
		columns[c] = fmt.Sprintf(types[random.IntN(len(types))]+" AS c%d", value, c)
	}
	return fmt.Sprintf("SELECT %s FROM (SELECT generate_series(1, %d) UNION ALL SELECT generate_series(1, %d)) AS s(i)",
		strings.Join(columns, ", "), rows, random.IntN(2))
}

func TestVerifiedSampleEqualsTheFullRead(t *testing.T) {
	skipIfShort(t)
	db := pgtest.Database(t)
	db.Exec("CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false)")
	source := connect(t, db.DSN, profiler.Limits{})
	forms := []string{
		"CREATE TABLE %[1]s AS %[2]s",
		"CREATE VIEW %[1]s AS %[2]s",
		`CREATE TABLE %[1]s_rows AS %[2]s; CREATE TABLE %[1]s (LIKE %[1]s_rows) PARTITION BY HASH (c0);
		 CREATE TABLE %[1]s_0 PARTITION OF %[1]s FOR VALUES WITH (MODULUS 2, REMAINDER 0);
		 CREATE TABLE %[1]s_1 PARTITION OF %[1]s FOR VALUES WITH (MODULUS 2, REMAINDER 1); INSERT INTO %[1]s TABLE %[1]s_rows`,
	}
	for seed := range 24 {
		random, name := rand.New(rand.NewPCG(uint64(seed), 0)), fmt.Sprint("t", seed)
		db.Exec(fmt.Sprintf(forms[seed%len(forms)], name, nearlyOrdered(random)))
		options := everyDepth()
		options.Where = []string{"", "c0 IS NULL OR c1 IS NOT NULL"}[random.IntN(2)]
		full := profileOf(t, source, name, options)
		truth := dependencyLines(full, profile.Full)

		options.SampleRows, options.Seed, options.Verify = 1+random.Int64N(full.RowsRead/2), int64(seed), profiler.VerifyAll
		all := profileOf(t, source, name, options)
		if diff := cmp.Diff(truth, dependencyLines(all, profile.Full)) + cmp.Diff(full.Keys, all.Keys); diff != "" || all.Sample == nil {
			t.Errorf("seed %d, sample %+v (-full +verified):\n%s", seed, all.Sample, diff)
		}
		if left := dependencyLines(all, profile.Sampled); len(left) > 0 || !all.Complete {
			t.Errorf("seed %d: %q are not verified, complete is %t", seed, left, all.Complete)
		}

		options.Verify = profiler.VerifyTop
		checkTopFindings(t, profileOf(t, source, name, options), full)
	}
}

func checkTopFindings(t *testing.T, top, full profile.Table) {
	t.Helper()
	for _, f := range finding.Best(&top, finding.Top) {
		if f.Evidence != profile.Full {
			t.Errorf("%s: %s is shown, but was not verified", top.Name, f)
		}
	}
	for _, line := range dependencyLines(top, profile.Full) {
		if !holds(full, line) {
			t.Errorf("%s: %s passed as verified", top.Name, line)
		}
	}
	for _, key := range top.Keys {
		if key.Evidence == profile.Full && !slices.ContainsFunc(full.Keys, func(k profile.Key) bool { return cmp.Equal(k, key) }) {
			t.Errorf("%s: the key %q passed as verified", top.Name, key.Columns)
		}
	}
}

// In events, id orders day, and would order at but for one row. The table is never analyzed.
const lateEvent = `CREATE TABLE events WITH (autovacuum_enabled = off) AS
	SELECT i AS id, i / 100 AS day, CASE i WHEN 7000 THEN 0 ELSE i END AS at FROM generate_series(1, 20000) i`

func TestSampleSizesAndSeeds(t *testing.T) {
	skipIfShort(t)
	db := pgtest.Database(t)
	db.Exec(lateEvent + `; CREATE VIEW seen AS TABLE events; CREATE EXTENSION file_fdw; CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
		CREATE FOREIGN TABLE far (id int) SERVER files OPTIONS (program 'seq 20000');
		CREATE TABLE bulky (id int, day int) WITH (autovacuum_enabled = off, fillfactor = 10);
		ALTER TABLE bulky ADD pad text DEFAULT repeat('x', 350); INSERT INTO bulky SELECT id, day FROM events, generate_series(1, 2) WHERE id <= 11000`)
	source := connect(t, db.DSN, profiler.Limits{})
	for name, method := range map[string]string{"events": "bernoulli", "seen": "stream", "far": "stream", "bulky": "system"} {
		draw := func(options profiler.Options) profile.Table {
			options.Verify = profiler.VerifyNone
			table := profileOf(t, source, name, options)
			if s := table.Sample; s == nil || s.Method != method || s.TableRows < 19000 || s.TableRows > 25000 {
				t.Fatalf("%s: the sample is %+v", name, s)
			}
			table.Seconds, table.Levels, table.Usage = profile.Seconds{}, nil, nil
			return table
		}
		first := draw(profiler.Options{SampleRows: 300})
		if first.RowsRead != 300 || len(dependencyLines(first, profile.Full)) > 0 {
			t.Errorf("%s: %d rows, and as certain %q", name, first.RowsRead, dependencyLines(first, profile.Full))
		}
		if share := draw(profiler.Options{SampleShare: 0.02}); share.RowsRead != (share.Sample.TableRows+25)/50 {
			t.Errorf("%s: 2%% of %d rows came to %d", name, share.Sample.TableRows, share.RowsRead)
		}
		if diff := cmp.Diff(first, draw(profiler.Options{SampleRows: 300})); diff != "" {
			t.Errorf("%s: one seed drew two samples:\n%s", name, diff)
		}
		if name != "far" && cmp.Equal(first.Plots, draw(profiler.Options{SampleRows: 300, Seed: 1}).Plots) {
			t.Errorf("%s: two seeds drew one sample", name)
		}
		if whole := profileOf(t, source, name, profiler.Options{SampleRows: 30000}); whole.Sample != nil {
			t.Errorf("%s: all the rows passed for a sample", name)
		}
	}
}

func TestTablesLargerThanMemoryAreSampled(t *testing.T) {
	skipIfShort(t)
	db := pgtest.Database(t)
	db.Exec(lateEvent + `; CREATE VIEW seen AS TABLE events;
		CREATE TABLE packed AS SELECT id, day, at, repeat(id::text, 1000) AS long FROM events WHERE id BETWEEN 6000 AND 8000`)
	for _, name := range []string{"events", "seen", "packed"} {
		var notices []string
		source := connect(t, db.DSN, profiler.Limits{Memory: 1 << 20}).WithProgress(func(event profiler.Event) {
			if event.Notice != "" {
				notices = append(notices, event.Notice)
			}
		})
		table := profileOf(t, source, name, profiler.Options{})
		if table.Sample == nil || len(notices) != 1 || !strings.Contains(notices[0], "do not fit in --memory 1.0 MiB") {
			t.Errorf("%s: sample %+v, notices %q", name, table.Sample, notices)
		}
		if !holds(table, "{}: same id day") || slices.Contains(dependencyLines(table, profile.Full, profile.Sampled), "{}: same id at") {
			t.Errorf("%s: got %q", name, dependencyLines(table, profile.Full, profile.Sampled))
		}
	}
	// The table is more than one job's share of this memory, but not more than all of it.
	if table := profileOf(t, connect(t, db.DSN, profiler.Limits{Memory: 4 << 20, Jobs: 8}), "seen", profiler.Options{}); table.RowsRead != 20000 {
		t.Errorf("read %d rows of a table that fits", table.RowsRead)
	}
}

func TestChanceKeysOfASampleAreRefuted(t *testing.T) {
	db := pgtest.Database(t)
	// The server has no hash function for money.
	db.Exec("CREATE TABLE t AS SELECT i AS id, i % 9973 AS twice, (i % 9967)::money AS price FROM generate_series(1, 12000) i")
	source := connect(t, db.DSN, profiler.Limits{})
	keys := func(verify profiler.Verification) string {
		return fmt.Sprint(profileOf(t, source, "t", profiler.Options{SampleRows: 100, Seed: 2, Verify: verify}).Keys)
	}
	if got, want := keys(profiler.VerifyNone), "[{[id] sample} {[twice] sample} {[price] sample}]"; got != want {
		t.Errorf("the sample has the keys %s, want %s", got, want)
	}
	if got, want := keys(profiler.VerifyAll), "[{[id] full} {[twice price] full}]"; got != want {
		t.Errorf("the table has the keys %s, want %s", got, want)
	}
}

func TestFindingsAboutFewValuesAreVerifiedWithoutASort(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(`CREATE TABLE t AS SELECT i % 6 AS city, i % 6 / 2 AS state, CASE i WHEN 9999 THEN 5 ELSE i % 2 END AS zone FROM generate_series(1, 20000) i;
		CREATE VIEW v AS TABLE t`)
	want := dependencyLines(profileOf(t, connect(t, db.DSN, profiler.Limits{}), "t", profiler.Options{}), profile.Full)
	// Under these settings, a sort of the whole table fails.
	source := connect(t, db.DSN+" work_mem=64kB temp_file_limit=0 enable_sort=off jit=off", profiler.Limits{})
	table := profileOf(t, source, "t", profiler.Options{SampleRows: 500, Verify: profiler.VerifyAll})
	if got := dependencyLines(table, profile.Full); !slices.Equal(got, want) || table.RowsRead == 500 {
		t.Errorf("from %d rows got %q, want %q", table.RowsRead, got, want)
	}
	// A view needs that sort for its witnesses, and must not keep what it knows to be false.
	if table, err := source.ProfileTable(t.Context(), profiler.Table{Name: "v"}, profiler.Options{SampleRows: 500}); err == nil {
		t.Errorf("got %+v", table.Dependencies)
	}
}

func TestApproximateDependenciesOfASampleStayUnverified(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(lateEvent)
	source := connect(t, db.DSN, profiler.Limits{})
	for rows, evidence := range map[int64]profile.Evidence{0: profile.Full, 1000: profile.Sampled} {
		table := profileOf(t, source, "events", profiler.Options{MaxError: 0.002, SampleRows: rows})
		at := slices.IndexFunc(table.Dependencies, func(d profile.Dependency) bool { return d.Left == "id" && d.Right == "at" })
		if at < 0 || table.Dependencies[at].ViolatingRows != 1 || table.Dependencies[at].Evidence != evidence || !holds(table, "{}: same id day") {
			t.Errorf("with a sample of %d: %+v", rows, table.Dependencies)
		}
	}
	if err := (profiler.Options{MaxError: 0.002, SampleRows: 1000, Verify: profiler.VerifyAll}).Validate(); err == nil {
		t.Error("--verify all promises what it cannot keep under --max-error")
	}
}

func TestFailureToVerify(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(lateEvent)
	source := connect(t, db.DSN+" work_mem=64kB temp_file_limit=0", profiler.Limits{})
	table := profileOf(t, source, "events", profiler.Options{SampleRows: 100})
	if len(table.Dependencies) == 0 || len(dependencyLines(table, profile.Full)) > 0 {
		t.Errorf("want the sample's findings as such, got %+v", table.Dependencies)
	}
	table, err := source.ProfileTable(t.Context(), profiler.Table{Name: "events"}, profiler.Options{SampleRows: 100, Verify: profiler.VerifyAll})
	if !strings.Contains(fmt.Sprint(err), "temp_file_limit") || len(table.Dependencies) > 0 {
		t.Errorf("got %+v", table)
	}
}
