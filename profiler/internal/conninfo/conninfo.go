// Package conninfo turns a connection string, the PG* variables and libpq's files into a
// configuration of the driver that connects as psql would.
//
// Every parameter of libpq is honoured or refused by name: see [keywords]. The driver's own
// reading of them will not do, as it overlooks hostaddr, requirepeer and revocation lists, and
// has one password for all hosts. Strings that are written for applications are first
// translated into libpq's terms: see [translate].
//
// No error quotes a value, other than the name of a file or a service, since a mistyped
// string may have its password in any place.
package conninfo

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// Config says how to connect.
type Config struct {
	// Pool connects only through a pool, which runs its BeforeConnect.
	Pool *pgxpool.Config
	// SearchPath is for the caller to set, since poolers refuse it as a parameter of the connection.
	SearchPath string
}

// Parse reads a URL, key=value pairs or a database's name. What that leaves out comes from
// the service that it names, and then from the environment.
func Parse(dsn string) (*Config, error) {
	s, err := gather(dsn)
	if err != nil {
		return nil, err
	}
	pool, err := driverConfig(s)
	if err != nil {
		return nil, err
	}
	config := pool.ConnConfig
	if config.Database == "" {
		config.Database = config.User
	}
	config.RuntimeParams = s.forServer()
	c, err := newConnector(s, config.Host)
	if err != nil {
		return nil, err
	}
	// A file that cannot be read is reported now, though each connection reads them again.
	if _, err := c.configure(&config.Config); err != nil {
		return nil, err
	}
	pool.BeforeConnect = c.beforeConnect
	config.DialFunc = func(context.Context, string, string) (net.Conn, error) {
		return nil, errors.New("a connection must be made through a pool")
	}
	return &Config{Pool: pool, SearchPath: s.get(searchPath)}, nil
}

// gather returns the settings from all sources, checked.
func gather(dsn string) (settings, error) {
	pairs, from, err := split(dsn)
	if err != nil {
		return nil, err
	}
	s, err := translate(pairs, from)
	if err != nil {
		return nil, err
	}
	environment := fromEnvironment()
	service, err := fromService(s.or(environment))
	if err != nil {
		return nil, err
	}
	s = s.or(service).or(environment)
	return s, s.check()
}

// driverConfig has the driver read the settings that it treats as libpq does. All others that
// it knows are given a value too, to keep it from the environment. Its Host is the default one.
func driverConfig(s settings) (*pgxpool.Config, error) {
	values := map[string]string{
		"host": "", "port": "", "password": "unused", "sslmode": "disable", "sslrootcert": "",
		"connect_timeout": strconv.Itoa(s.number("connect_timeout")),
	}
	for name, k := range keywords {
		if _, given := s[name]; k.forDriver && (given || k.variable != "") {
			values[name] = s.get(name)
		}
	}
	cleanUp := hideService(values, s)
	defer cleanUp()
	escape := strings.NewReplacer(`\`, `\\`, `'`, `\'`)
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(values)) {
		fmt.Fprintf(&text, "%s='%s' ", name, escape.Replace(values[name]))
	}
	config, err := pgxpool.ParseConfig(text.String())
	if err != nil {
		return nil, withoutInput(err)
	}
	return config, nil
}

// quotedInput matches the values that the driver quotes in its errors.
var quotedInput = regexp.MustCompile(`:? ".*"`)

func withoutInput(err error) error {
	if parseErr, ok := errors.AsType[*pgconn.ParseConfigError](err); ok {
		parseErr.ConnString = ""
	}
	cause := strings.TrimPrefix(err.Error(), "cannot parse ``: ")
	return errors.New(quotedInput.ReplaceAllString(cause, ""))
}

// Refusal is why pgorder would not go on with a server that it had reached.
type Refusal struct{ reason string }

func (r *Refusal) Error() string { return r.reason }

func refusef(format string, args ...any) error { return &Refusal{fmt.Sprintf(format, args...)} }

// mistyped matches what was meant as a connection string, whether or not it is a valid one.
var mistyped = regexp.MustCompile(`^\s*["']?(?:\w+\s*=|[\w ]+=.*;|[\w+:-]{2,}://|(?i:jdbc|pgsql|postgres|postgresql):|[^/\\]{2,}:.*@)`)

// Resembles reports whether text is a connection string, if only a mistyped one, and not a path.
func Resembles(text string) bool { return mistyped.MatchString(strings.TrimPrefix(text, "\ufeff")) }
