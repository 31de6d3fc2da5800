package session_test

import (
	"errors"
	"testing"

	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

func TestASharedSnapshotSeesTheSameRowsAndNeverWaits(t *testing.T) {
	ctx, db := t.Context(), pgtest.Database(t)
	db.Exec("CREATE TABLE t AS SELECT 1 AS a; CREATE ROLE " + db.Name + " LOGIN CONNECTION LIMIT 1")
	share := func(dsn string, work func(*session.Snapshot) error) error {
		return open(t, dsn, session.Options{Connections: 2}).Read(ctx, session.Pinned, func(tx *session.Tx) error {
			snapshot, err := tx.Export(ctx)
			if err != nil {
				return err
			}
			return work(snapshot)
		})
	}
	idle := func(*session.Tx) error { return nil }
	var rows int
	err := share(db.DSN, func(snapshot *session.Snapshot) error {
		db.Exec("INSERT INTO t VALUES (2)")
		return snapshot.Read(ctx, func(tx *session.Tx) error {
			if err := snapshot.Read(ctx, idle); !errors.Is(err, session.ErrBusy) {
				t.Errorf("a third connection: got %v", err)
			}
			return tx.QueryRow(ctx, "SELECT count(*) FROM t").Scan(&rows)
		})
	})
	if rows != 1 || err != nil {
		t.Errorf("got %d rows and %v, want 1", rows, err)
	}
	err = share(db.DSN+" user="+db.Name, func(snapshot *session.Snapshot) error { return snapshot.Read(ctx, idle) })
	if !errors.Is(err, session.ErrBusy) {
		t.Errorf("past the role's limit: got %v", err)
	}
}
