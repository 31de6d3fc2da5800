package read_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/read"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

// Every partition has the same places on as many pages, so one seed for all would draw the
// same few from each.
func TestSampleOfManyPartitionsIsFair(t *testing.T) {
	for name, c := range map[string]struct{ parent, child, rows, method string }{
		"children, by row":    {"", "() INHERITS (t)", "24", "bernoulli"},
		"partitions, by page": {"PARTITION BY LIST (day)", "PARTITION OF t FOR VALUES IN (%1$s)", "110", "system"},
	} {
		t.Run(name, func(t *testing.T) {
			if c.method == "system" && testing.Short() {
				t.Skip("needs a large table")
			}
			db := pgtest.Database(t)
			db.Exec(`CREATE TABLE t (day int, place int, pad text) ` + c.parent + `;
				SELECT format('CREATE UNLOGGED TABLE t%1$s ` + c.child + ` WITH (fillfactor = 10)', day),
				  format('INSERT INTO t%1$s SELECT %1$s, generate_series(1, ` + c.rows + `), repeat(''x'', 500)', day)
				FROM generate_series(1, 100) day \gexec`)
			eachTable(t, db.DSN, func(tx *session.Tx, table *catalog.Table) error { return sampleIsFair(t, tx, table, c.method) })
		})
	}
}

func sampleIsFair(t *testing.T, tx *session.Tx, table *catalog.Table, method string) error {
	t.Helper()
	source, err := read.Open(t.Context(), tx, table, []string{"place"}, "")
	if err != nil {
		return err
	}
	size, err := source.Size(t.Context())
	if err != nil {
		return err
	}
	sample, err := source.Draw(t.Context(), size, read.Amount{Share: 0.1}, 1)
	if err != nil {
		return err
	}
	var rows int64
	first, firstErr := source.Read(t.Context(), read.Request{Sample: sample, Memory: plenty})
	second, secondErr := source.Read(t.Context(), read.Request{Sample: sample, Memory: plenty})
	if err := errors.Join(firstErr, secondErr, tx.QueryRow(t.Context(), "SELECT count(*) FROM t").Scan(&rows)); err != nil {
		return err
	}
	if places := rows / 100; sample.Method != method || first.Distinct[0] != places || int64(first.Count) != sample.Rows {
		t.Errorf("%+v: %d rows show %d of %d places", sample, first.Count, first.Distinct[0], places)
	}
	if sample.TableRows < rows*9/10 || sample.TableRows > rows*11/10 {
		t.Errorf("%d rows are taken for %d", rows, sample.TableRows)
	}
	if !slices.Equal(first.Ranks[0], second.Ranks[0]) {
		t.Error("the same sample drew other rows")
	}
	return nil
}

func TestAWitnessComesFromItsOwnPartition(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(partitioned)
	eachTable(t, db.DSN, func(tx *session.Tx, table *catalog.Table) error {
		source, err := read.Open(t.Context(), tx, table, []string{"id"}, "")
		if err != nil {
			return err
		}
		witnesses := source.NewWitnesses()
		var address string
		if err := tx.QueryRow(t.Context(), "SELECT "+witnesses.Carry()+" FROM t WHERE id = 100").Scan(&address); err != nil {
			return err
		}
		if err := errors.Join(witnesses.Add([]byte(address)), witnesses.Fetch(t.Context())); err != nil {
			return err
		}
		rows, err := source.Read(t.Context(), read.Request{Sample: &read.Sample{}, Witnesses: witnesses, Values: true, Memory: plenty})
		if err == nil && (rows.Count != 1 || rows.Numbers[0].Text(0) != "100") {
			t.Errorf("got %d rows", rows.Count)
		}
		return err
	})
}
