package conninfo

import (
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/sqlgen/quote"
)

// translator collects a string's parameters in libpq's terms.
type translator struct {
	settings settings
	from     dialect
	// ssl is the parameter that asked for TLS without saying how strictly, if any.
	ssl string
	// verify is the parameter that asked for the server's certificate to be verified, if any.
	verify string
	// unverified says that JDBC was told to take any certificate.
	unverified bool
}

// translate puts each parameter under libpq's keyword, drops it if it tunes only the
// application's own driver, or keeps it as a setting of the server. It refuses any other.
func translate(pairs []pair, from dialect) (settings, error) {
	t := translator{settings: settings{}, from: from}
	for i, p := range pairs {
		err := t.add(p)
		if errors.Is(err, errUnknown) {
			return nil, unknown(p, i > 0 && isPassword(pairs[i-1]))
		}
		if err != nil {
			return nil, fmt.Errorf("%s %w", p.key, err)
		}
	}
	t.chooseSSLMode()
	return t.settings, nil
}

var errUnknown = errors.New("unknown parameter")

func isPassword(p pair) bool {
	keyword, _ := keywordFor(p.key)
	return strings.HasSuffix(keyword, "password")
}

// unknown does not name what may be the rest of a password that lacks its quotes.
func unknown(p pair, afterPassword bool) error {
	switch {
	case strings.Contains(p.value, "://"):
		return fmt.Errorf("give the URL alone, without %.40q before it", p.key+"=")
	case strings.Contains(p.value, "@"):
		return errStrayAt
	case afterPassword:
		return errors.New("the parameter after the password is unknown; if it is part of the password, quote or percent-encode that")
	}
	return fmt.Errorf("%w %.40q", errUnknown, p.key)
}

func (t *translator) add(p pair) error {
	name := fold(p.key)
	if keyword, ok := keywordFor(p.key); ok {
		t.set(keyword, p)
		return nil
	}
	if handle, ok := handlers[name]; ok {
		return handle(t, p)
	}
	switch {
	case slices.Contains(driverTuning, name):
	case aboutSecurity.MatchString(name), slices.Contains([]string{require, verifyCA, verifyFull}, p.value):
		// The server would refuse it too, but only after the password had been sent.
		return errUnknown
	case serverSetting.MatchString(p.key) && !strings.Contains(p.value, "://"):
		t.settings[strings.ToLower(p.key)] = setting{p.value, p.key}
	case t.from != jdbc: // JDBC itself ignores what it does not know.
		return errUnknown
	}
	return nil
}

var (
	// aboutSecurity matches the parameters of other drivers, and slips of the pen, that must
	// not be dropped. Of the server's settings, which it must not match, some have a dot.
	aboutSecurity = regexp.MustCompile(`^(req|chan|pass|host|scram)[^.]*$|^[^.]*(ssl|tls|gss|krb|kerberos|cert|oauth|authent|encrypt|verify|socketfactory)[^.]*$`)
	// serverSetting matches the names that the server's settings have.
	serverSetting = regexp.MustCompile(`(?i)^(\w+([_.]\w+)+|datestyle|intervalstyle|timezone|role|geqo|jit|seed|xmlbinary|xmloption)$`)
	// withPort matches a host that has its port with it.
	withPort = regexp.MustCompile(`^(?:\[([^\]]+)\]|([^:/@]+)):(\d+)$`)
)

func (t *translator) set(keyword string, p pair) {
	if value, ok := otherValues[[2]string{keyword, fold(p.value)}]; ok {
		p.value = value
	}
	if previous := t.settings.get("host"); keyword == "host" && withPort.MatchString(p.value) && strings.Contains(previous, ":") {
		p.value = previous + "," + p.value // SQLAlchemy's host=a:5432&host=b:5433
	}
	t.settings[keyword] = setting{p.value, p.key}
}

// handlers are for the parameters that have no one counterpart in libpq, by their folded names.
var handlers = map[string]func(*translator, pair) error{
	"ssl": (*translator).useSSL, "usessl": (*translator).useSSL, "requiressl": (*translator).useSSL,
	"sslfactory":                 (*translator).useSSLFactory,
	"sslaccept":                  verifyIf("strict", "acceptinvalidcerts"), // Prisma
	"trustservercertificate":     verifyIf("false", "true"),                // Npgsql
	"checkcertificaterevocation": refuseIfTrue("name the list in sslcrl"),
	"integratedsecurity":         refuseIfTrue(noKerberos),
	"sslidentity": func(*translator, pair) error {
		return errors.New("is not supported: name PEM files in sslcert and sslkey")
	},
	"schema": func(t *translator, p pair) error { // Prisma's is one name, in its exact case.
		if p.value != "" && !strings.ContainsAny(p.value, `,"`) {
			p.value = quote.Ident(p.value)
		}
		t.set(searchPath, p)
		return nil
	},
	"unixsock": func(t *translator, p pair) error { // pg8000's is the socket's whole path.
		folder, file := path.Split(p.value)
		t.set("host", pair{p.key, path.Clean(folder)})
		t.set("port", pair{p.key, strings.TrimPrefix(file, ".s.PGSQL.")})
		return nil
	},
}

func (t *translator) useSSL(p pair) error {
	switch on, isBool := booleans[fold(p.value)]; {
	case !isBool: // asyncpg and node-postgres take a mode here.
		t.set("sslmode", p)
	case on:
		t.ssl = p.key
		if !encrypts(t.settings.get("sslmode")) {
			delete(t.settings, "sslmode")
		}
	}
	return nil
}

func (t *translator) useSSLFactory(p pair) error {
	switch p.value[strings.LastIndex(p.value, ".")+1:] {
	case "NonValidatingFactory":
		t.unverified = true
	case "DefaultJavaSSLFactory":
		t.set("sslrootcert", pair{p.key, systemRoots})
	case "LibPQFactory":
	default:
		return errors.New("is not supported: use sslmode and sslrootcert")
	}
	return nil
}

func verifyIf(strict, lax string) func(*translator, pair) error {
	return func(t *translator, p pair) error {
		switch fold(p.value) {
		case strict:
			t.verify = p.key
		case lax:
		default:
			return errors.New("has an unknown value")
		}
		return nil
	}
}

func refuseIfTrue(reason string) func(*translator, pair) error {
	return func(_ *translator, p pair) error {
		if on, isBool := booleans[fold(p.value)]; on || !isBool {
			return fmt.Errorf("is not supported: %s", reason)
		}
		return nil
	}
}

// chooseSSLMode asks as much of the server as the application would.
func (t *translator) chooseSSLMode() {
	s := t.settings
	if _, given := s["sslmode"]; !given && t.ssl != "" {
		s["sslmode"] = setting{require, t.ssl}
		if t.from == jdbc && !t.unverified {
			s["sslmode"] = setting{verifyFull, t.ssl}
		}
	}
	mode := fold(s.get("sslmode"))
	switch byPrisma := fold(t.verify) == "sslaccept"; {
	case byPrisma && mode != disable:
		s["sslmode"] = setting{verifyFull, t.verify}
		if roots, ok := s["sslcert"]; ok && s.get("sslkey") == "" { // Prisma's names the server's authority.
			s["sslrootcert"] = roots
			delete(s, "sslcert")
		}
	case t.verify != "" && mode == require:
		s["sslmode"] = setting{verifyFull, t.verify}
	}
}
