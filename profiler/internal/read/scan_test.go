package read_test

import (
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/read"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

// partitioned has many pages, and partitions that were not made in their order.
const partitioned = `CREATE TABLE t (id int, pad text) PARTITION BY RANGE (id);
	CREATE TABLE late PARTITION OF t FOR VALUES FROM (500) TO (MAXVALUE) WITH (fillfactor = 10);
	CREATE TABLE empty PARTITION OF t FOR VALUES FROM (MINVALUE) TO (0);
	SELECT format('CREATE TABLE t%s PARTITION OF t FOR VALUES FROM (%s) TO (%s) WITH (fillfactor = 10)', low, low, high)
	FROM unnest('{400, 0, 2, 4, 100, 200, 300}'::int[], '{500, 2, 4, 100, 200, 300, 400}'::int[]) AS bounds(low, high) \gexec
	INSERT INTO t SELECT i, repeat('x', 150) FROM generate_series(0, 999) i;`

// readIDs reads in so little memory that the table has many parts.
func readIDs(t *testing.T, tx *session.Tx, table *catalog.Table, progress func(int64)) (*read.Rows, error) {
	t.Helper()
	source, err := read.Open(t.Context(), tx, table, []string{"id"}, "")
	if err != nil {
		return nil, err
	}
	return source.Read(t.Context(), read.Request{Parallel: true, Memory: 1 << 20, Progress: progress})
}

func inOrder(rows *read.Rows) bool {
	return rows.Count == 1000 && rows.Distinct[0] == 1000 && slices.IsSorted(rows.Ranks[0])
}

const helpers = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'pgorder' AND `

func await(t *testing.T, db *pgtest.DB, query string, rows int) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); len(db.Query(query)) < rows; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Errorf("fewer than %d rows from %s", rows, query)
			return
		}
	}
}

func TestConnectionsShareOneSnapshot(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(partitioned)
	pool := open(t, db.DSN)
	eachTableIn(t, pool, func(tx *session.Tx, table *catalog.Table) error {
		db.Exec("UPDATE t SET id = 999 - id WHERE id % 7 = 0; DELETE FROM t WHERE id % 5 = 0")
		// The consumer waits, so that the first connection cannot take all the parts.
		var once sync.Once
		rows, err := readIDs(t, tx, table, func(int64) { once.Do(func() { await(t, db, helpers+"query LIKE 'COPY%ONLY%'", 2) }) })
		if err != nil {
			return err
		}
		spool, err := spoolOf(t, pool, tx, table, read.SpoolRequest{Memory: 100 << 10})
		if err != nil {
			return err
		}
		spooled, err := spool.Read(t.Context(), nil, read.Request{Memory: plenty})
		if err == nil && (!inOrder(rows) || !inOrder(spooled)) {
			t.Errorf("got %v, and from disk %v", rows.Ranks[0], spooled.Ranks[0])
		}
		return err
	})
}

func TestPartsNeverComeFromTwoTablesOfOneName(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec("CREATE SCHEMA next; SET search_path = next;" + partitioned + "UPDATE t SET id = id + 1000; RESET search_path;" + partitioned)
	eachTableIn(t, open(t, db.DSN), func(tx *session.Tx, table *catalog.Table) error {
		if table.Schema != "public" {
			return nil
		}
		swap := sync.OnceFunc(func() {
			db.Exec("BEGIN; ALTER SCHEMA public RENAME TO old; ALTER SCHEMA next RENAME TO public; COMMIT")
		})
		if _, err := readIDs(t, tx, table, func(int64) { swap() }); err == nil || !strings.Contains(err.Error(), "renamed") {
			t.Errorf("got %v", err)
		}
		return nil
	})
}

func TestASecondConnectionDoesNotQueueBehindAMigration(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(partitioned)
	var migration sync.WaitGroup
	eachTable(t, db.DSN+" lock_timeout=10min", func(tx *session.Tx, table *catalog.Table) error {
		if err := table.Lock(t.Context(), tx, nil); err != nil {
			return err
		}
		migration.Go(func() { db.Exec("TRUNCATE t") })
		await(t, db, "SELECT FROM pg_locks WHERE NOT granted AND mode = 'AccessExclusiveLock'", 1)
		var once sync.Once
		rows, err := readIDs(t, tx, table, func(int64) {
			once.Do(func() { await(t, db, helpers+"query ~ 'pgorder_lock|^ROLLBACK$'", 1) })
		})
		if err == nil && !inOrder(rows) {
			t.Errorf("got %v", rows.Ranks[0])
		}
		return err
	})
	migration.Wait()
}

func TestPartitionsThatTheRoleCannotNameAreReadThroughTheirTable(t *testing.T) {
	for _, setup := range []string{"", "GRANT SELECT ON ALL TABLES IN SCHEMA public TO guest; ALTER TABLE late ENABLE ROW LEVEL SECURITY"} {
		db := pgtest.Database(t)
		db.Exec(partitioned + strings.ReplaceAll("CREATE ROLE guest LOGIN; GRANT SELECT ON t TO guest;"+setup, "guest", db.Name))
		eachTable(t, db.DSN+" user="+db.Name, func(tx *session.Tx, table *catalog.Table) error {
			rows, err := readIDs(t, tx, table, nil)
			if err == nil && !inOrder(rows) {
				t.Errorf("got %v", rows.Ranks[0])
			}
			return err
		})
	}
}
