//go:build unix

package conninfo_test

import (
	"cmp"
	"crypto/tls"
	"errors"
	"maps"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pgorder/pgorder/profiler/pgtest"
)

// A connectCase is tried by pgorder and by psql. In its texts, {plain} and the like stand for
// the ports of the stand-ins, {dir} for a folder with a stand-in's socket, and {me} for its user.
type connectCase struct {
	dsn string
	// env has NAME=value between semicolons. PGUSER is ann and PGPASSWORD is secret, unless emptied here.
	env string
	// files are in the home folder, which is also the current one.
	files map[string]string
	// want is what the stand-ins get. If they get nothing, it is "refused: " and part of our error.
	want string
	// psql is what they get from psql, where we differ on purpose.
	psql string
	// needs is a keyword that psql's libpq must know for it to be asked.
	needs string
	// alone says that psql is not asked, as some versions stop at a host that fails a check of TLS.
	alone bool
}

var (
	root         = issue(nil, "root", true)
	intermediate = issue(root, "intermediate", true)
	stranger     = issue(nil, "stranger", true)
	server       = issue(root, "ignored", false, "db.test", "*.wild.test", "127.0.0.1")
	deepServer   = issue(intermediate, "db.test", false)
	client       = issue(root, "ann", false)
)

const (
	toPlain = "host=127.0.0.1 port={plain} "
	toTLS   = "host=db.test hostaddr=127.0.0.1 port={tls} "
	toDeep  = "host=db.test hostaddr=127.0.0.1 port={deep} "
	byTLS   = "tls gets secret by TLS db.test"
)

type files = map[string]string

func TestHostsAsPsql(t *testing.T) {
	tryCases(t, []connectCase{
		{dsn: toPlain, want: "plain gets secret"},
		{dsn: "hostaddr=127.0.0.1 port={plain} sslmode=require", want: "refused: server refused TLS"},
		{dsn: "port={plain}", env: "PGHOSTADDR=127.0.0.1;PGSSLMODE=require", want: "refused: server refused TLS"},
		{dsn: "postgres:///?hostaddr=127.0.0.1&port={plain}&sslmode=require&host={dir}", want: "refused: server refused TLS"},
		{dsn: "hostaddr=127.0.0.1 port={plain} sslmode=verify-full sslrootcert=ca", want: "refused: needs a host"},
		{dsn: "hostaddr=127.0.0.1 port={tls} sslmode=verify-ca sslrootcert=ca", want: "tls gets secret by TLS"},
		{dsn: "hostaddr=localhost port={plain}", want: "refused: numeric address"},
		{dsn: "host=a.test,db.test hostaddr=127.0.0.1,127.0.0.1 port={closed},{tls} sslmode=verify-full sslrootcert=ca", want: byTLS},
		{dsn: "host=a.test,b.test hostaddr=127.0.0.1,127.0.0.1 port={plain},{tls} sslmode=require", want: "tls gets secret by TLS b.test", alone: true},
		{dsn: "host={dir}/none,a.test hostaddr=,127.0.0.1 port={plain}", want: "plain gets secret"},
		{dsn: "host=a.test,{dir} hostaddr=127.0.0.1, port={closed},1", want: "socket gets secret"},
		{dsn: "host=a.test hostaddr=127.0.0.1,127.0.0.1 port={plain}", want: "refused: host has 1 name, but hostaddr has 2"},
		{dsn: "host=127.0.0.1 port={plain},{tls}", want: "refused: port has 2 numbers for 1 host"},
		{dsn: "postgres://127.0.0.1:{closed},127.0.0.1:{plain}", want: "plain gets secret"},
		{dsn: toPlain + "keepalives_idle=30 keepalives_interval=5 keepalives_count=2 tcp_user_timeout=9000", want: "plain gets secret"},
		{dsn: toPlain + "keepalives=0 connect_timeout=-1 sslcompression=1 krbsrvname=x gssencmode=disable", want: "plain gets secret"},
		{dsn: "host={dir} port=1 sslmode=verify-full requirepeer={me}", want: "socket gets secret"},
		{dsn: "host={dir} port=1", env: "PGREQUIREPEER=someone", want: "refused: not as the user that PGREQUIREPEER names"},
		{dsn: toPlain + "requirepeer=someone", want: "plain gets secret"},
	})
}

func TestAuthenticationAsPsql(t *testing.T) {
	tryCases(t, []connectCase{
		{dsn: toPlain, env: "PGGSSENCMODE=require", want: "refused: PGGSSENCMODE can only be disable or prefer"},
		{dsn: toTLS, env: "PGCHANNELBINDING=require", want: "refused: channel binding"},
		{dsn: toTLS + "channel_binding=", env: "PGCHANNELBINDING=require", want: "refused: channel_binding must be"},
		{dsn: toTLS, env: "PGREQUIREAUTH=scram-sha-256", want: "refused: require_auth", needs: "require_auth"},
		{dsn: toTLS + "require_auth=!password", want: "refused: require_auth"},
		{dsn: toTLS + "require_auth=md5,password", want: byTLS, needs: "require_auth"},
		{dsn: toTLS + "require_auth=scram", want: "refused: require_auth"},
		{dsn: toPlain + "sslmdoe=require", want: `refused: unknown parameter "sslmdoe"`},
		{dsn: toPlain + "chanel_binding=require", want: `refused: unknown parameter "chanel_binding"`},
		{dsn: "postgres://127.0.0.1:{plain}/d?application_name=a?sslmode=require", want: "refused: second separator"},
	})
}

func TestPasswordFileAsPsql(t *testing.T) {
	const lines = "# *:*:*:*:comment\nlocalhost:*:*:*:local\n127.0.0.1:{plain}:ann:ann:own-database\n127.0.0.1:*:*:*:address\n" +
		"a.test:*:*:*:first\r\nb.test:*:*:*:second\r\ndb.test:*:*:*:third\n{dir}:1:*:*:folder\n" + `\*:*:*:*:star` + "\n" + `c.test:*:a\:b:*:p\:q\\ :more`
	cases := []connectCase{
		{dsn: "hostaddr=127.0.0.1 port={plain} dbname=d", want: "plain gets address"},
		{dsn: toPlain, want: "plain gets own-database"},
		{dsn: "host=a.test hostaddr=127.0.0.1 port={plain}", want: "plain gets first"},
		{dsn: "host=a.test,b.test hostaddr=127.0.0.1,127.0.0.1 port={closed},{plain}", want: "plain gets second"},
		{dsn: "host=a.test,none.test hostaddr=127.0.0.1,127.0.0.1 port={closed},{plain}", want: "refused: none was given"},
		{dsn: "host=a.test,db.test hostaddr=127.0.0.1,127.0.0.1 port={tls} sslmode=verify-full sslrootcert=ca", want: "tls gets third by TLS db.test", alone: true},
		{dsn: "host={dir} port=1", want: "socket gets folder"},
		{dsn: "host={dir}/. port=1", want: "refused: none was given"},
		{dsn: "host=c.test hostaddr=127.0.0.1 port={plain} dbname=a:b", want: `plain gets p:q\ `},
		{dsn: toPlain + "passfile=public", want: "refused: chmod 600"},
		{dsn: toPlain + "passfile=absent", want: "refused: no such file"},
	}
	for i := range cases {
		cases[i].env, cases[i].files = "PGPASSWORD=", files{".pgpass": lines, "public": lines}
	}
	tryCases(t, cases)
}

func TestServicesAsPsql(t *testing.T) {
	const plain, secure = "[shop]\nhost=127.0.0.1\nport={plain}\n", "[shop]\nhost=db.test\nhostaddr=127.0.0.1\nport={tls}\n"
	system := files{"etc/pg_service.conf": plain}
	own := func(text string) files { return files{".pg_service.conf": text, "etc/pg_service.conf": plain} }
	tryCases(t, []connectCase{
		{dsn: "service=shop", files: system, want: "plain gets secret"},
		{env: "PGSERVICE=shop", files: system, want: "plain gets secret"},
		{dsn: "service=shop", env: "PGSERVICE=other", files: own("[other]\nsslmode=require"), want: "plain gets secret"},
		{dsn: "postgres://?service=shop", files: own("# mine\n" + secure + "\n[next]\nport=1\n"), want: byTLS},
		{dsn: "service=shop", env: "PGSSLMODE=disable", files: own(plain + "sslmode=require\nsslmode=disable\n"), want: "refused: server refused TLS"},
		{dsn: "service=shop sslmode=disable", files: own(plain + "sslmode=require\n"), want: "plain gets secret"},
		{dsn: "service=shop", files: own("[shop]\nhostaddr=127.0.0.1\nport={plain}\nsslmode=require\n"), want: "refused: server refused TLS"},
		{dsn: "service=shop", files: own(plain + "gssencmode=require\n"), want: "refused: .pg_service.conf:4: gssencmode"},
		{dsn: "service=shop", files: own(plain + "sslmode require\n"), want: "refused: .pg_service.conf:4: want keyword=value"},
		{dsn: "service=shop", files: own(plain + "service=other\n"), want: "refused: cannot name another"},
		{dsn: "service=shop", env: "PGSERVICEFILE=absent", files: system, want: "refused: absent"},
		{dsn: "service=nope", files: system, want: `refused: service "nope" is not in`},
		{env: "PGSERVICE=shop", files: own("\ufeff" + strings.ReplaceAll(secure, "\n", "\r\n")), want: byTLS, psql: "plain gets secret"},
	})
}

func TestServerVariablesAsPsql(t *testing.T) {
	tryCases(t, []connectCase{
		{dsn: toPlain, env: "PGDATESTYLE=ISO, DMY;PGTZ=Asia/Tokyo;PGGEQO=off;PGOPTIONS=-c a.b=1", want: "plain gets secret, datestyle=ISO, DMY, timezone=Asia/Tokyo, geqo=off, options=-c a.b=1"},
		{dsn: toPlain + "options=", env: "PGTZ=Default;PGOPTIONS=-c a.b=1", want: "plain gets secret"},
	})
}

func TestTLSAsPsql(t *testing.T) {
	defaultRoot := func(id *identity) files { return files{".postgresql/root.crt": id.pem()} }
	at := func(host, port string) string {
		return "host=" + host + " hostaddr=127.0.0.1 port={" + port + "} sslmode=verify-full sslrootcert=ca"
	}
	tryCases(t, []connectCase{
		{dsn: toTLS, want: byTLS},
		{dsn: toTLS + "sslmode=allow", want: "tls gets secret"},
		{dsn: toTLS + "sslmode=disable", want: "tls gets secret"},
		{dsn: toTLS, env: "PGSSLSNI=0", want: "tls gets secret by TLS"},
		{dsn: toPlain, env: "PGREQUIRESSL=1", want: "refused: server refused TLS"},
		{dsn: toPlain + "requiressl=1", want: "refused: server refused TLS"},
		{dsn: "postgres://127.0.0.1:{plain}?ssl=true", want: "refused: server refused TLS"},
		{dsn: toPlain + "sslmode=", env: "PGSSLMODE=require", want: "refused: sslmode must be"},
		{dsn: toTLS + "sslmode=require", files: defaultRoot(stranger), want: "refused: not trusted"},
		{dsn: toTLS + "sslmode=prefer", files: defaultRoot(stranger), want: "tls gets secret"},
		{dsn: toTLS + "sslmode=verify-full", files: defaultRoot(root), want: byTLS},
		{dsn: toTLS + "sslmode=verify-full", want: "refused: not trusted"},
		{dsn: toTLS + "sslmode=verify-ca", want: "refused: needs sslrootcert"},
		{dsn: toTLS + "sslrootcert=system", want: "refused: not trusted", needs: "require_auth"},
		{dsn: toTLS + "sslmode=require sslrootcert=absent", want: "refused: absent", psql: byTLS},
		{dsn: at("other.test", "tls"), want: `refused: not for "other.test"`},
		{dsn: at("other.test", "tls") + " sslsni=0", want: `refused: not for "other.test"`},
		{dsn: at("ignored", "tls"), want: `refused: not for "ignored"`},
		{dsn: at("a.wild.test", "tls"), want: "tls gets secret by TLS a.wild.test"},
		{dsn: at("a.b.wild.test", "tls"), want: "refused: not for"},
		{dsn: at("127.0.0.1", "tls"), want: "tls gets secret by TLS"},
		{dsn: at("db.test", "deep"), want: "deep gets secret by TLS db.test"},
		{dsn: at("127.0.0.1", "deep"), want: "refused: not for"},
		{dsn: toDeep + "sslmode=require", env: "PGSSLMINPROTOCOLVERSION=TLSv1.3", want: "refused: protocol version"},
		{dsn: toTLS + "sslmode=require", env: "PGSSLMAXPROTOCOLVERSION=TLSv1.2", want: "refused: protocol version"},
		{dsn: toTLS + "ssl_max_protocol_version=TLSv1.1", want: "refused: below ssl_min_protocol_version"},
		{dsn: toTLS + "sslmode=require sslnegotiation=direct", want: byTLS, needs: "sslnegotiation"},
		{dsn: toDeep + "sslmode=require sslnegotiation=direct", want: "refused: did not agree", needs: "sslnegotiation"},
		{dsn: toTLS + "sslmode=allow", env: "PGSSLNEGOTIATION=direct", want: "refused: PGSSLNEGOTIATION=direct needs", needs: "sslnegotiation"},
	})
}

func TestRevocationAsPsql(t *testing.T) {
	const verified = "sslmode=verify-ca sslrootcert=ca "
	list := func(lists ...string) files { return files{"crl": strings.Join(lists, "")} }
	clean, revoking := root.list(time.Hour), root.list(time.Hour, server)
	const hashed = "lists/dcaaf7f0.r0" // as openssl rehash names a list of CN=root
	tryCases(t, []connectCase{
		{dsn: toTLS + verified + "sslcrl=crl", files: list(clean), want: byTLS},
		{dsn: toTLS + verified, env: "PGSSLCRL=crl", files: list(revoking), want: "refused: is revoked"},
		{dsn: toTLS + "sslmode=require", files: files{".postgresql/root.crt": root.pem(), ".postgresql/root.crl": revoking}, want: "refused: is revoked"},
		{dsn: toTLS + verified + "sslcrldir=lists", files: files{hashed: clean}, want: byTLS},
		{dsn: toTLS + verified, env: "PGSSLCRLDIR=lists", files: files{hashed: revoking}, want: "refused: is revoked"},
		{dsn: toTLS + verified + "sslcrldir=lists", files: files{"lists/root.crl": clean}, want: "refused: openssl rehash"},
		{dsn: toTLS + verified + "sslcrl=crl", files: list(root.list(-time.Hour)), want: "refused: out of date"},
		{dsn: toTLS + verified + "sslcrl=crl", files: list(issue(nil, "root", true).list(time.Hour)), want: "refused: missing"},
		{dsn: toDeep + verified + "sslcrl=crl", files: list(clean, intermediate.list(time.Hour)), want: "deep gets secret by TLS db.test"},
		{dsn: toDeep + verified + "sslcrl=crl", files: list(clean), want: "refused: missing"},
		{dsn: toDeep + verified + "sslcrl=crl", files: list(root.list(time.Hour, intermediate), intermediate.list(time.Hour)), want: "refused: is revoked"},
		{dsn: toTLS + verified + "sslcrl=absent", want: "refused: absent", psql: byTLS},
		{dsn: toTLS + "sslmode=require sslcrl=crl", files: list(revoking), want: "refused: sslcrl has no effect without", psql: byTLS},
	})
}

func TestClientCertificatesAsPsql(t *testing.T) {
	const named = toTLS + "sslmode=require sslcert=crt "
	with := func(key string) files { return files{"crt": client.pem(), "key": key, "public": key} }
	atHome := files{".postgresql/postgresql.crt": client.pem(), ".postgresql/postgresql.key": client.keyPEM()}
	tryCases(t, []connectCase{
		{dsn: toTLS, files: atHome, want: byTLS + " from ann"},
		{dsn: toTLS + "sslcertmode=disable", files: atHome, want: byTLS, needs: "sslcertmode"},
		{dsn: named + "sslkey=key sslcertmode=require", files: with(client.keyPEM()), want: byTLS + " from ann", needs: "sslcertmode"},
		{dsn: named + "sslkey=key", files: with(string(client.keyDER())), want: byTLS + " from ann"},
		{dsn: named + "sslkey=key sslpassword=open", files: with(client.encryptedKey("open")), want: byTLS + " from ann"},
		{dsn: named + "sslkey=key sslpassword=wrong", files: with(client.encryptedKey("open")), want: "refused: key"},
		{dsn: named + "sslkey=public", files: with(client.keyPEM()), want: "refused: chmod 600"},
		{dsn: named, files: with(""), want: "refused: sslcert needs sslkey"},
	})
}

// startStandIns returns what fills in the texts of a case.
func startStandIns(t *testing.T, got *notes) *strings.Replacer {
	t.Helper()
	dir := must(os.MkdirTemp("", "socket")) //nolint:usetesting // The path of a socket must be short.
	t.Cleanup(func() { os.RemoveAll(dir) })
	standIn{name: "socket", notes: got}.listen(t, "unix", filepath.Join(dir, ".s.PGSQL.1"))
	fills := []string{"{dir}", dir, "{me}", must(user.Current()).Username}
	for name, config := range map[string]*tls.Config{
		"plain": nil,
		"tls":   {Certificates: []tls.Certificate{server.chain()}, MinVersion: tls.VersionTLS13, NextProtos: []string{"postgresql"}, ClientAuth: tls.RequestClientCert},
		"deep":  {Certificates: []tls.Certificate{deepServer.chain()}, MaxVersion: tls.VersionTLS12},
	} {
		fills = append(fills, "{"+name+"}", standIn{name, config, got}.listen(t, "tcp", "127.0.0.1:0"))
	}
	return strings.NewReplacer(append(fills, "{closed}", closedPort(t))...)
}

func tryCases(t *testing.T, cases []connectCase) {
	t.Helper()
	got := &notes{}
	fill := startStandIns(t, got)
	for _, c := range cases {
		t.Run(strings.TrimSpace(c.env+" "+c.dsn), func(t *testing.T) {
			c.setUp(t, fill)
			dsn := fill.Replace(c.dsn)
			want, wantErr := c.want, ""
			if cause, refused := strings.CutPrefix(c.want, "refused: "); refused {
				want, wantErr = "", cause
			}
			err := connect(t, dsn)
			if sent := got.take(); sent != want || (err != nil) != (wantErr != "") || err != nil && !strings.Contains(err.Error(), wantErr) {
				t.Errorf("got %q and error %v, want %q", sent, err, c.want)
			}
			if testing.Short() || c.alone || c.needs != "" && strings.Contains(psql(t, "host=/nowhere "+c.needs+"=x"), "invalid connection option") {
				return
			}
			said := psql(t, dsn)
			if sent := got.take(); sent != cmp.Or(c.psql, want) {
				t.Errorf("from psql got %q, want %q; it said: %s", sent, cmp.Or(c.psql, want), said)
			}
		})
	}
}

func (c connectCase) setUp(t *testing.T, fill *strings.Replacer) {
	t.Helper()
	home := t.TempDir()
	t.Chdir(home)
	all := files{"ca": root.pem()}
	maps.Copy(all, c.files)
	for name, text := range all {
		mode := os.FileMode(0o600)
		if name == "public" {
			mode = 0o644
		}
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o700), os.WriteFile(name, []byte(fill.Replace(text)), mode), os.Chmod(name, mode)); err != nil {
			t.Fatal(err)
		}
	}
	env := "HOME=" + home + ";PGSYSCONFDIR=etc;PGPASSFILE=;PGSERVICEFILE=;PGUSER=ann;PGPASSWORD=secret;" + c.env
	if strings.Contains(strings.ToLower(c.dsn+c.env+c.files[".pg_service.conf"]), "hostaddr=") {
		env += ";PGHOST=" // Other cases keep it, so that none can reach the machine's own server.
	}
	for variable := range strings.FieldsFuncSeq(env, func(r rune) bool { return r == ';' }) {
		name, value, _ := strings.Cut(variable, "=")
		if t.Setenv(name, value); value == "" {
			_ = os.Unsetenv(name)
		}
	}
}

func psql(t *testing.T, dsn string) string {
	t.Helper()
	program := pgtest.Program(t, "psql")
	// Debian's psql is a wrapper that sets PGHOST.
	if unwrapped, _ := filepath.Glob("/usr/lib/postgresql/*/bin/psql"); len(unwrapped) > 0 {
		program = unwrapped[len(unwrapped)-1]
	}
	said, _ := exec.CommandContext(t.Context(), program, "-X", "-w", "-c", `\q`, "-d", dsn).CombinedOutput()
	return string(said)
}

// closedPort returns a port that refuses connections, and that nothing else can take meanwhile.
func closedPort(t *testing.T) string {
	t.Helper()
	fd := must(syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0))
	t.Cleanup(func() { _ = syscall.Close(fd) })
	if err := syscall.Bind(fd, &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}}); err != nil {
		t.Fatal(err)
	}
	address, _ := must(syscall.Getsockname(fd)).(*syscall.SockaddrInet4)
	return strconv.Itoa(address.Port)
}
