package session_test

import (
	"crypto/tls"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/pgorder/pgorder/profiler/internal/session"
)

func parsed(t *testing.T, dsn string) string {
	t.Helper()
	config, err := session.ParseDSN(dsn)
	if err != nil {
		t.Fatalf("%s: %v", dsn, err)
	}
	c := config.ConnConfig
	if extra := len(c.RuntimeParams) - 2; extra != 0 {
		t.Errorf("%s: would send the server %v", dsn, c.RuntimeParams)
	}
	return fmt.Sprintf("%s:%s@%s:%d/%s as %s", c.User, c.Password, c.Host, c.Port, c.Database, c.RuntimeParams["application_name"])
}

func TestEveryFormOfDSN(t *testing.T) {
	for variable, text := range map[string]string{
		"PGSERVICEFILE": "[shop]\nhost=s.invalid\ndbname=shop\n", "PGPASSFILE": "s.invalid:*:*:*:from-file\n",
	} {
		path := filepath.Join(t.TempDir(), variable)
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		t.Setenv(variable, path)
	}
	for variable, value := range map[string]string{"PGHOST": "e.invalid", "PGPORT": "7", "PGUSER": "env", "PGDATABASE": "envdb"} {
		t.Setenv(variable, value)
	}
	for dsn, want := range map[string]string{
		"":                                       "env:@e.invalid:7/envdb as pgorder",
		"it's":                                   "env:@e.invalid:7/it's as pgorder",
		"service=shop":                           "env:from-file@s.invalid:7/shop as pgorder",
		"postgres://u:p%40@h.invalid:9/d":        "u:p@@h.invalid:9/d as pgorder",
		"postgresql:///d?user=a@b":               "a@b:@e.invalid:7/d as pgorder",
		"dbname=d application_name=mine":         "env:@e.invalid:7/d as mine",
		"keepalives=1 gssencmode=disable user=u": "u:@e.invalid:7/envdb as pgorder",
		"fallback_application_name=other":        "env:@e.invalid:7/envdb as other",
		"host=/nowhere hostaddr=192.0.2.1":       "env:@192.0.2.1:7/envdb as pgorder",
	} {
		if got := parsed(t, dsn); got != want {
			t.Errorf("%q: got %s, want %s", dsn, got, want)
		}
	}
	if config, err := session.ParseDSN("ssl_min_protocol_version=TLSv1.3"); err != nil || config.ConnConfig.TLSConfig.MinVersion != tls.VersionTLS13 {
		t.Errorf("the oldest version of TLS was not raised; error %v", err)
	}
	t.Setenv("DATABASE_URL", "postgres://url@u.invalid/urldb")
	if got, want := parsed(t, ""), "url:@u.invalid:7/urldb as pgorder"; got != want {
		t.Errorf("DATABASE_URL: got %s, want %s", got, want)
	}
}

func TestABadDSNSaysWhereItCameFrom(t *testing.T) {
	t.Setenv("DATABASE_URL", "postgres://u:hunter2@h.invalid:port/d")
	_, err := session.ParseDSN("")
	wantError(t, err, "invalid DATABASE_URL: invalid port")
}
