package advise_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// generator makes small tables in which dependencies hold, nearly hold and fail, and queries
// in the shapes that the rules look for.
type generator struct{ *rand.Rand }

func (g generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }
func (g generator) chance(percent int) bool       { return g.IntN(100) < percent }

func (g generator) maybe(percent int, text string) string {
	if g.chance(percent) {
		return text
	}
	return ""
}

// series returns an expression in i, from 0 to n, that is more or less monotone.
func (g generator) series(n int) string {
	e := g.pick("i", "i", "i / 2", "i / 3", "i / 6", "-i", "-i / 2", "7", "i % 3")
	switch g.IntN(8) {
	case 0:
		return fmt.Sprintf("CASE WHEN i < %d THEN %s END", n-g.IntN(3), e)
	case 1:
		return fmt.Sprintf("CASE WHEN i > %d THEN %s END", g.IntN(3), e)
	case 2:
		return fmt.Sprintf("CASE WHEN i = %d THEN %s ELSE %s END", g.IntN(n), g.pick("NULL", "2", "-1"), e)
	}
	return e
}

// tables returns a script for t, and for f, whose fk mostly refers to t's k.
func (g generator) tables() string {
	n, unique := 4+g.IntN(20), g.chance(60)
	key, layout := "i * 2 - 4", ""
	if !unique {
		key = g.series(n)
	}
	if g.chance(20) {
		layout = ` PARTITION BY RANGE (k); CREATE TABLE t1 PARTITION OF t FOR VALUES FROM (MINVALUE) TO (3); CREATE TABLE t2 PARTITION OF t DEFAULT`
	}
	script := []string{
		"CREATE TABLE t (k int, a int, b bigint, c numeric(4, 1), g int, w int, s varchar(9), ts timestamp, tz timestamptz)" + layout,
		fmt.Sprintf(`INSERT INTO t SELECT %s, %s, %s, %s, i %% 2, i + 50 * (i %% 2), chr(100 + %s),
			timestamp '2024-03-09 20:00' + (%s) * interval '95 min', timestamptz '2024-11-02 20:00+00' + (%s) * interval '5 hours'
			FROM generate_series(0, %d) i ORDER BY hashint4(i)`, key, g.series(n), g.series(n), g.series(n), g.series(n), g.series(n), g.series(n), n),
		"CREATE TABLE f (fk int, v int)",
		"INSERT INTO f SELECT k, i * w % 5 FROM t, generate_series(1, 2) i WHERE hashint4(w + i) % 4 <> 0 UNION ALL SELECT NULL, 1",
		"CREATE INDEX ON f USING " + g.pick("btree", "brin") + " (fk)",
	}
	if unique {
		script = append(script, "ALTER TABLE t ADD "+g.pick("PRIMARY KEY", "PRIMARY KEY", "UNIQUE")+" (k)")
	}
	if unique && g.chance(70) {
		script = append(script, "ALTER TABLE f ADD FOREIGN KEY (fk) REFERENCES t (k)")
	} else {
		script = append(script, "INSERT INTO f VALUES (1, 1), (3, 2), (5, 3)")
	}
	for range 1 + g.IntN(2) {
		script = append(script, "CREATE INDEX ON t "+g.pick("(k)", "(k DESC)", "(g, k)", "(a, b DESC)", "(ts)", "(tz)", "(s)", "(c)", "(a NULLS FIRST)", "USING brin (k)"))
	}
	if g.chance(30) {
		script = append(script, "CREATE INDEX ON t (s)")
	}
	return strings.Join(script, ";\n") + ";\nANALYZE t, f;"
}

func (g generator) column(alias string) string {
	return alias + "." + g.pick("k", "a", "a", "b", "c", "g", "w", "s", "ts", "tz")
}

func (g generator) term(alias string) string {
	if g.chance(80) {
		return g.column(alias)
	}
	return fmt.Sprintf(g.pick("%s.ts::date", "date_trunc('hour', %s.ts)", "%s.a / 2", "-%s.b", "%s.k + 1", "%s.a::text", "%s.tz::date", "floor(%s.c)", "%s.k %% 3"), alias)
}

func (g generator) terms(most int, aliases ...string) (list []string) {
	for range 1 + g.IntN(most) {
		if term := g.term(g.pick(aliases...)); !slices.Contains(list, term) {
			list = append(list, term)
		}
	}
	return list
}

func (g generator) filter(alias string) string {
	op, n := g.pick("=", "=", "<", "<=", ">", ">="), g.IntN(14)-5
	column := alias + "." + g.pick("a", "b", "c", "k", "w", "a / 2", "k + 1")
	switch g.IntN(18) {
	case 0:
		return fmt.Sprintf("%s BETWEEN %d AND %d", column, n, n+g.IntN(6))
	case 1:
		return fmt.Sprintf("%d.5 %s %s", n, op, column)
	case 2:
		return fmt.Sprintf("(%s = %d OR %s.g = 0)", column, n, alias)
	case 3:
		return column + g.pick(" IS NULL", " IS NOT NULL", " IN (1, 4)", " <> 2")
	case 4, 5:
		return alias + ".g = 1"
	case 6:
		return fmt.Sprintf("%s.s %s '%c'", alias, op, 100+n)
	case 7:
		subject := fmt.Sprintf(g.pick("%s.ts", "%s.ts::date", "date_trunc('hour', %s.ts)", "date_trunc('day', %s.ts)"), alias)
		return fmt.Sprintf("%s %s %s'2024-03-10 %02d:00'", subject, op, g.pick("", "timestamp ", "timestamptz ", "date "), g.IntN(5))
	case 8:
		subject := fmt.Sprintf(g.pick("%s.tz", "%s.tz::date", "date_trunc('day', %s.tz)", "(%s.tz AT TIME ZONE 'UTC')::date"), alias)
		return fmt.Sprintf("%s %s %s'2024-11-0%d'", subject, op, g.pick("", "timestamptz ", "date "), 2+g.IntN(4))
	case 9:
		// The second condition fails on rows that the first keeps from it.
		return fmt.Sprintf(g.pick("%[1]s.g = 1 AND %[1]s.w / %[1]s.g %[2]s 60", "%[1]s.w < 50 AND %[1]s.w * 43000000 %[2]s 430000000",
			"%[1]s.c < 999 AND 'e' LIKE %[1]s.s", "%[1]s.c < 999 AND %[1]s.ts::date + 2100000000 %[2]s '5751000-01-01'"), alias, op)
	case 10, 11:
		pair := strings.Fields(g.pick("k a", "a b", "g k", "c w"))
		first, second, way := alias+"."+pair[0], alias+"."+pair[1], g.pick("<", ">")
		return fmt.Sprintf("(%s %s %d OR %[1]s = %[4]d AND %s %s %d%s)", first, way, n, n+g.IntN(5)/4, second, g.pick(way, way, op), g.IntN(9),
			g.maybe(20, " OR "+g.pick(first, second)+" IS NULL"))
	}
	return fmt.Sprintf("%s %s %d", column, op, n)
}

// rows returns FROM and WHERE, and the aliases that have t's columns.
func (g generator) rows() (sql string, aliases []string) {
	aliases = []string{"x"}
	switch join := g.pick("JOIN", "JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN"); g.IntN(12) {
	case 0:
		sql = "(SELECT * FROM t WHERE " + g.filter("t") + ") x"
	case 1:
		sql = "(SELECT t.* FROM f " + join + " t ON k = fk) x"
	case 2:
		sql = "f " + join + " t x ON x.k = fk" + g.maybe(50, " AND "+g.filter("x"))
	case 3:
		sql, aliases = "t x "+join+" t y "+g.pick("USING (k)", "USING (a)", "ON y.k = x.a"), []string{"x", "y"}
	case 4:
		sql = "(SELECT * FROM t UNION ALL SELECT a, k, b, c, g, w, s, ts, tz FROM t) x"
	default:
		sql = "t x"
	}
	var filters []string
	for range g.IntN(3) {
		filters = append(filters, g.filter(g.pick(aliases...)))
	}
	if len(filters) > 0 {
		sql += " WHERE " + strings.Join(filters, " AND ")
	}
	return " FROM " + sql, aliases
}

func (g generator) orderBy(keys []string) string {
	usual := g.pick("", " DESC")
	items := make([]string, len(keys))
	for i, key := range keys {
		items[i] = key + g.pick(usual, usual, usual, usual, "", " DESC") + g.maybe(10, g.pick(" NULLS FIRST", " NULLS LAST"))
	}
	return "ORDER BY " + strings.Join(items, ", ")
}

// query returns a query with just one right answer: where it sorts, it shows only what ties share.
func (g generator) query() string {
	rows, aliases := g.rows()
	keys := g.terms(3, aliases...)
	list := strings.Join(keys, ", ")
	switch g.IntN(19) {
	case 0, 1:
		return "SELECT " + list + rows + " " + g.orderBy(keys) + g.maybe(60, " LIMIT 4") + g.maybe(20, " OFFSET 2")
	case 2:
		return "SELECT * FROM (SELECT x.w" + rows + " " + g.orderBy(keys) + " FETCH FIRST 3 ROWS WITH TIES) AS top"
	case 3:
		window := g.maybe(50, "PARTITION BY "+strings.Join(g.terms(2, aliases...), ", ")+" ") + g.orderBy(keys)
		return "SELECT x.w, " + g.pick("rank()", "sum(x.w)", "count(*)") + " OVER (" + window + ")" + rows
	case 4:
		return "SELECT array_agg(ROW(" + list + ") " + g.orderBy(keys) + ")" + rows + g.maybe(40, " GROUP BY x.g")
	case 5:
		return "SELECT " + list + ", sum(x.w)" + rows + " GROUP BY " + g.pick(list, list, list, "ROLLUP ("+list+")") + g.maybe(30, " HAVING "+keys[0]+" IS NOT NULL")
	case 6:
		return "SELECT DISTINCT " + list + rows + g.maybe(50, " "+g.orderBy(keys))
	case 7:
		return "SELECT " + g.pick("min", "max") + "(" + keys[0] + ")" + g.maybe(40, ", max("+g.term("x")+")") + g.maybe(10, ", count(*)") + rows
	case 8:
		return "SELECT x.w" + rows
	case 9, 10:
		return g.filteredGroups()
	case 11, 12:
		return g.firstOfGroups()
	case 13:
		return "SELECT DISTINCT x." + g.pick("*", "k, x.s", "k, x.a / 2") + g.pick(" FROM t x", " FROM t x LEFT JOIN f ON fk = k", ", v FROM f LEFT JOIN t x ON fk = k")
	case 14, 15, 16:
		return fmt.Sprintf(g.pick("SELECT x.w, v FROM t x LEFT JOIN f ON fk = k WHERE k %s 4", "SELECT x.w, v FROM t x RIGHT JOIN f ON fk = k WHERE fk %s 4",
			"SELECT 1 FROM t WHERE k %s 4 LIMIT 3", "SELECT x.w, y.w FROM t x JOIN t y USING (s) WHERE y.a %s 4",
			"SELECT DISTINCT k, w FROM t JOIN f ON fk = k WHERE v %s 2 ORDER BY w DESC LIMIT 2 OFFSET 1"), g.pick("<", ">="))
	}
	join := g.pick("f JOIN t x ON x.k = f.fk WHERE", "t x, f WHERE fk = k AND", "t x JOIN f ON fk = k AND", "f LEFT JOIN t x ON k = fk AND")
	return "SELECT fk, v" + g.maybe(20, ", x.w") + " FROM " + join + " " + g.filter("x") + g.maybe(40, " AND "+g.filter("x"))
}

// filteredGroups returns a query whose aggregate fails unless a filter on its key is applied first.
func (g generator) filteredGroups() string {
	key, other := g.pick("a", "b", "g"), g.pick("k", "w", "s", "ts", "a / 2")
	keys, sum := other+", "+key, fmt.Sprintf("sum(100 / %s)", key)
	switch g.IntN(3) {
	case 0:
		return fmt.Sprintf("SELECT %s, %s FROM t GROUP BY %[1]s HAVING %[3]s <> 0", keys, sum, key)
	case 1:
		return fmt.Sprintf("SELECT * FROM (SELECT %s, %s FROM t GROUP BY %[1]s) x WHERE %[3]s <> 0", keys, sum, key)
	}
	return fmt.Sprintf("WITH x AS (SELECT %s, %s OVER (PARTITION BY %s) FROM t) SELECT * FROM x WHERE %[1]s <> 0", key, sum, keys)
}

// firstOfGroups returns a query for one row of each group. w breaks all ties.
func (g generator) firstOfGroups() string {
	pair := strings.Fields(g.pick("g k", "g k", "a b", "a b", "s w", "c w"))
	group, from := pair[0], " FROM t x"+g.maybe(40, " WHERE "+g.filter("x"))
	order := pair[1] + g.pick("", " DESC") + ", w"
	return g.pick(
		fmt.Sprintf("SELECT DISTINCT ON (%s) *%s ORDER BY %[1]s%[3]s, %s", group, from, g.pick("", " DESC"), order),
		fmt.Sprintf("SELECT w FROM (SELECT w, row_number() OVER (PARTITION BY %s ORDER BY %s) AS n%s) y WHERE n %s", group, order, from, g.pick("= 1", "< 2", "<= 2")),
		fmt.Sprintf("SELECT %s, %s(%s)%s GROUP BY 1", group, g.pick("min", "max"), pair[1], from),
		"SELECT count(DISTINCT "+group+")"+from,
		"SELECT DISTINCT "+g.pick(group, group+", "+pair[1], "ts::date", "date_trunc('hour', tz)")+from,
	)
}

// write returns a change to the rows, which may well break a dependency or a constraint.
func (g generator) write() string {
	row := fmt.Sprintf(" WHERE w = (SELECT w FROM t ORDER BY w OFFSET %d LIMIT 1)", g.IntN(5))
	return g.pick(
		"UPDATE t SET "+g.pick("a", "b", "c", "ts", "tz", "s")+" = NULL"+row,
		fmt.Sprintf("UPDATE t SET %s = %d", g.pick("a", "b", "c"), g.IntN(9)-2)+row,
		"DELETE FROM f WHERE v = 1; DELETE FROM t WHERE k NOT IN (SELECT fk FROM f WHERE fk IS NOT NULL) AND g = 0",
		// A copy of the last row keeps most dependencies, and may have values that few filters can take.
		"INSERT INTO t SELECT k + 2, a, b, c, g, w + 2, s, ts, tz FROM t ORDER BY k DESC LIMIT 1",
		`INSERT INTO t SELECT k + 2, 0, 0, 999, 0, 999, '\', '294276-12-31', '294276-12-31 00:00Z' FROM t ORDER BY k DESC LIMIT 1`,
	)
}
