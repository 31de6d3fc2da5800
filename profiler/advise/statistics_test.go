package advise_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pgorder/pgorder/profiler/advise"
	"github.com/pgorder/pgorder/profiler/advise/workload"
	"github.com/pgorder/pgorder/profiler/pgserver"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

func TestCostliest(t *testing.T) {
	db := eventsDatabase(t)
	advisor := connect(t, db.DSN)
	if _, err := advisor.Costliest(t.Context(), 5); !errors.Is(err, advise.ErrNoStatistics) || !strings.Contains(err.Error(), "CREATE EXTENSION") {
		t.Errorf("without the extension, got %v", err)
	}
	db.Exec(`CREATE SCHEMA "Stats"; CREATE EXTENSION pg_stat_statements SCHEMA "Stats";` + newest + ";" + newest + `;
		SELECT extract(year FROM created_at) FROM events WHERE created_at BETWEEN date '2024-01-02' AND timestamp '2024-01-02' + interval '1' day;
		UPDATE events SET account = 1 WHERE id = 1`)

	// The second round would also find the queries of the first, were they not left out.
	for range 2 {
		statements, err := advisor.Costliest(t.Context(), 20)
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, q := range adviseOn(t, db.DSN, statements, advise.Options{}).Queries {
			if len(q.Suggestions) == 0 || q.TotalSeconds == 0 {
				t.Fatalf("got %+v", q)
			}
			got = append(got, strings.Repeat(q.Suggestions[0].Rule+" ", int(q.Calls)))
		}
		if slices.Sort(got); !slices.Equal(got, []string{"carry-range ", "order-by-index order-by-index "}) {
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
	server := pgtest.Server(t, pgserver.Options{Settings: map[string]string{"logging_collector": "on", "log_filename": "server.log"}})
	db := pgtest.Open(t, server, "postgres")
	db.Exec(events)
	formats, destinations := []string{"log", "csv"}, "stderr,csvlog"
	if db.Query("SHOW server_version_num")[0] >= "150000" {
		formats, destinations = append(formats, "json"), destinations+",jsonlog"
	}
	db.Exec("ALTER SYSTEM SET log_destination = '" + destinations + "'")
	if err := server.Restart(t.Context()); err != nil {
		t.Fatal(err)
	}
	const sql = "SELECT \"id\", $2::text, $3::text\n\tFROM events -- it's, \"quoted\"\nWHERE account = $1\nORDER BY created_at DESC LIMIT 5"
	conn := db.Connect()
	rowsOf(t, conn, "SET log_min_duration_statement = 0")
	values := [][]byte{[]byte("3"), []byte("two\nlines, $3 = 'x'"), nil}
	if err := conn.PgConn().ExecParams(t.Context(), sql, values, nil, nil, nil).Read().Err; err != nil {
		t.Fatal(err)
	}

	for _, format := range formats {
		statement := awaitLogged(t, filepath.Join(server.DataDir(), "log", "server."+format), sql)
		if !slices.EqualFunc(statement.Parameters, values, func(a, b []byte) bool { return string(a) == string(b) && (a == nil) == (b == nil) }) {
			t.Errorf("%s: got parameters %q", format, statement.Parameters)
		}
		q := adviseOn(t, db.DSN, []workload.Statement{statement}, advise.Options{Analyze: true}).Queries[0]
		if s := wantRule(t, q, "order-by-index"); s.Timing == nil || q.TotalSeconds == 0 {
			t.Errorf("%s: got %+v", format, q)
		}
	}
}

// awaitLogged waits for the server's logging process to write a statement.
func awaitLogged(t *testing.T, path, sql string) workload.Statement {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		text, _ := os.ReadFile(path)
		statements, err := workload.Log(path, strings.NewReader(string(text)), "postgres", 10)
		if len(statements) > 0 && statements[0].SQL == sql && statements[0].Parameters != nil {
			return statements[0]
		}
		if time.Now().After(deadline) {
			t.Fatalf("got %+v, %v from\n%s", statements, err, text)
		}
	}
}
