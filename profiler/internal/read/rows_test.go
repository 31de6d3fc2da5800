package read_test

import (
	"fmt"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/rank"
	"github.com/pgorder/pgorder/profiler/internal/read"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

// measured has a type, some values, and how far each is above the least, or "" for no numbers.
var measured = [][3]string{
	{"int2", "-32768|32767", "0 65535"},
	{"int4", "-2147483648|0|2147483647", "0 2147483648 4294967295"},
	{"int8", "-1|9223372036854775806", "0 9223372036854775807"},
	{"int8", "9223372036854775805|9223372036854775807", "0 2"},
	{"int8", "-1|9223372036854775807", ""},
	{"numeric(5,3)", "-99.999|0.001|10", "0 100 109.999"},
	{"numeric(18,2)", "-9999999999999999.99|9999999999999999.99", "0 19999999999999999.98"},
	{"numeric(5,3)", "1|NaN", ""},
	{"numeric", "-10000|-1.50|0|0.00001|1e8", "0 9998.5 10000 10000.00001 100010000"},
	{"numeric", "0|1e-300|12e-300", "0 1e-300 12e-300"},
	{"numeric", "1|9223372036854775807", "0 9223372036854775806"},
	{"numeric(30,10)", "-0.25|1700000000.123456", "0 1700000000.373456"},
	{"numeric", "1|9223372036854775808", ""},
	{"numeric", "-5e18|5e18", ""},
	{"numeric", "1e-10|1e10", ""},
	{"numeric", "1|NaN", ""},
	{"float4", "-1.5|-0|0|0.1", "0 1.5 1.600000001490116119384765625"},
	{"float8", "-0.25|0|1024", "0 0.25 1024.25"},
	{"float8", "-1e308|1e308", ""},
	{"float8", "Infinity", ""},
	{"float8", "0|NaN", ""},
	{"float4", "0|-Infinity", ""},
	{"float4", "0|NaN", ""},
	{"date", "0001-12-31 BC|0001-01-01|5874897-12-31", "0 86400 185393842675200"},
	{"date", "2000-01-01|infinity", ""},
	{"date", "2000-01-01|-infinity", ""},
	{"time", "00:00|01:02:03.000004|24:00", "0 3723.000004 86400"},
	{"timestamp", "1999-12-31 23:59:59.5|2000-01-01 00:00:00.089", "0 0.589"},
	{"timestamptz", "0044-03-15 12:00+02 BC|0044-03-15 12:00Z BC", "0 7200"},
	{"timestamptz", "2000-01-01|infinity", ""},
	{"timestamp", "-infinity", ""},
	{"timestamp", "4000-01-01 BC|294276-01-01", ""},
	{"interval", "-1 day -00:00:00.5|1 mon|30 days|0", "0 86400.5 2678400.5"},
	{"interval", "0|178000000 years", ""},
	{"text", "1|2", ""},
	{"money", "1|2", ""},
}

// loadMeasured makes a table for each entry of measured, named by its index.
func loadMeasured(db *pgtest.DB) {
	var script strings.Builder
	for i, m := range measured {
		fmt.Fprintf(&script, `CREATE TABLE "%d" AS SELECT unnest(string_to_array('%s|NULL', '|', 'NULL'))::%s AS v;`, i, m[1], m[0])
	}
	db.Exec(script.String())
}

func measuredCase(table *catalog.Table) [3]string {
	var i int
	_, _ = fmt.Sscan(table.Name, &i)
	return measured[i]
}

func rational(text string) *big.Rat {
	r, _ := new(big.Rat).SetString(text)
	return r
}

func sameDistances(got []*big.Rat, want string) bool {
	return slices.EqualFunc(got, strings.Fields(want), func(a *big.Rat, b string) bool {
		return new(big.Rat).Sub(a, got[0]).Cmp(rational(b)) == 0
	})
}

func rationals(n *rank.Numbers) (values []*big.Rat) {
	if n == nil {
		return nil
	}
	for _, units := range n.Ints {
		values = append(values, rational(fmt.Sprintf("%de%d", units, -n.Scale)))
	}
	for _, value := range n.Floats {
		values = append(values, new(big.Rat).SetFloat64(value))
	}
	return values
}

// namesItsRank has the server check that a text stands for the rows of a rank, and no others.
func namesItsRank(t *testing.T, tx *session.Tx, table *catalog.Table, ranks []uint32, rank int, text string) {
	t.Helper()
	literal := quote.Literal(text)
	if a := table.Attribute("v"); a.BaseType == "public.pair" || a.BaseType == "regclass" {
		literal += "::" + a.BaseType
	} else if a.Collation != "" {
		literal += " COLLATE " + a.Collation
	}
	var equal []bool
	query := fmt.Sprintf("SELECT ARRAY(SELECT (v = %s) IS TRUE FROM %s)", literal, table.SQL())
	err := tx.Try(t.Context(), func() error { return tx.QueryRow(t.Context(), query).Scan(&equal) })
	if err != nil || !slices.EqualFunc(equal, ranks, func(equal bool, r uint32) bool { return equal == (int(r) == rank) }) {
		t.Errorf("%s: %q is not rank %d of %v: %v, error %v", table.Name, text, rank, ranks, equal, err)
	}
}

func TestNumbersAreExactOrAbsent(t *testing.T) {
	db := pgtest.Database(t)
	loadMeasured(db)
	eachTable(t, db.DSN+" DateStyle='SQL, DMY' IntervalStyle=sql_standard TimeZone=Asia/Kolkata", func(tx *session.Tx, table *catalog.Table) error {
		rows, err := readColumns(t, tx, table, []string{"v"}, read.Request{Values: true, Memory: plenty})
		if err != nil {
			return err
		}
		values := rationals(rows.Numbers[0])
		if m := measuredCase(table); !sameDistances(values, m[2]) {
			t.Errorf("%q: got %v", m, values)
		}
		for rank := range values {
			namesItsRank(t, tx, table, rows.Ranks[0], rank, rows.Numbers[0].Text(uint32(rank)))
		}
		return nil
	})
}

func TestLiteralsNameTheirRanks(t *testing.T) {
	if testing.Short() {
		t.Skip("asks about every value")
	}
	db := pgtest.Database(t)
	loadOddValues(db)
	eachTable(t, db.DSN, func(tx *session.Tx, table *catalog.Table) error {
		if slices.Contains([]string{"of regproc", "of seg", "of tsquery", "of text", "of numeric"}, table.Name) {
			return nil // These have a value that prints inexactly, or with U+FFFD, or at great length.
		}
		rows, err := readColumns(t, tx, table, []string{"v"}, read.Request{Literals: true, Memory: plenty})
		if err != nil {
			return err
		}
		if len(rows.Literals[0]) != int(rows.Distinct[0])-1 {
			t.Errorf("%s: %d values have the literals %q", table.Name, rows.Distinct[0]-1, rows.Literals[0])
		}
		for rank, literal := range rows.Literals[0] {
			namesItsRank(t, tx, table, rows.Ranks[0], rank, literal)
		}
		return nil
	})
}

func TestLabelsOfRanks(t *testing.T) {
	db := pgtest.Database(t, "ENCODING 'WIN1252'")
	db.Exec(`CREATE TYPE size AS ENUM ('s', 'm', 'größer'); CREATE DOMAIN flag AS bool;
		CREATE TABLE t (size size, both_ bool, yes flag, none bool, note text);
		INSERT INTO t VALUES ('größer', true, true, NULL, convert_from('\x619d', 'WIN1252')), ('s', false, NULL, NULL, '€')`)
	eachTable(t, db.DSN, func(tx *session.Tx, table *catalog.Table) error {
		source, err := read.Open(t.Context(), tx, table, table.ColumnNames(), "")
		if err != nil {
			return err
		}
		rows, err := source.WithConditions("size <> 's'").Read(t.Context(),
			read.Request{Values: true, Literals: true, Label: []string{"ctid", "note"}, Memory: plenty})
		if err != nil {
			return err
		}
		got := fmt.Sprint(rows.Labels, rows.Literals[4], rows.Ranks[5], rows.Label(0), rows.Label(1))
		const want = "[[s größer] [false true] [true] [] [] [true]] [] [0 1] [{(0,1) true} {a\uFFFD true}] [{(0,2) true} {€ true}]"
		if got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
		return nil
	})
}

func TestRowsComeAsTheyAreStored(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(`CREATE TABLE t AS SELECT -i AS id, repeat('x', 500) AS pad FROM generate_series(1, 300) i;
		CREATE INDEX ON t (id); VACUUM ANALYZE t; CREATE VIEW v AS TABLE t`)
	eachTable(t, db.DSN+" enable_seqscan=off", func(tx *session.Tx, table *catalog.Table) error {
		rows, err := readColumns(t, tx, table, []string{"id"}, read.Request{Memory: plenty})
		if err != nil {
			return err
		}
		slices.Reverse(rows.Ranks[0])
		if stored := rows.Physical == 300 && rows.Pages == table.Pages && slices.IsSorted(rows.Ranks[0]); stored != (table.Name == "t") {
			t.Errorf("%s: %d rows of %d pages are in stored order: %v", table.Name, rows.Physical, rows.Pages, rows.Ranks[0])
		}
		return nil
	})
}
