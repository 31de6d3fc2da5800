package advise_test

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pgorder/pgorder/profiler/advise"
	"github.com/pgorder/pgorder/profiler/advise/workload"
	"github.com/pgorder/pgorder/profiler/pgserver"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

func TestCostliest(t *testing.T) {
	skipIfShort(t)
	db := eventsDatabase(t)
	advisor := connect(t, db.DSN)
	if _, err := advisor.Costliest(t.Context(), 5); !errors.Is(err, advise.ErrNoStatistics) || !strings.Contains(err.Error(), "CREATE EXTENSION") {
		t.Errorf("without the extension, got %v", err)
	}
	// Earlier tests have filled the extension's table, and a full one drops its rarest entries.
	db.Exec(`CREATE TABLE notes (n int); CREATE SCHEMA "Stats"; CREATE EXTENSION pg_stat_statements SCHEMA "Stats";
		SELECT "Stats".pg_stat_statements_reset();` + newest + ";" + newest + `;
		SELECT extract(year FROM created_at) FROM events WHERE created_at BETWEEN date '2024-01-02' AND timestamp '2024-01-02' + interval '1' day;
		UPDATE events SET account = 1 WHERE id = 1; INSERT INTO notes VALUES (1)`)

	// The second round would also find the queries of the first, were they not left out.
	for range 2 {
		statements, err := advisor.Costliest(t.Context(), 20)
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, q := range adviseOn(t, db.DSN, statements, advise.Options{}).Queries {
			if q.Failed || q.TotalSeconds == 0 {
				t.Fatalf("got %+v", q)
			}
			got = append(got, fmt.Sprintf("%.13s, %d", q.SQL, q.Calls))
		}
		if slices.Sort(got); !slices.Equal(got, []string{"SELECT extrac, 1", newest[:13] + ", 2", "UPDATE events, 1"}) {
			t.Errorf("got %q", got)
		}
	}

	role := db.Name + "_guest"
	db.Exec("CREATE ROLE " + role + ` LOGIN; GRANT USAGE ON SCHEMA "Stats" TO ` + role)
	hidden, err := connect(t, db.DSN+" user="+role).Costliest(t.Context(), 20)
	if err != nil || len(hidden) != 1 || !strings.Contains(hidden[0].Problem, "pg_read_all_stats") {
		t.Errorf("as a guest, got %+v, %v", hidden, err)
	}
}

func TestLogsOfARealServer(t *testing.T) {
	skipIfShort(t)
	server := pgtest.Server(t, pgserver.Options{Settings: map[string]string{"logging_collector": "on", "log_filename": "server.log"}})
	db := pgtest.Open(t, server, "postgres")
	db.Exec(events)
	formats, destinations := []string{"log", "csv"}, "stderr,csvlog"
	if db.Query("SHOW server_version_num")[0] >= "150000" {
		formats, destinations = append(formats, "json"), destinations+",jsonlog"
	}
	// The prefix has the process and the database in a way that only the setting explains.
	db.Exec("ALTER SYSTEM SET log_destination = '" + destinations + "'; ALTER SYSTEM SET log_line_prefix = '%m %p %q%u %d'")
	if err := server.Restart(t.Context()); err != nil {
		t.Fatal(err)
	}
	const sql = "SELECT \"id\", $2::text, $3::text, 'a\r\nb'\n\tFROM events -- it's, \"quoted\"\nWHERE account = $1\nORDER BY created_at DESC LIMIT 5"
	values := [][]byte{[]byte("3"), []byte("two\nlines, $3 = 'x'"), nil}
	conn, other := db.Connect(), pgtest.Open(t, server, "template1").Connect()
	for _, setting := range []string{"LOAD 'auto_explain'", "SET log_min_duration_statement = 0", "SET search_path = public, b"} {
		rowsOf(t, conn, setting)
	}
	rowsOf(t, other, "SET log_min_duration_statement = 0")
	rowsOf(t, other, "SELECT 'elsewhere'")
	// Each call is logged twice: as a statement, and with its plan.
	rowsOf(t, conn, "SET auto_explain.log_min_duration = 0")
	planFormats := []string{"text", "json", "yaml", "xml"}
	for _, format := range planFormats {
		rowsOf(t, conn, "SET auto_explain.log_format = "+format)
		if err := conn.PgConn().ExecParams(t.Context(), sql, values, nil, nil, nil).Read().Err; err != nil {
			t.Fatal(err)
		}
	}
	rowsOf(t, conn, "SET log_min_duration_statement = -1")
	for _, format := range planFormats {
		rowsOf(t, conn, "SET auto_explain.log_format = "+format)
		rowsOf(t, conn, plannedOnly)
	}
	rowsOf(t, conn, lastLogged)

	for _, format := range formats {
		logged := awaitLogged(t, connect(t, db.DSN), filepath.Join(server.DataDir(), "log", "server."+format))
		statement := logged[sql]
		sameValue := func(a, b []byte) bool { return string(a) == string(b) && (a == nil) == (b == nil) }
		if !slices.EqualFunc(statement.Parameters, values, sameValue) || statement.Calls != 4 || statement.SearchPath != `"public", "b"` ||
			logged[plannedOnly].Calls != 4 || logged["SELECT 'elsewhere'"].Calls != 0 {
			t.Fatalf("%s: got %+v", format, logged)
		}
		q := adviseOn(t, db.DSN, []workload.Statement{statement}, advise.Options{Analyze: true}).Queries[0]
		if !wasTimed(q) || q.TotalSeconds == 0 {
			t.Errorf("%s: got %+v", format, q)
		}
	}
}

const (
	plannedOnly = "SELECT '<\"&\\\r\n' AS a\nFROM events LIMIT 1"
	lastLogged  = "SELECT 'the end' AS last"
)

// awaitLogged waits for the server's logging process, and returns the statements by their text.
func awaitLogged(t *testing.T, advisor *advise.Advisor, path string) map[string]workload.Statement {
	t.Helper()
	file := workload.LogFile{Name: path, Open: func() (io.ReadCloser, error) { return os.Open(path) }}
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		w, err := advisor.ReadLogs(t.Context(), []workload.LogFile{file}, workload.LogOptions{Limit: 20})
		logged := map[string]workload.Statement{}
		for i := 0; err == nil && i < len(w.Statements); i++ {
			logged[w.Statements[i].SQL] = w.Statements[i]
		}
		if logged[lastLogged].Calls > 0 && w.Unreadable == 0 {
			return logged
		}
		if time.Now().After(deadline) {
			t.Fatalf("got %+v, %v", w, err)
		}
	}
}

func TestSampleActivity(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec("CREATE TABLE t AS SELECT 1 AS n")
	rowsOf(t, db.Connect(), "SELECT 'long ago' FROM t")
	holder := db.Connect()
	rowsOf(t, holder, "BEGIN")
	rowsOf(t, holder, "LOCK t")
	waiting := []string{"SELECT n FROM t WHERE n > 5", "SELECT n FROM t WHERE n > 6", "SELECT n FROM t WHERE '" + strings.Repeat("é", 600) + "' > ''"}
	var clients sync.WaitGroup
	for _, sql := range waiting {
		conn := db.Connect()
		clients.Go(func() { _, _ = conn.Exec(t.Context(), sql) })
	}
	defer clients.Wait()
	defer rowsOf(t, holder, "COMMIT")
	for db.Query("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'")[0] != "3" {
		time.Sleep(10 * time.Millisecond)
	}

	w, err := connect(t, db.DSN).SampleActivity(t.Context(), 250*time.Millisecond, 20)
	if err != nil || len(w.Statements) != 2 || w.Summary() != "3 entries, 2 statements, 1 unreadable" {
		t.Fatalf("got %+v, %v", w, err)
	}
	slices.SortFunc(w.Statements, func(a, b workload.Statement) int { return int(b.Calls - a.Calls) })
	if s := w.Statements[0]; s.Calls != 2 || s.Seconds == 0 || !slices.Contains(waiting, s.SQL) || !strings.Contains(w.Statements[1].Problem, "track_activity_query_size") {
		t.Errorf("got %+v", w.Statements)
	}

	role := db.Name + "_guest"
	db.Exec("CREATE ROLE " + role + " LOGIN")
	w, err = connect(t, db.DSN+" user="+role).SampleActivity(t.Context(), 0, 20)
	if err != nil || len(w.Statements) != 1 || !strings.Contains(w.Statements[0].Problem, "pg_read_all_stats") {
		t.Errorf("as a guest, got %+v, %v", w, err)
	}
}
