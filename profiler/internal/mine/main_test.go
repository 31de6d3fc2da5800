package mine_test

import (
	"os"
	"testing"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/mine"
	"github.com/pgorder/pgorder/profiler/internal/read"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

// eachTable reads the tables of a database that match the patterns, or all of them.
func eachTable(tb testing.TB, dsn string, use func(*profile.Table, *fastod.Relation, *read.Rows), patterns ...string) {
	tb.Helper()
	pool, err := session.Open(tb.Context(), dsn, session.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	defer pool.Close()
	err = pool.Read(tb.Context(), session.Pinned, func(tx *session.Tx) error {
		choice, err := catalog.Choose(tb.Context(), tx, catalog.Selection{Tables: patterns})
		if err != nil {
			return err
		}
		tables, err := catalog.Describe(tb.Context(), tx, choice.OIDs)
		for _, table := range tables {
			source, err := read.Open(tb.Context(), tx, table, table.ColumnNames(), "")
			if err != nil {
				return err
			}
			rows, err := source.Read(tb.Context(), read.Request{Values: true, Literals: true, Memory: 4 << 30})
			if err != nil {
				return err
			}
			r, err := fastod.NewRelation(rows.Ranks)
			if err != nil {
				return err
			}
			table.RowsRead = int64(rows.Count)
			use(&table.Table, r, rows)
		}
		return err
	})
	if err != nil {
		tb.Fatal(err)
	}
}

// mined returns the profiles of a database's tables, by name.
func mined(t *testing.T, db *pgtest.DB, options mine.Options) map[string]*profile.Table {
	t.Helper()
	tables := map[string]*profile.Table{}
	eachTable(t, db.DSN, func(table *profile.Table, r *fastod.Relation, rows *read.Rows) {
		options.Rows, tables[table.Name] = rows, table
		if err := mine.Table(t.Context(), r, table, options); err != nil {
			t.Fatal(err)
		}
	})
	return tables
}
