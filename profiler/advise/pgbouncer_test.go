//go:build unix

package advise_test

import (
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgorder/pgorder/profiler/advise"
	"github.com/pgorder/pgorder/profiler/pgserver"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

func TestPgBouncerInTransactionMode(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts a server of its own")
	}
	server := pgtest.Server(t, pgserver.Options{})
	pgtest.Open(t, server, "postgres").Exec(events)
	dsn := pgtest.PgBouncer(t, server)
	if q := adviseOne(t, dsn, "SET search_path = public, other;"+newestOfAccount, advise.Options{Analyze: true}); !wasTimed(q) {
		t.Errorf("got %+v", q)
	}
	// Planning fails after PREPARE has succeeded.
	if q := adviseOne(t, dsn, "SELECT 1 / 0 FROM events ORDER BY created_at LIMIT $1", advise.Options{}); !q.Failed {
		t.Errorf("got %+v", q)
	}

	next, err := pgx.Connect(t.Context(), dsn)
	if err != nil {
		t.Fatal(err)
	}
	defer next.Close(t.Context())
	const traces = `SELECT name FROM pg_prepared_statements UNION ALL SELECT name FROM pg_settings WHERE source = 'session' AND name <> 'application_name'`
	if found := rowsOf(t, next, traces); len(found) > 0 {
		t.Errorf("the pooler's next client finds %q", found)
	}
}
