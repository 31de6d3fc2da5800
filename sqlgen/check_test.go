package sqlgen_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

// The extension is off the search path, where citext's own operators are not found.
const awkwardTypes = `
CREATE SCHEMA hidden;
CREATE EXTENSION citext SCHEMA hidden;
CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE TYPE urgency AS ENUM ('low', 'high');
CREATE TYPE pair AS (x int, y int);
CREATE DOMAIN price AS numeric(10, 2);`

var valuesOfType = [][]string{
	{"int", "1", "2", "3"},
	{"boolean", "false", "true"},
	{"uuid", "00000000-0000-0000-0000-000000000001", "f0000000-0000-0000-0000-000000000000"},
	{"float8", "-0", "0", "NaN"},
	{"numeric", "1.0", "1.00", "2"},
	{"interval", "1 day", "24 hours", "1 month"},
	{`text COLLATE "en-x-icu"`, "apple", "Banana", "cherry"},
	{"varchar(5) COLLATE caseless", "a", "A", "B"},
	{"hidden.citext", "a", "A", "B"},
	{"urgency", "low", "high"},
	{"pair", "(1,)", "(,)", "(1,2)"},
	{"price", "1", "2"},
	{"int[]", "{}", "{1,NULL}", "{1,2}"},
	{"jsonb", "null", "2", "2.0"},
}

// columnNames collide with the names that the queries make up.
var columnNames = []string{"a", "previous_a", "problem", "has_previous", "first", strings.Repeat("é", 31)}

// randomTable replaces the table t, and returns the server's ranks of its columns.
func randomTable(t *testing.T, conn *pgx.Conn, random *rand.Rand) [][]uint32 {
	t.Helper()
	rows := make([]string, random.IntN(6))
	definition, ranking := "id int", make([]string, len(columnNames))
	for c, name := range columnNames {
		values := valuesOfType[random.IntN(len(valuesOfType))]
		definition += ", " + quote.Ident(name) + " " + values[0]
		ranking[c] = fmt.Sprintf("ARRAY(SELECT dense_rank() OVER (ORDER BY %s) - 1 FROM t ORDER BY id)", quote.Ident(name))
		for r := range rows {
			if pick := random.IntN(len(values)); pick > 0 {
				rows[r] += ", " + quote.Literal(values[pick])
			} else {
				rows[r] += ", NULL"
			}
		}
	}
	script := "DROP TABLE IF EXISTS t; CREATE TABLE t (" + definition + ");"
	for r, row := range rows {
		script += fmt.Sprintf("INSERT INTO t VALUES (%d%s);", r, row)
	}
	if _, err := conn.Exec(t.Context(), script); err != nil {
		t.Fatal(err)
	}
	return collect(t, conn, "VALUES ("+strings.Join(ranking, "), (")+")", pgx.RowTo[[]uint32])
}

func collect[T any](t *testing.T, conn *pgx.Conn, sql string, scan pgx.RowToFunc[T]) []T {
	t.Helper()
	rows, _ := conn.Query(t.Context(), sql, pgx.QueryExecModeSimpleProtocol)
	all, err := pgx.CollectRows(rows, scan)
	if err != nil {
		t.Fatalf("%v in\n%s", err, sql)
	}
	return all
}

func randomClaim(random *rand.Rand) rule.Claim {
	keys := func(least, most int) []rule.Key {
		list := make([]rule.Key, least+random.IntN(most-least+1))
		for i := range list {
			list[i] = rule.Key{Column: columnNames[random.IntN(len(columnNames))], Desc: random.IntN(3) == 0}
		}
		return list
	}
	return []rule.Claim{
		{Form: rule.Orders, Left: keys(1, 3), Right: keys(1, 2)},
		{Form: rule.OrdersEach, Left: keys(1, 3), Right: keys(2, 2)},
		{Form: rule.Alike, Right: keys(2, 3)},
		{Form: rule.Determines, Left: keys(0, 2), Right: keys(1, 2)},
		{Form: rule.Compatible, Left: keys(0, 2), Right: keys(2, 2)},
		{Form: rule.Unique, Left: keys(0, 3)},
		{Form: rule.Equivalent, Right: keys(2, 3)},
	}[random.IntN(7)]
}

// pairBreaks follows the definitions of split and swap.
func pairBreaks(ranks [][]uint32, c rule.Claim, i, j int) bool {
	numbering := profile.NewNumbering(columnNames)
	sign := func(column int) int { return cmp.Compare(ranks[column][i], ranks[column][j]) }
	agree := func(columns []int) bool {
		return !slices.ContainsFunc(columns, func(column int) bool { return sign(column) != 0 })
	}
	if c.Form == rule.Unique {
		return i != j && agree(numbering.Numbers(rule.Columns(c.Left)))
	}
	return slices.ContainsFunc(c.Canonical(numbering), func(d fastod.Dependency) bool {
		product := sign(d.A) * sign(d.B)
		return agree(d.Context) && (d.Kind == fastod.Same && product < 0 || d.Kind != fastod.Same && product > 0)
	})
}

// fails asks the engine.
func fails(t *testing.T, ranks [][]uint32, c rule.Claim) bool {
	t.Helper()
	relation, err := fastod.NewRelation(ranks)
	if err != nil {
		t.Fatal(err)
	}
	numbering := profile.NewNumbering(columnNames)
	if c.Form == rule.Unique {
		return len(slices.Collect(relation.Classes(numbering.Numbers(rule.Columns(c.Left))))) > 0
	}
	return slices.ContainsFunc(c.Canonical(numbering), func(d fastod.Dependency) bool {
		_, broken := relation.Violation(d)
		return broken
	})
}

// rounds is how often to repeat a random test.
func rounds(n int) int {
	if testing.Short() {
		return n / 5
	}
	return n
}

type pair struct{ Claim, First, Second int }

func TestQueriesReturnRowsExactlyWhenTheClaimFails(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(awkwardTypes)
	conn, random := db.Connect(), rand.New(rand.NewPCG(3, 5))
	outcomes := map[string]int{}
	for range rounds(100) {
		ranks, claims := randomTable(t, conn, random), make([]rule.Claim, 15)
		for i := range claims {
			claims[i] = randomClaim(random)
		}
		var scanned []pair
		for _, scan := range sqlgen.Scans("t", claims, []string{"id"}, 2) {
			scanned = append(scanned, collect(t, conn, scan.SQL, pgx.RowToStructByPos[pair])...)
		}
		for i, claim := range claims {
			check, err := sqlgen.Check(rule.Rule{Table: "t", Claim: claim}, []string{"id"})
			if err != nil {
				t.Fatal(err)
			}
			checked := collect(t, conn, "SELECT 0, previous_id, id FROM ("+check+") AS c", pgx.RowToStructByPos[pair])
			own := slices.DeleteFunc(slices.Clone(scanned), func(p pair) bool { return p.Claim != i })
			want := fails(t, ranks, claim)
			innocent := slices.ContainsFunc(slices.Concat(checked, own), func(p pair) bool { return !pairBreaks(ranks, claim, p.First, p.Second) })
			if len(checked) > 0 != want || len(own) > 0 != want || len(own) > 2 && claim.Form != rule.Equivalent || innocent {
				t.Fatalf("%s fails: %t; Check found %v and Scans %v in %q\n%s", claim, want, checked, own, db.Query("TABLE t"), check)
			}
			outcomes[fmt.Sprint(claim.Form, want)]++
		}
	}
	if len(outcomes) != 14 {
		t.Errorf("some form never held or never failed: %v", outcomes)
	}
}

func mustParse(tb testing.TB, text string) rule.Rule {
	tb.Helper()
	r, err := rule.Parse(text)
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

func mustCheck(tb testing.TB, text string, key ...string) string {
	tb.Helper()
	sql, err := sqlgen.Check(mustParse(tb, text), key)
	if err != nil {
		tb.Fatal(err)
	}
	return sql
}

func TestCheckShowsSplitsAndSwapsByKey(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec("CREATE TABLE t (id, a, b) AS VALUES (1, 1, 10), (2, 1, 11), (3, 2, NULL), (4, 3, 30)")
	for text, want := range map[string][]string{
		"t: a orders b":                      {"split|1|1|10|2|1|11", "swap|4|3|30|3|2|"},
		"t where (id <> 2): a orders b":      {"swap|4|3|30|3|2|"},
		"t where id IN (1, 4): a orders b":   nil,
		"t: a determines b":                  {"split|2|1|11|1|10"},
		"t: b is never null":                 {"null|3|"},
		"t: a orders b to within 0":          {"late|1|1|10|11"},
		"t: a orders b to within 1":          nil,
		"t where (id < 3): id is a key":      nil,
		"t where (id < 3): a is a key":       {"duplicate|2|1|1"},
		"t where (id < 3): id orders a, b":   nil,
		"t where (id < 3): id, a sort alike": {"split|2|1|1|1"},
	} {
		if got := db.Query(mustCheck(t, text, "id")); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestScansShareSorts(t *testing.T) {
	var claims []rule.Claim
	for _, text := range []string{
		"id orders a", "b, a determines c", "id is a key", "within each a, b and c rise together", "id and c sort alike", "d is constant",
	} {
		claims = append(claims, mustParse(t, "t: "+text).Claim)
	}
	var got [][]int
	for _, scan := range sqlgen.Scans("t", claims, nil, 1) {
		got = append(got, scan.Claims)
	}
	if want := "[[1 3 5] [0 2 4]]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestCheckIsOneScanAndOneSort(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec("CREATE TABLE t (id int, a int, b int, c int)")
	for _, claim := range []string{
		"a orders b to within 5", "a, b orders c desc", "a orders b and c", "a, b and c sort alike", "a determines b, c", "within each a, b falls as c rises", "(a, b) is a key",
	} {
		plan := strings.Join(db.Query("EXPLAIN (COSTS OFF) "+mustCheck(t, "t: "+claim, "id")), "\n")
		if strings.Count(plan, "Sort Key") != 1 || strings.Count(plan, "Seq Scan") != 1 {
			t.Errorf("%s:\n%s", claim, plan)
		}
	}
}
