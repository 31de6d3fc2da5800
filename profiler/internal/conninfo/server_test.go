//go:build unix

package conninfo_test

import (
	"context"
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/profiler/pgserver"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

// serverWithTLS returns the port of a real server at which ann has the password "secret".
func serverWithTLS(t *testing.T) (port string) {
	t.Helper()
	pg := pgtest.Server(t, pgserver.Options{})
	owner, _ := must(os.Stat(pg.DataDir())).Sys().(*syscall.Stat_t)
	for name, text := range (files{
		"server.crt": server.pem(), "server.key": server.keyPEM(), "pg_hba.conf": "hostssl all ann 127.0.0.1/32 scram-sha-256\n",
	}) {
		path := filepath.Join(pg.DataDir(), name)
		if err := errors.Join(os.WriteFile(path, []byte(text), 0o600), os.Chown(path, int(owner.Uid), int(owner.Gid))); err != nil {
			t.Fatal(err)
		}
	}
	free := must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	_, port, _ = net.SplitHostPort(free.Addr().String())
	pgtest.Open(t, pg, "postgres").Exec(`SET password_encryption = 'scram-sha-256'; CREATE ROLE ann LOGIN PASSWORD 'secret';
		ALTER SYSTEM SET ssl = on; ALTER SYSTEM SET listen_addresses = '127.0.0.1'; ALTER SYSTEM SET port = ` + port)
	if err := errors.Join(pg.Stop(t.Context()), free.Close(), pg.Restart(t.Context())); err != nil {
		t.Fatal(err)
	}
	return port
}

func TestARealServerWithTLSAndSCRAM(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a server of its own")
	}
	port := serverWithTLS(t)
	connectCase{env: "PGPASSWORD=", files: files{".pgpass": "a.test:*:*:*:wrong\ndb.test:*:*:*:secret\n"}}.setUp(t, strings.NewReplacer())
	strict := "host=a.test,db.test hostaddr=127.0.0.1,127.0.0.1 port=" + closedPort(t) + "," + port +
		" dbname=postgres sslmode=verify-full sslrootcert=ca channel_binding=require require_auth=scram-sha-256 "
	pool, err := session.Open(t.Context(), strict, session.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer pool.Close()

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var sleepErr error
	_ = pool.Read(ctx, session.Pinned, func(tx *session.Tx) error {
		sleep := tx.PgConn().Exec(ctx, "SELECT pg_sleep(600)")
		cancel()
		sleepErr = sleep.Close()
		return sleepErr
	})
	if session.Code(sleepErr) != "57014" {
		t.Errorf("the request to cancel did not reach the second host: %v", sleepErr)
	}

	cases := map[string]string{
		"target_session_attrs=prefer-standby":    "",
		"target_session_attrs=standby":           "cannot connect",
		"sslmode=allow sslrootcert=''":           "",
		"sslcertmode=require":                    "did not request an SSL certificate",
		"password=wrong":                         "password authentication failed",
		"passfile=" + os.DevNull:                 "none was given",
		"sslmode=disable channel_binding=prefer": "pg_hba.conf",
	}
	if pool.Server.Version >= 180000 {
		cases["sslnegotiation=direct min_protocol_version=3.2"] = ""
	} else {
		cases["min_protocol_version=3.2"] = "cannot connect"
	}
	for change, want := range cases {
		if err := connect(t, strict+change); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", change, err, want)
		}
	}
}
