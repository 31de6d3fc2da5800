package conninfo

import (
	"maps"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

func translated(dsn string) (string, error) {
	pairs, from, err := split(dsn)
	if err != nil {
		return "", err
	}
	s, err := translate(pairs, from)
	if err == nil {
		err = s.check()
	}
	var texts []string
	for _, name := range slices.Sorted(maps.Keys(s)) {
		texts = append(texts, name+"="+s.get(name))
	}
	return strings.Join(texts, " "), err
}

const usual = "dbname=d host=h password=p user=u"

var applicationStrings = map[string]string{
	// Prisma, Supabase, Vercel, Neon and Heroku
	"postgresql://u:p@h/d?schema=public":                                   "dbname=d host=h password=p search_path=public user=u",
	"postgresql://h?schema=Shop&pgbouncer=true&connection_limit=1":         `host=h search_path="Shop"`,
	"postgresql://h?sslaccept=strict&sslcert=ca.pem":                       "host=h sslmode=verify-full sslrootcert=ca.pem",
	"postgresql://h?sslmode=require&sslaccept=accept_invalid_certs":        "host=h sslmode=require",
	"postgresql://localhost?host=/cloudsql/p:r:i&pool_timeout=0":           "host=/cloudsql/p:r:i",
	"postgres://u.ref@h:6543?sslmode=require&supa=base-pooler.x":           "host=h port=6543 sslmode=require user=u.ref",
	"postgres://h?options=endpoint=ep-1&channel_binding=require":           "channel_binding=require host=h options=endpoint=ep-1",
	"postgres://h?sslmode=no-verify&uselibpqcompat=true":                   "host=h sslmode=require",
	"postgres://h?sslmode=verify-full&ssl=true":                            "host=h sslmode=verify-full",
	"postgres://h?sslmode=disable&ssl=1&":                                  "host=h sslmode=require",
	"postgres://h?ssl=false":                                               "host=h",
	"\"postgres://u:p@h/d\"\r\n":                                           usual,
	"\ufeffPostgreSQL://u:p@h/d":                                           usual,
	"postgres://u:a#b?c+d@[::1]:5433/%C3%A9":                               "dbname=é host=::1 password=a#b?c+d port=5433 user=u",
	"postgres://h?ssl-mode=VERIFY_CA&statement_timeout=5s&app.tenant=7":    "app.tenant=7 host=h sslmode=verify-ca statement_timeout=5s",
	"host=h user=u password=p dbname=d TimeZone=UTC pool_max_conns=3":      "dbname=d host=h password=p pool_max_conns=3 timezone=UTC user=u",
	"password=a;user=b host=h":                                             "host=h password=a;user=b",
	"host=h password=a;b":                                                  "host=h password=a;b",
	"postgresql+psycopg2://u:p@h/d":                                        usual,
	"postgresql+asyncpg://h?ssl=verify-ca&prepared_statement_cache_size=0": "host=h sslmode=verify-ca",
	"postgresql+psycopg://?host=a:1&host=b:2":                              "host=a:1,b:2",
	"postgresql+pg8000://u@/d?unix_sock=/run/pg/.s.PGSQL.5433":             "dbname=d host=/run/pg port=5433 user=u",
	"postgresql://h?options=-c+search_path%3Ds":                            "host=h options=-c search_path=s",
	// Django, Rails, Doctrine and Ecto
	"postgis://u:p@h/d?conn_max_age=600":                                usual,
	"psql://u:p@//cloudsql/p:r:i/d":                                     "dbname=d host=/cloudsql/p:r:i password=p user=u",
	"postgres://%2Frun%2Fpg/d?pool=5&encoding=unicode&timeout=5000":     "dbname=d host=/run/pg",
	"postgres://h?schema_search_path=a,b&prepared_statements=false":     "host=h search_path=a,b",
	"postgresql://u:p@h/d?serverVersion=16&charset=utf8":                usual,
	"ecto://h?ssl=true&pool_size=10":                                    "host=h sslmode=require",
	"pgsql:host=h;port=5;dbname=d;user=u;password=p":                    "dbname=d host=h password=p port=5 user=u",
	"r2dbc:pool:postgresql://u:p@h/d":                                   usual,
	"jdbc:postgresql://h/d?user=u&password=p&useUnicode=true":           usual,
	"jdbc:postgresql:d?ApplicationName=my+app&currentSchema=a,b":        "application_name=my app dbname=d host=localhost search_path=a,b",
	"jdbc:postgresql://h:5?password=p@ss==&connectTimeout=3":            "connect_timeout=3 host=h password=p@ss== port=5",
	"jdbc:postgresql://h/?ssl":                                          "host=h sslmode=verify-full",
	"jdbc:postgresql://h/?sslmode=require&ssl=true":                     "host=h sslmode=require",
	"jdbc:postgresql://a:1,b:2/?targetServerType=preferSecondary":       "host=a,b port=1,2 target_session_attrs=prefer-standby",
	"jdbc:postgresql://h/?ssl=true&sslfactory=a.b.NonValidatingFactory": "host=h sslmode=require",
	// Npgsql and ODBC
	"Host=h;Database=d;Username=u;Password=p":                              usual,
	"User ID=u; Password=p; Server=h; Database=d; Pooling=true;":           usual,
	"host=h;database=d;username=u;password=p":                              usual,
	`Password="a;""b=";Host=h:5;Search Path=s;Maximum Pool Size=9`:         `host=h:5 password=a;"b= search_path=s`,
	"Server=h;SSL Mode=VerifyFull;Root Certificate=my ca.pem":              "host=h sslmode=verify-full sslrootcert=my ca.pem",
	"Server=h;Ssl Mode=Require;Trust Server Certificate=true":              "host=h sslmode=require",
	"Server=h;Ssl Mode=Require;Trust Server Certificate=false":             "host=h sslmode=verify-full",
	"Host=h;Options=-c work_mem=1MB;Target Session Attributes=ReadWrite":   "host=h options=-c work_mem=1MB target_session_attrs=read-write",
	"Driver={PostgreSQL Unicode};Server=h;Database=d;Uid=u;Pwd=p;Timeout=": usual,
}

func TestStringsAsApplicationsWriteThem(t *testing.T) {
	for dsn, want := range applicationStrings {
		if got, err := translated(dsn); got != want || err != nil {
			t.Errorf("%s\ngot  %s, error %v\nwant %s", dsn, got, err, want)
		}
	}
}

var refusedStrings = map[string]string{
	"postgres://u:hunter2@h:port/d":                          "invalid port",
	"postgres://u:x@hunter2@h/d":                             "%40",
	"postgres://u:12/hunter2@h/d":                            "%2F",
	"postgres://u:12/a?hunter2@h/d":                          "separator",
	"postgres://u:12/a?hunter2=b@h/d":                        "%2F",
	"postgres://u:hunter2%zz@h/d":                            "percent",
	"postgres://u:hunter2%00@h/d":                            "percent",
	"postgres://h/d?password=a&hunter2":                      "separator",
	"postgres://h/d?password=a&hunter2=b":                    "after the password",
	"postgres://h/d?password=hunter2;sslmode=require":        "second separator",
	"postgres://[::1/d?password=hunter2":                     "IPv6",
	"mysql://u:hunter2@h/d":                                  "postgres://",
	"prisma+postgres://h/?api_key=hunter2":                   "postgres://",
	"u:hunter2@h":                                            "postgres://",
	"DATABASE_URL=postgres://u:hunter2@h/d":                  `without "DATABASE_URL="`,
	"password=my hunter2 host=h":                             `missing "="`,
	"password = 'hunter2":                                    "unterminated",
	"password=hunter2 service=nope":                          "service",
	"sslmode=hunter2":                                        "sslmode must be prefer, disable, allow, require, verify-ca or verify-full",
	"require_auth=hunter2":                                   "require_auth",
	"connect_timeout=hunter2":                                "connect_timeout must be a whole number",
	"pool_max_conns=hunter2":                                 "pool_max_conns",
	"replication=database":                                   "replication can only be",
	"scram_client_key=hunter2":                               "scram_client_key is not supported",
	"oauth_client_secret=hunter2":                            "oauth_client_secret is not supported",
	"sslkeylogfile=keys":                                     "sslkeylogfile is not supported",
	"postgres://h?sslidentity=a.p12":                         "sslidentity is not supported",
	"sll_mode=require":                                       `unknown parameter "sll_mode"`,
	"postgres://h?tls_mode=require":                          `unknown parameter "tls_mode"`,
	"jdbc:postgresql://h/?sslhostnameverifier=a.B":           `unknown parameter "sslhostnameverifier"`,
	"jdbc:postgresql:///d?socketFactory=a.B":                 `unknown parameter "socketFactory"`,
	"jdbc:postgresql://h/?sslfactory=a.SingleCertValidating": "sslfactory is not supported",
	"Host=h;Databse=d":                                       `unknown parameter "Databse"`,
	"Host=h;Password=a;hunter2":                              `missing "="`,
	"Host=h;Password=hunter2 sslmode=require":                "not both",
	"Host=h;Check Certificate Revocation=true;Pwd=hunter2":   "Check Certificate Revocation is not supported",
}

func TestARefusalNamesTheCauseAndNoPassword(t *testing.T) {
	for dsn, want := range refusedStrings {
		if _, err := Parse(dsn); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, want %q and no password", dsn, err, want)
		}
	}
}

func FuzzConnectionString(f *testing.F) {
	for dsn := range applicationStrings {
		f.Add(dsn, "p")
	}
	for dsn := range refusedStrings {
		f.Add(dsn, `a'b\; c="d"`)
	}
	f.Fuzz(func(t *testing.T, dsn, password string) {
		_, _ = translated(dsn)
		if password == "" || strings.ContainsRune(password, 0) {
			return
		}
		for _, written := range []string{
			"host=/h password='" + strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(password) + "'",
			"postgres://u:" + strings.ReplaceAll(url.QueryEscape(password), "+", "%20") + "@%2Fh",
			`Host=/h;Password="` + strings.ReplaceAll(password, `"`, `""`) + `"`,
		} {
			if s, err := gather(written); err != nil || s.get("password") != password {
				t.Errorf("%q: got %q and %v", written, s.get("password"), err)
			}
		}
	})
}

// FuzzPairs compares with the driver, which follows libpq's syntax.
func FuzzPairs(f *testing.F) {
	f.Add(`'a \' b'x_y=c\ d`)
	f.Add(` a x_y = ''`)
	f.Fuzz(func(t *testing.T, value string) {
		dsn := "host=/h password=p x_y=" + value
		pairs, err := splitAtSpaces(dsn)
		config, driverErr := pgconn.ParseConfig(dsn)
		if driverErr != nil {
			return
		}
		var last string
		for _, p := range pairs {
			if p.key == "x_y" {
				last = p.value
			}
		}
		if want := config.RuntimeParams["x_y"]; err != nil || last != want {
			t.Errorf("got %q and %v, want %q", last, err, want)
		}
	})
}

func FuzzServiceAndPasswordFiles(f *testing.F) {
	f.Add("[s]\r\nhost = h\n# no\nsslmode=require\n[t]\nbad")
	f.Add(`h:*:d\:b:*:p\\:x`)
	f.Fuzz(func(t *testing.T, text string) {
		if service, err := findService(text, "s", "file"); err == nil && service.get("service") != "" {
			t.Errorf("a service names another: %v", service)
		}
		if password := passfile(text).find([]string{"h"}, "5", "d", "u"); strings.ContainsAny(password, "\r\n") {
			t.Errorf("the password %q runs past its line", password)
		}
	})
}
