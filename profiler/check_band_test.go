package profiler_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// onDisk is too little memory for a thousand rows.
var onDisk = profiler.Limits{Memory: 64 << 10}

// strategies make a table of a thousand rows be tested in each of the three ways.
var strategies = map[string]profiler.Limits{"memory": {}, "disk": onDisk, "server": noRoom}

func TestBandsAreMeasuredAlikeByEveryStrategy(t *testing.T) {
	skipIfShort(t)
	source := pgtest.Database(t)
	// In n, the row with id 700 is 90 behind the row before it, and others are up to 4.
	source.Exec(`CREATE TABLE t AS SELECT i AS id, i / 3 AS batch, md5(i::text)::uuid AS token, lpad(i::text, 4, '0') AS code, n, -n AS down,
		  n * 0.25 AS price, n / 8::float8 AS score, date '2024-01-01' + n AS day, time '01:00' + n * interval '1 s' AS clock,
		  timestamptz '2024-03-30' + n * interval '1 hour 1 us' AS at, n * interval '1 mon' AS span,
		  CASE i WHEN 1 THEN -9223372036854775808 WHEN 2 THEN 9223372036854775807 ELSE 9223372036854775807 - 1 END AS vast,
		  CASE i WHEN 1000 THEN 'infinity' ELSE date '2024-01-01' + n END AS until,
		  CASE i WHEN 9 THEN 'NaN' ELSE n::float8 END AS nan, NULL::int AS nothing
		FROM generate_series(1, 1000) i, LATERAL (SELECT CASE WHEN i = 700 THEN 609 WHEN i % 10 = 3 THEN i - 5 WHEN i % 50 <> 0 THEN i END) AS s(n);
		ALTER TABLE t ADD PRIMARY KEY (id); CREATE VIEW v AS TABLE t`)
	cases := []struct{ claim, want string }{
		{"id orders n to within 90", "90, 0"},
		{"id orders n to within 89.9", "90, 1 699/700"},
		{"id orders n to within 3", "90, 101 699/700"},
		{"code orders n to within 4", "90, 1 699/700"},
		{"batch orders n to within 7", "92, 1 701/700"},
		{"id orders down desc to within 4", "90, 1 699/700"},
		{"id desc orders down to within 4", "90, 1 699/700"},
		{"id orders price to within 1", "22.5, 1 699/700"},
		{"id orders score to within 0.5", "11.25, 1 699/700"},
		{"id orders day to within 4 days", "90 days, 1 699/700"},
		{"id orders clock to within 4 seconds", "90 seconds, 1 699/700"},
		{"id orders at to within 90 hours", "324000.00009 seconds, 1 699/700"},
		{"id orders span to within 120 days", "2700 days, 1 699/700"},
		{"id orders id to within 0", "0, 0"},
		{"id orders code to within 0", "none, 0"},
		{"id orders nothing to within 1", "0, 0"},
		{"id orders vast to within 0", "1, 1 2/3"},
		{"id orders until to within 4 days", "90 days, 1 699/700"},
		{"id orders nan to within 100", "none, 1"},
	}
	conn := source.Connect()
	for name, limits := range strategies {
		var texts []string
		for _, c := range cases {
			texts = append(texts, "t: "+c.claim, "v: "+c.claim)
		}
		for i, v := range verdictsOn(t, connect(t, source.DSN, limits), profiler.CheckOptions{Examples: 1, Show: []string{"id"}}, texts...) {
			got, want := "none", cases[i/2].want
			if v.Measured {
				got = v.Width.String()
			}
			got += fmt.Sprint(", ", v.ViolatingRows)
			if id := func(row profiler.Row) string { return append(row.Key, *append(row.Values, new(""))[0])[0] }; len(v.Pairs) > 0 && v.Measured {
				got += " " + id(v.Pairs[0].First) + "/" + id(v.Pairs[0].Second)
			}
			// Many rows tie for the largest lag in vast.
			if got != want && (!strings.Contains(v.Rule.String(), "vast") || !strings.HasPrefix(got, "1, 1 2/")) || v.Err != nil {
				t.Errorf("%s, %s: got %s (%v), want %s", name, v.Rule, got, v.Err, want)
			}
			sql, _ := sqlgen.Check(v.Rule, nil)
			if tag, err := conn.Exec(t.Context(), sql); err != nil || v.Broken() != (tag.RowsAffected() > 0) {
				t.Errorf("%s, %s: the check query says %v, %v", name, v.Rule, tag, err)
			}
		}
	}
}

func TestExtremeValuesGetOneVerdictFromEveryStrategy(t *testing.T) {
	skipIfShort(t)
	source := pgtest.Database(t)
	// As floats, 1.1 is a little more than 1 above 0.1, though their difference rounds to 1.
	source.Exec(`CREATE TABLE t AS SELECT i AS id, (ARRAY[0.1, 1.1])[1 + i % 2]::float8 AS tenths,
		  CASE i WHEN 5 THEN 1e308 WHEN 6 THEN -1e308 ELSE 0 END::float8 AS huge,
		  CASE i WHEN 5 THEN '-Infinity' WHEN 6 THEN 'Infinity' WHEN 7 THEN 'NaN' ELSE -i::float8 END AS special,
		  timestamp '2024-01-01' - (i = 500)::int * interval '1 us' AS at,
		  CASE i WHEN 1 THEN timestamp '294276-01-01' ELSE '1970-01-01' END AS sentinel,
		  CASE i WHEN 1 THEN date '400000-01-01' WHEN 1000 THEN 'infinity' ELSE '2024-01-01' END AS beyond,
		  CASE WHEN i % 9 > 0 THEN lpad(i::text, 32, '0')::uuid END AS token, i <> 500 AS flag
		FROM generate_series(1, 1000) i`)
	cases := []struct{ claim, want string }{
		{"id orders tenths to within 1", "1.0000000000000002, 500"},
		{"id orders tenths desc to within 1", "1.0000000000000002, 499"},
		{"id orders tenths to within 1.0000000000000002", "1.0000000000000002, 0"},
		{"id orders huge to within 1", "none, 2"},
		{"id orders special desc to within 1", "none, 3"},
		{"id orders at to within 0.6 us", "0.001 ms, 1"},
		{"id orders sentinel to within 1 day", "none, 1"},
		{"id orders beyond to within 1 day", "error"},
		{"id orders token to within 0", "none, 0"},
		{"id orders flag to within 0", "none, 1"},
		{"id is a key", "none, 0"},
	}
	var texts []string
	for _, c := range cases {
		texts = append(texts, "t: "+c.claim)
	}
	for name, limits := range strategies {
		for i, v := range verdictsOn(t, connect(t, source.DSN, limits), profiler.CheckOptions{Examples: 1}, texts...) {
			got := fmt.Sprint("none, ", v.ViolatingRows)
			if v.Err != nil {
				got = "error"
			} else if v.Measured {
				got = fmt.Sprint(v.Width, ", ", v.ViolatingRows)
			}
			// A later server refuses the subtraction.
			if got != cases[i].want && (v.Err == nil || !strings.Contains(texts[i], "sentinel")) {
				t.Errorf("%s, %s: got %s (%v), want %s", name, v.Rule, got, v.Err, cases[i].want)
			}
		}
	}
}

func TestAWidthMustFitItsColumn(t *testing.T) {
	source := pgtest.Database(t)
	source.Exec("CREATE TABLE t (id int, at timestamptz, note text)")
	db := connect(t, source.DSN, profiler.Limits{})
	for text, want := range map[string]string{
		"t: id orders at to within 5":        `needs a unit, as in "to within 5 seconds"`,
		"t: at orders id to within 1 minute": "must be a plain number",
		"t: id orders note to within 1":      "needs a number, date, time or interval",
	} {
		if err := verdictsOn(t, db, profiler.CheckOptions{}, text)[0].Err; !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
	unknown := rule.Rule{Table: "t", Claim: rule.Claim{Form: 200, Left: rule.Ascending("id")}}
	if verdicts, _ := db.Check(t.Context(), []rule.Rule{unknown}, profiler.CheckOptions{}); verdicts[0].Err == nil {
		t.Error("a claim of an unknown form holds")
	}
}

func TestFoundConditionsShareOneRead(t *testing.T) {
	source := pgtest.Database(t)
	source.Exec(`CREATE EXTENSION pg_stat_statements; SELECT pg_stat_statements_reset(); CREATE TYPE kind AS ENUM ('sale', 'refund');
		CREATE TABLE mixed AS SELECT i AS id, CASE WHEN i % 4 > 0 THEN i END AS shipped, i % 2 = 0 AS even, false AS never,
		  CASE WHEN i % 5 = 0 THEN 'refund' ELSE 'sale' END::kind AS kind, CASE WHEN i % 2 = 0 THEN i ELSE -i END AS n
		FROM generate_series(1, 1000) i`)
	for name, limits := range strategies {
		limits.Jobs = 1 // Two connections would read it in parts.
		source.Exec("SELECT pg_stat_statements_reset(0, (SELECT oid FROM pg_database WHERE datname = current_database()), 0)")
		var got []string
		for _, v := range verdictsOn(t, connect(t, source.DSN, limits), profiler.CheckOptions{Examples: 1},
			"mixed: id orders shipped", "mixed where (shipped IS NOT NULL): id orders shipped", "mixed where (even): id orders n",
			"mixed where (NOT even AND kind = 'refund'): id orders n to within 15", "mixed where (never): n is constant",
			"mixed: shipped is never null", "mixed where (NOT even): shipped is never null") {
			got = append(got, fmt.Sprint(v.ViolatingRows, " of ", v.Rows))
		}
		if got, want := strings.Join(got, ", "), "249 of 1000, 0 of 750, 0 of 500, 98 of 100, 0 of 0, 250 of 1000, 0 of 500"; got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
		reads := source.Query(`SELECT sum(calls) FROM pg_stat_statements JOIN pg_database d ON d.oid = dbid
			WHERE datname = current_database() AND query ~ 'FROM "?public"?\."?mixed' AND query !~ 'LIMIT|ctid = ANY'`)
		if name != "server" && reads[0] != "1" {
			t.Errorf("%s: the table was read %s times", name, reads[0])
		}
	}
}

func TestNothingInShowingRowsHidesAVerdict(t *testing.T) {
	source := pgtest.Database(t, "ENCODING 'WIN1252'")
	source.Exec(`CREATE TABLE t AS SELECT i AS id, CASE i WHEN 500 THEN 0 ELSE i END AS n,
		  CASE i WHEN 500 THEN convert_from('\x619d80', 'WIN1252') ELSE 'b' END AS note FROM generate_series(1, 1000) i;
		CREATE VIEW v AS TABLE t; CREATE VIEW failing AS SELECT id, n, 1 / n AS note FROM t`)
	for name, limits := range strategies {
		db := connect(t, source.DSN, limits)
		verdicts := verdictsOn(t, db, profiler.CheckOptions{Examples: 1, Show: []string{"note"}},
			"t: id orders n", "v: id orders n", "t: note is constant", "v: id orders n to within 5", "failing: id orders n")
		for i, v := range verdicts {
			if v.Err != nil || v.ViolatingRows != 1 {
				t.Errorf("%s, %s: got %+v", name, v.Rule, v)
			}
			if shown := pairText(v); i < 4 && !strings.Contains(shown, "a\uFFFD€") {
				t.Errorf("%s, %s: shown as %s", name, v.Rule, shown)
			}
		}
		if err := verdicts[4].ExamplesErr; !strings.Contains(fmt.Sprint(err), "division by zero") {
			t.Errorf("%s: the rows of the failing view have the error %v", name, err)
		}
	}
}

func TestABandThatOnlyTheServerCanTestStopsNoOtherRule(t *testing.T) {
	source := pgtest.Database(t)
	source.Exec("CREATE TABLE t AS SELECT i AS id, CASE i WHEN 9 THEN 'NaN' ELSE i::float8 END AS n FROM generate_series(1, 5000) i")
	db := connect(t, source.DSN+" work_mem=64kB temp_file_limit=0", profiler.Limits{})
	v := verdictsOn(t, db, profiler.CheckOptions{}, "t: id orders n to within 5", "t: id orders n")
	if !strings.Contains(fmt.Sprint(v[0].Err), "temp_file_limit") || v[1].Err != nil || v[1].ViolatingRows != 1 {
		t.Errorf("got %+v", v)
	}
}
