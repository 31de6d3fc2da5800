package pgtest

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgorder/pgorder/profiler/pgserver"
)

// DB is a database that lasts as long as a test. Its methods fail that test on any error.
type DB struct {
	Name string
	// DSN connects as the superuser. It is key=value pairs, of which the last wins,
	// so that DSN + " user=guest" connects as another role.
	DSN string

	tb testing.TB
}

var databases atomic.Int64

// Database creates an empty database on the package's server. The options are those of
// CREATE DATABASE, such as "ENCODING 'LATIN1'". Roles are the server's, so tests share them.
func Database(tb testing.TB, options ...string) *DB {
	tb.Helper()
	server := sharedServer(tb)
	name := fmt.Sprintf("test_%d", databases.Add(1))
	admin := Open(tb, server, "postgres")
	// From version 15 the default also writes the template to the WAL, which takes half as long again.
	if len(options) == 0 && len(admin.Query("SELECT WHERE current_setting('server_version_num')::int >= 150000")) > 0 {
		options = []string{"STRATEGY FILE_COPY"}
	}
	admin.Exec("CREATE DATABASE " + name + " TEMPLATE template0 " + strings.Join(options, " "))
	tb.Cleanup(func() { admin.Exec("DROP DATABASE " + name + " WITH (FORCE)") })
	return Open(tb, server, name)
}

// Open returns a database that exists on a server, such as "postgres" on one from [Server].
func Open(tb testing.TB, server *pgserver.Server, name string) *DB {
	tb.Helper()
	host := server.SocketDir()
	if strings.ContainsAny(host, ` '\`) {
		host = "'" + strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(host) + "'"
	}
	return &DB{Name: name, DSN: "host=" + host + " port=5432 user=postgres dbname=" + name, tb: tb}
}

// Connect opens a connection that is closed when the test ends.
func (db *DB) Connect() *pgx.Conn {
	db.tb.Helper()
	conn := db.connect()
	db.tb.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}

// Exec runs a script in a new session, one statement at a time as psql would.
// Of psql's own commands it knows \gexec, at the end of a line.
// A script that needs ICU skips the test on a server that was built without it.
func (db *DB) Exec(script string) {
	db.tb.Helper()
	conn := db.connect()
	defer conn.Close(context.Background())
	err := runScript(context.Background(), conn.PgConn(), script)
	if needsICU(err) && len(db.Query("SELECT FROM pg_collation WHERE collprovider = 'i' LIMIT 1")) == 0 {
		db.tb.Skip("this PostgreSQL was built without ICU")
	}
	if err != nil {
		db.tb.Fatal(err)
	}
}

func needsICU(err error) bool {
	return err != nil && (strings.Contains(err.Error(), "ICU is not supported") || strings.Contains(err.Error(), `-x-icu" for encoding`))
}

// Load runs a script from the testdata folder at the root of the module, such as "awkward.sql".
func (db *DB) Load(name string) {
	db.tb.Helper()
	db.Exec(Fixture(db.tb, name))
}

// Query returns the rows of a query as psql -At prints them: "1|a", with nothing for NULL.
func (db *DB) Query(sql string) []string {
	db.tb.Helper()
	conn := db.connect()
	defer conn.Close(context.Background())
	rows, err := query(context.Background(), conn.PgConn(), sql)
	if err != nil {
		db.tb.Fatal(err)
	}
	lines := make([]string, len(rows))
	for i, row := range rows {
		lines[i] = strings.Join(row, "|")
	}
	return lines
}

// connect does not use the test's context, which has ended by the time that cleanups run.
func (db *DB) connect() *pgx.Conn {
	db.tb.Helper()
	conn, err := pgx.Connect(context.Background(), db.DSN+" client_encoding=UTF8")
	if err != nil {
		db.tb.Fatal(err)
	}
	return conn
}
