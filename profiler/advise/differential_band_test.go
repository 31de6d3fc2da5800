package advise_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/internal/band"
	"github.com/pgorder/pgorder/profiler/advise"
	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// TestBandsAllowLateRows checks the rewrites on tables that several writers filled. Rows that are
// as late as the stated width allows must change no result, and leave the guard empty. Rows that
// are later may change one only if the guard has rows, and never make a write touch another row.
func TestBandsAllowLateRows(t *testing.T) {
	if testing.Short() {
		t.Skip("it advises on hundreds of queries")
	}
	db := pgtest.Database(t)
	db.Exec("ALTER DATABASE " + db.Name + " SET timezone = 'America/New_York'")
	applied := map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+*seeds/2; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			g := bandGenerator{generator{rand.New(rand.NewPCG(seed, 1))}}
			tables := g.tables(seed)
			db.Exec("DROP TABLE IF EXISTS b, c CASCADE;\n" + tables)
			d := newDifferential(t, db, g.query, applied)
			defer d.conn.Close(t.Context())
			d.compareAfter("", mustHold)
			for _, claim := range d.bands() {
				relying := d.relyingOn(claim)
				relying.compareAfter(g.shift(claim, 1, false), mustHold)
				relying.compareAfter(g.shift(claim, 1, true), mustHold)
				relying.compareAfter(g.shift(claim, 2+g.IntN(20), g.chance(50)), mayBreak)
				relying.compareAfter(fmt.Sprintf("UPDATE b SET %s = NULL WHERE u %% 97 = 5", claim.Right[0].Column), mayBreak)
			}
			if t.Failed() {
				t.Log(tables)
			}
		})
	}
	t.Log(applied)
	for _, name := range []string{"limit-range", "carry-range", "min-max", "partition-range"} {
		if applied[name] == 0 {
			t.Errorf("no generated query exercised %s", name)
		}
	}
}

// bands returns those that the suggestions rely on.
func (d differential) bands() (claims []rule.Claim) {
	seen := map[string]bool{}
	for _, q := range d.queries {
		for _, s := range q.Suggestions {
			for _, text := range s.ReliesOn {
				if r, err := rule.Parse(text); err != nil {
					d.Error(err)
				} else if r.Form == rule.Band && !seen[text] {
					claims, seen[text] = append(claims, r.Claim), true
				}
			}
		}
	}
	return claims
}

// relyingOn keeps the suggestions that rely on a band, and on no other order.
func (d differential) relyingOn(claim rule.Claim) differential {
	d.queries = slices.Clone(d.queries)
	for i, q := range d.queries {
		d.queries[i].Suggestions = slices.DeleteFunc(slices.Clone(q.Suggestions), func(s advise.Suggestion) bool {
			return len(s.ReliesOn) == 0 || slices.ContainsFunc(s.ReliesOn, func(text string) bool {
				return !strings.HasSuffix(text, ": "+claim.String()) && !strings.HasSuffix(text, " is never null")
			})
		})
	}
	return d
}

// bandGenerator makes a table b of about a row a minute, over the night when the clocks go back.
// u is unique and in no order. tz, ts, ms, f and d follow id loosely, and fuel falls.
// Table c has up to three rows for each id.
type bandGenerator struct{ generator }

const bandRows = 400

// tables takes each kind of key and layout in turn.
func (g bandGenerator) tables(seed uint64) string {
	layout, id, key := " WITH (fillfactor = 10)", g.pick("i", "i * 1000 - 150000"), "ALTER TABLE b ADD PRIMARY KEY (id)"
	switch seed % 4 {
	case 1:
		layout = ` PARTITION BY RANGE (tz); CREATE TABLE b1 PARTITION OF b FOR VALUES FROM (MINVALUE) TO ('2024-11-03 05:00Z');
			CREATE TABLE b2 PARTITION OF b FOR VALUES FROM ('2024-11-03 05:00Z') TO ('2024-11-03 07:00Z'); CREATE TABLE b3 PARTITION OF b DEFAULT`
		id, key = "i", "CREATE INDEX ON b (id)"
	case 2:
		id, key = "CASE WHEN i % 50 > 0 THEN i / 2 END", "CREATE INDEX ON b (id DESC)"
	case 3:
		// A table of unknown size is searched by bisection.
		key += "; ANALYZE b; UPDATE pg_class SET relpages = 0 WHERE relname = 'b'"
	}
	value := func(expr string) string {
		return fmt.Sprintf("CASE WHEN i %% 89 <> %s THEN %s END", g.pick("-1", "-1", "-1", "3", "44"), expr)
	}
	return strings.Join([]string{
		"CREATE TABLE b (id bigint, u int NOT NULL, g int, tz timestamptz, ts timestamp, ms bigint, f float8, d date, fuel int)" + layout,
		fmt.Sprintf(`INSERT INTO b SELECT %s, i * 157 %% 401, CASE WHEN i < 100 AND i %% 2 = 0 THEN 9 ELSE i %% 3 END, %s, %s, %s, %s, %s, %s
			FROM generate_series(1, %d) i, LATERAL (SELECT i * 60 - abs(hashint4(i + %d)) %% 4 * 30) AS late(s) ORDER BY s`, id,
			value("timestamptz '2024-11-03 03:00Z' + s * interval '1 second'"), value("timestamp '2024-11-02 21:00' + s * interval '1 second'"),
			value("1730600000000 + s * 1000"), value("s / 7.0"), value("date '2024-01-01' + s / 60"), value("-s / 30"), bandRows, seed),
		"CREATE INDEX ON b " + g.pick("(g, id)", "(g, ts)", "(g, ts DESC)"),
		"CREATE INDEX ON b " + g.pick("USING brin (ms)", "USING brin (d)", "(f)"),
		"CREATE VIEW v AS SELECT * FROM b WHERE u IS NOT NULL",
		"CREATE VIEW w AS SELECT * FROM b WHERE g <> 1",
		"CREATE TABLE c AS SELECT id AS parent, n FROM b, generate_series(1, u % 4) n; CREATE INDEX ON c (parent)",
		"ANALYZE b, c", key,
	}, ";\n")
}

// shift returns a write that makes some rows late, or early, by so many times a band's width.
// The rows at both ends of the key are among them.
func (g bandGenerator) shift(claim rule.Claim, times int, early bool) string {
	key, column := claim.Left[0].Column, claim.Right[0].Column
	width := band.Literal(claim.Width)
	if column == "f" {
		width += " * 0.999"
	}
	others, extreme, sign := "<=", "max", "-"
	if early {
		others = ">="
	}
	if early != claim.Right[0].Desc {
		extreme, sign = "min", "+"
	}
	if column == "d" || column == "fuel" || column == "ms" || column == "id" {
		// The column would round a fraction.
		whole, _ := claim.Width.Amount().Float64()
		if claim.Width.IsTime() {
			whole /= 24 * 60 * 60
		}
		width = fmt.Sprint(int64(whole))
	}
	return fmt.Sprintf(`UPDATE b SET %[2]s = (SELECT %[4]s(o.%[2]s) FROM b o WHERE o.%[1]s %[3]s b.%[1]s) %[5]s %[6]d * %[7]s
		WHERE %[1]s IS NOT NULL AND %[2]s IS NOT NULL AND (u %% 5 = %[8]d OR %[1]s IN (SELECT min(%[1]s) FROM b UNION SELECT max(%[1]s) FROM b))`,
		key, column, others, extreme, sign, times, width, g.IntN(5))
}

func (g bandGenerator) column() string { return g.pick("tz", "tz", "ts", "ts", "ms", "f", "d", "fuel") }

// value returns one that the column has at about a row.
func (g bandGenerator) value(column string, row int) string {
	s := row * 60
	switch column {
	case "tz":
		return fmt.Sprintf(g.pick("timestamptz '2024-11-03 03:00Z'", "timestamp '2024-11-02 23:00'")+" + interval '%d seconds'", s)
	case "ts":
		return fmt.Sprintf(g.pick("timestamp", "timestamp", "timestamptz")+" '2024-11-02 21:00' + interval '%d seconds'", s)
	case "ms":
		return fmt.Sprint(1730600000000 + s*1000)
	case "f":
		return fmt.Sprintf("%d.5", s/7)
	case "d":
		return fmt.Sprintf("date '2024-01-01' + %d", row)
	}
	return fmt.Sprint(-s / 30)
}

func (g bandGenerator) row() int {
	return []int{g.IntN(bandRows), g.IntN(bandRows), g.IntN(12) - 2, bandRows + 2 - g.IntN(12)}[g.IntN(4)]
}

func (g bandGenerator) filter(column string) string {
	op, row := g.pick("<", "<=", ">", ">="), g.row()
	at := g.value(column, row)
	switch g.IntN(12) {
	case 6:
		return fmt.Sprintf("(%s %s %s OR %[1]s BETWEEN %[4]s AND %[5]s)", column, op, at, g.value(column, row-90), g.value(column, row-70))
	case 7:
		return fmt.Sprintf("%s %s (SELECT %s(%[1]s) FROM b WHERE u < %[4]d)", column, op, g.pick("min", "max"), g.IntN(9))
	case 8:
		return g.pick("ts + interval '2 hours' "+op+" "+g.value("ts", row), g.value("tz", row)+" - tz "+op+" '1 hour'", "d + 3 "+op+" "+g.value("d", row),
			"to_timestamp(ms / 1000) "+op+" "+g.value("tz", row), "to_char(ts, 'YYYY-MM-DD HH24') = '2024-11-03 01'", "d::date IN ('2024-02-01', '2024-06-02')")
	case 0:
		return fmt.Sprintf("%s BETWEEN SYMMETRIC %s AND %s AND %[1]s %[4]s %[2]s", column, at, g.value(column, g.row()), op)
	case 1, 2:
		return fmt.Sprintf("%s BETWEEN %s AND %s", column, g.value(column, row-10), g.value(column, row+10))
	case 3:
		return fmt.Sprintf("(%s, u) %s (%s, 200)", column, op, at)
	case 4:
		return fmt.Sprintf("(%[1]s %[2]s %[3]s OR %[1]s = %[4]s AND u %[2]s 200)", column, op[:1], at, g.value(column, row+g.IntN(3)*20-20))
	case 5:
		return g.pick("date_trunc('hour', ts) "+op+" '2024-11-03 01:00'", "tz::date = '2024-11-02'", "extract(month FROM d) = 3 AND extract(year FROM d) "+op+" 2024",
			"date_trunc('month', d) = '2024-06-01'", fmt.Sprint("extract(epoch FROM tz) ", op, 1730602800+row*60), "(tz AT TIME ZONE 'UTC') "+op+" '2024-11-03 06:00'")
	}
	return column + " " + op + " " + at
}

func (g bandGenerator) where(column string, percent int) string {
	return " WHERE " + g.pick("true", "true", "g = 1", "g = 9", "u % 7 = 0", "u < 9", column+" IS NOT NULL") + g.maybe(percent, " AND "+g.filter(column))
}

// query returns a statement with just one right answer.
func (g bandGenerator) query() string {
	column, from := g.column(), " FROM "+g.pick("b", "b", "b", "v", "w", "(SELECT * FROM b WHERE u > 20) x")
	order := " ORDER BY " + column + g.pick("", " DESC") + g.maybe(20, g.pick(" NULLS FIRST", " NULLS LAST"))
	limit := fmt.Sprint(" LIMIT ", 1+g.IntN(12), g.maybe(30, " OFFSET 7"))
	join := from + " " + g.pick("", "LEFT ") + "JOIN c ON c.parent = id"
	switch g.IntN(17) {
	case 10, 11:
		return "SELECT u, n" + join + g.where(column, 100)
	case 12:
		rows := join + g.where(column, 30)
		return g.pick("SELECT id, u, "+column+", count(n)"+rows+" GROUP BY 1, 2, 3", "SELECT DISTINCT id, u, "+column+rows) + order + ", u" + limit
	case 13:
		return "SELECT " + g.pick("min(id)", "max(id)", "min(id), max(id)") + from + " WHERE g = " + g.pick("9", "1") + g.maybe(50, " AND "+g.filter("ts"))
	case 14:
		return "DELETE FROM b WHERE u IN (SELECT u" + join + g.where(column, 100) + g.maybe(50, " AND n IS NULL") + ") RETURNING u"
	case 0, 1, 2, 3:
		return "SELECT u" + from + g.where(column, 50) + order + ", u" + limit
	case 4:
		return "SELECT u" + from + " WHERE g = " + g.pick("9", "1") + " ORDER BY id" + g.pick("", " DESC") + ", u" + limit
	case 5:
		return "SELECT " + g.pick("min", "max") + "(" + column + ")" + g.maybe(40, ", max("+g.column()+")") + from + g.where(column, 30)
	case 6:
		return fmt.Sprintf("SELECT u%s WHERE id "+g.pick("IN (%d, %d, %d)", "= ANY ('{%d, %d, %d}')"), from, g.row(), g.row(), g.row())
	case 7:
		return "SELECT x.g, y.u FROM (VALUES (0), (9), (5)) x(g), LATERAL (SELECT u FROM b WHERE b.g = x.g" + order + ", u" + limit + ") y"
	case 8, 9:
		batch := "u " + g.pick("IN", "IN", "NOT IN") + " (SELECT u FROM b" + g.where(column, 100) + g.pick("", order+", u"+limit, " ORDER BY id, u"+limit, " ORDER BY id DESC, u"+limit) + ")"
		return g.pick("DELETE FROM b", "UPDATE b SET g = 0") + " WHERE " + g.pick(g.filter(column), batch, batch) + " RETURNING u"
	}
	return "SELECT u" + from + g.where(column, 100)
}
