package profiler_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

func verdictsOn(t *testing.T, db *profiler.DB, options profiler.CheckOptions, texts ...string) []profiler.Verdict {
	t.Helper()
	rules := make([]rule.Rule, len(texts))
	for i, text := range texts {
		var err error
		if rules[i], err = rule.Parse(text); err != nil {
			t.Fatal(err)
		}
	}
	verdicts, err := db.Check(t.Context(), rules, options)
	if err != nil {
		t.Fatal(err)
	}
	return verdicts
}

// noRoom is too little memory for any row, so that the server does the work.
var noRoom = profiler.Limits{Memory: 16}

func TestCheckCountsAlikeInMemoryAndInTheServer(t *testing.T) {
	skipIfShort(t)
	source := pgtest.Database(t)
	source.Exec(`CREATE TABLE t AS SELECT i AS id, i / 4 AS a, nullif(i / 8, 7) AS b, abs(hashint4(i)) % 3 AS c,
		CASE WHEN i % 17 = 0 THEN 0 ELSE -i END AS rank, (i % 2)::text AS n FROM generate_series(1, 60) i;
		ALTER TABLE t ADD PRIMARY KEY (id);`)
	random, texts := rand.New(rand.NewPCG(1, 2)), []string{"t: there is at most one row"}
	forms := []string{
		"%s orders %s, %s desc", "%s orders %s and %s", "%s, %s desc and %s sort alike", "%s, %s determines %s", "(%s, %s, %s) is a key",
		"within each %s, %s and %s rise together", "within each %s, %s falls as %s rises", "%s, %s, %s is constant",
	}
	column := func() string { return []string{"id", "a", "b", "c", "rank", "n"}[random.IntN(6)] }
	// They are so many that the check starts with a search.
	for i := range 400 {
		texts = append(texts, "t: "+fmt.Sprintf(forms[i%len(forms)], column(), column(), column()))
	}
	options := profiler.CheckOptions{Examples: 100}
	inMemory := verdictsOn(t, connect(t, source.DSN, profiler.Limits{}), options, texts...)
	inServer := verdictsOn(t, connect(t, source.DSN, noRoom), options, texts[:100]...)
	conn := source.Connect()
	returnsRows := func(r rule.Rule, where string) bool {
		r.Where = where
		sql, err := sqlgen.Check(r, nil)
		if err != nil {
			t.Fatal(err)
		}
		tag, err := conn.Exec(t.Context(), sql)
		if err != nil {
			t.Fatal(err)
		}
		return tag.RowsAffected() > 0
	}
	for i, v := range inMemory {
		if v.Err != nil || v.Rows != 60 || v.Broken() != returnsRows(v.Rule, "") || v.Broken() != (len(v.Pairs) > 0) {
			t.Fatalf("%+v disagrees with its query or its pairs", v)
		}
		if i >= len(inServer) {
			continue
		}
		other := inServer[i]
		if other.Rows != 60 || v.ViolatingRows != other.ViolatingRows || other.Suspects != nil || v.Broken() != (len(other.Pairs) > 0) {
			t.Fatalf("in memory %+v\nin the server %+v", v, other)
		}
		for _, pair := range append(v.Pairs, other.Pairs...) {
			if !returnsRows(v.Rule, "id IN ("+pair.First.Key[0]+", "+pair.Second.Key[0]+")") {
				t.Errorf("%v does not break %s", pair, v.Rule)
			}
		}
		ids := "0"
		for _, row := range v.Suspects {
			ids += ", " + row.Key[0]
		}
		if len(v.Suspects) > 0 && returnsRows(v.Rule, "id NOT IN ("+ids+")") {
			t.Errorf("%s is still broken without rows %s", v.Rule, ids)
		}
	}
}

func pairText(v profiler.Verdict) string {
	text := fmt.Sprint(v.Key, v.Columns)
	for _, pair := range v.Pairs {
		text += " " + pair.Problem
		for _, row := range []profiler.Row{pair.First, pair.Second} {
			text += fmt.Sprint(" ", row.Key)
			for _, value := range row.Values {
				if value == nil {
					value = new("NULL")
				}
				text += " " + *value
			}
		}
	}
	return text
}

func TestCheckShowsTheRowsOfEveryKindOfTable(t *testing.T) {
	source := pgtest.Database(t)
	source.Exec(`
		CREATE TABLE parted (id int PRIMARY KEY, a text, note json) PARTITION BY LIST (id);
		CREATE TABLE p1 PARTITION OF parted FOR VALUES IN (1);
		CREATE TABLE p2 PARTITION OF parted FOR VALUES IN (2);
		INSERT INTO parted VALUES (1, NULL, '[]'), (2, 'x', '{}');
		CREATE TABLE heap AS SELECT * FROM parted ORDER BY id;
		CREATE VIEW v AS TABLE heap;`)
	for _, limits := range []profiler.Limits{{}, noRoom} {
		options := profiler.CheckOptions{Examples: 1, Show: []string{"note", "elsewhere"}}
		verdicts := verdictsOn(t, connect(t, source.DSN, limits), options, "parted: id orders a", "heap: id orders a", "v: id orders a")
		for i, want := range []string{
			"[id] [note a] swap [1] [] NULL [2] {} x",
			"[ctid] [note id a] swap [(0,1)] [] 1 NULL [(0,2)] {} 2 x",
			"[] [note id a] swap [] [] 1 NULL [] {} 2 x",
		} {
			if got := pairText(verdicts[i]); got != want {
				t.Errorf("%s with %+v: got %s (%v), want %s", verdicts[i].Rule, limits, got, verdicts[i].Err, want)
			}
		}
	}
}

func TestCheckReadsATableOnce(t *testing.T) {
	source := pgtest.Database(t)
	source.Exec(`CREATE EXTENSION pg_stat_statements; SELECT pg_stat_statements_reset(); CREATE TABLE once AS SELECT i AS a, -i AS b, i / 2 AS c FROM generate_series(1, 100) i`)
	verdictsOn(t, connect(t, source.DSN, profiler.Limits{}), profiler.CheckOptions{},
		"once: a orders c", "public.once: b determines c", "once: c is a key", "once: within each c, a and b rise together")
	got := source.Query(`SELECT sum(calls) FROM pg_stat_statements JOIN pg_database d ON d.oid = dbid
		WHERE datname = current_database() AND query ~ 'FROM "?public"?\."?once' AND query !~ 'LIMIT'`)
	if got[0] != "1" {
		t.Errorf("the table was read %s times", got[0])
	}
}

func TestCheckGoesOnAfterARuleThatCannotBeTested(t *testing.T) {
	source := pgtest.Database(t)
	source.Exec(`CREATE TABLE t AS SELECT i AS a, '{}'::json AS j FROM generate_series(1, 3) i; CREATE SEQUENCE s`)
	db := connect(t, source.DSN, profiler.Limits{})
	for text, want := range map[string]string{
		"gone: a is a key":                       "no such table",
		"t: gone is a key":                       "no column gone",
		"t: j is a key":                          "json has no ordering",
		"t where (1 / (a - 2) = 0): a is a key":  "division by zero",
		"t where (nextval('s') > 0): a is a key": "read-only",
	} {
		verdicts := verdictsOn(t, db, profiler.CheckOptions{}, text, "t: a is a key")
		if err := verdicts[0].Err; err == nil || !strings.Contains(err.Error(), want) || verdicts[1].Rows != 3 {
			t.Errorf("%s: %+v; want %s", text, verdicts, want)
		}
	}
}

func TestASplitIsShownBesideTheNearestRow(t *testing.T) {
	source := pgtest.Database(t)
	source.Exec("CREATE TABLE t AS SELECT i AS id, i % 2 AS a, i = 700 AS b FROM generate_series(1, 1000) i; ALTER TABLE t ADD PRIMARY KEY (id)")
	for _, limits := range []profiler.Limits{{}, onDisk} {
		v := verdictsOn(t, connect(t, source.DSN, limits), profiler.CheckOptions{Examples: 1}, "t: a determines b")[0]
		if got, want := pairText(v), "[id] [a b] split [698] 0 f [700] 0 t"; got != want {
			t.Errorf("with %+v: got %s (%v), want %s", limits, got, v.Err, want)
		}
	}
}
