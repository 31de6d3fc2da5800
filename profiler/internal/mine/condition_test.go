package mine_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/internal/mine"
	"github.com/pgorder/pgorder/profiler/internal/read"
	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

const draws = arrivals + `CREATE TYPE kind AS ENUM ('sale', 'it''s', 'refund', 'gift'); CREATE TYPE pair AS (a int, b int);
	CREATE DOMAIN some_kind AS kind;
	CREATE VIEW draws AS SELECT *, (random() * 96)::int AS zip, (random() * 1000)::int AS noise,
		(enum_range(NULL::kind))[1 + floor(random() * 4)] AS kind FROM arrivals;`

var conditionCases = map[string]struct {
	columns string
	// want is for the default, and withValues for conditions that may name a value, if that differs.
	want, withValues string
}{
	"shipped": {columns: "id, CASE WHEN r < 0.7 THEN id / 3 END AS shipped", want: "where (shipped IS NOT NULL): id orders shipped"},
	"both": {
		columns: "CASE WHEN r < 0.99 THEN zip END AS zip, CASE WHEN q < 0.99 THEN zip % 11 END AS city",
		want:    "where (zip IS NOT NULL AND city IS NOT NULL): zip determines city",
	},
	"boolean": {columns: `r < 0.3 AS "Void", zip, CASE WHEN r < 0.3 THEN noise ELSE zip % 11 END AS city`, want: `where (NOT "Void"): zip determines city`},
	"enum":    {columns: "kind, zip, CASE WHEN kind = 'it''s' THEN -zip / 3 ELSE noise END AS fee", want: "where (kind = 'it''s'): zip orders fee desc"},
	"domain": {
		columns: "kind::some_kind, zip, CASE WHEN kind = 'gift' THEN zip % 11 ELSE noise END AS city",
		want:    "where (kind::text = 'gift'): zip determines city",
	},
	"regclass": {
		columns:    "CASE WHEN r < 0.5 THEN 'pg_class' ELSE 'pg_type' END::regclass AS rel, zip, CASE WHEN r < 0.5 THEN zip % 11 ELSE noise END AS city",
		withValues: "where (rel::text = 'pg_class'): zip determines city",
	},
	"deleted": {
		columns: "CASE WHEN r < 0.02 THEN q END AS deleted, zip, CASE WHEN r < 0.02 THEN noise ELSE zip % 11 END AS city",
		want:    "where (deleted IS NULL): zip determines city",
	},
	"zero otherwise": {
		columns: "r < 0.15 AS paid, zip, CASE WHEN r < 0.15 THEN zip / 3 ELSE 0 END AS fee", want: "where (paid): zip orders fee",
	},
	"imported": {
		columns: "id, r < 0.4 AS imported, CASE WHEN r < 0.4 THEN at - q * interval '1 year' ELSE at END AS at",
		want:    "where (NOT imported): id orders at to within",
	},
	"text": {
		columns:    "kind::text, zip, CASE WHEN kind = 'refund' THEN zip % 11 ELSE noise END AS city",
		withValues: "where (kind = 'refund'): zip determines city",
	},
	"since": {
		columns:    "id, zip, CASE WHEN id >= 1800 THEN zip % 11 ELSE 20 + noise END AS city",
		withValues: "where (id >= 1800): zip determines city",
	},
	"until": {
		columns:    "date '2020-01-01' + id / 10 AS day, zip, CASE WHEN id < 1200 THEN zip % 11 ELSE 20 + noise END AS city",
		withValues: "where (day < '2020-04-30'): zip determines city",
	},
	"holds anyway":  {columns: "r < 0.5 AS flag, CASE WHEN zip > 9 THEN zip END AS zip, CASE WHEN zip > 9 THEN zip % 11 END AS city"},
	"every value":   {columns: "kind, zip, (zip + 3 * length(kind::text)) % 11 AS city"},
	"small share":   {columns: "r < 0.06 AS rare, zip, CASE WHEN r < 0.06 THEN zip % 11 ELSE noise END AS city"},
	"stray rows":    {columns: "kind, r < 0.5 AS flag, zip, CASE WHEN id IN (5, 900) THEN 99 ELSE zip % 11 END AS city"},
	"nearly narrow": {columns: "id, q < 0.9 AS flag, at + r * interval '22 s' + CASE WHEN q > 0.998 THEN interval '15 s' ELSE '0' END AS at"},
	"composite":     {columns: "CASE WHEN r < 0.5 THEN (zip, NULL)::pair END AS p, zip, CASE WHEN r < 0.5 THEN noise ELSE zip % 11 END AS city"},
	"shuffled":      {columns: "id, kind, r < 0.5 AS flag, nullif(zip % 3, 0) AS a, CASE WHEN q < 0.3 THEN noise END AS b, (r * 1e6)::int % 2 AS c, zip"},
}

func TestWhichConditionsAreListed(t *testing.T) {
	if testing.Short() {
		t.Skip("it fills many tables")
	}
	db := pgtest.Database(t)
	script := draws
	for name, c := range conditionCases {
		script += fmt.Sprintf("SELECT setseed(0.1); CREATE TABLE %q AS SELECT %s FROM draws;", name, c.columns)
	}
	db.Exec(script)
	for _, withValues := range []bool{false, true} {
		for name, table := range mined(t, db, mine.Options{ValueConditions: withValues}) {
			c := conditionCases[name]
			if withValues && c.withValues != "" {
				c.want = c.withValues
			}
			var got []string
			for _, f := range finding.Best(table, finding.Top) {
				if f.Form == finding.Conditional {
					sentence, _, isBand := strings.Cut(f.String(), " to within")
					got = append(got, sentence+map[bool]string{true: " to within"}[isBand])
					holdsOnTheServer(t, db, table, f)
				}
			}
			if diff := cmp.Diff(c.want, strings.Join(got, "\n")); diff != "" {
				t.Errorf("%s, with values %t (-want +got):\n%s", name, withValues, diff)
			}
		}
	}
}

// holdsOnTheServer checks that the condition's text chooses the rows that were counted, that the
// finding holds on them, and that it fails on all rows.
func holdsOnTheServer(t *testing.T, db *pgtest.DB, table *profile.Table, f finding.Finding) {
	t.Helper()
	entry, _ := f.Resolve(table)
	if got := db.Query(fmt.Sprintf("SELECT count(*) FROM %q WHERE %s", table.Name, entry.Where)); got[0] != strconv.FormatInt(entry.RowsRead, 10) {
		t.Errorf("%v: %s rows meet the condition, not %d", f, got[0], entry.RowsRead)
	}
	r := f.On(table)
	for _, r.Where = range []string{r.Where, ""} {
		query, err := sqlgen.Check(r, nil)
		if err != nil {
			t.Fatal(err)
		}
		if broken := len(db.Query(query)) > 0; broken != (r.Where == "") {
			t.Errorf("%v: broken is %t", r, broken)
		}
	}
}

func TestAFoundConditionStaysWithinTheGivenOne(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(draws + "CREATE TABLE t AS SELECT " + conditionCases["shipped"].columns + " FROM draws")
	eachTable(t, db.DSN, func(table *profile.Table, r *fastod.Relation, rows *read.Rows) {
		table.Where, table.Sample = "id > 0 OR id < 0", &profile.Sample{TableRows: 30_000}
		told := map[string][]mine.Term{}
		options := mine.Options{Rows: rows, OnCondition: func(where string, terms []mine.Term) { told[where] = terms }}
		if err := mine.Table(t.Context(), r, table, options); err != nil {
			t.Fatal(err)
		}
		const want = "(id > 0 OR id < 0) AND shipped IS NOT NULL"
		entry := table.Conditions[0]
		if entry.Where != want || !slices.Equal(told[want], []mine.Term{{Column: 1, Test: mine.NotNull}}) ||
			entry.Dependencies[0].Evidence != profile.Sampled || entry.Sample.TableRows != 10*entry.RowsRead {
			t.Errorf("got %+v, with the terms %v", entry, told)
		}
	})
}
