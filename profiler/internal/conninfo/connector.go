package conninfo

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"strconv"
	"sync"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// connector sets up each new connection. It reads the password file and the certificates
// each time, so that a daemon follows their renewal.
type connector struct {
	settings    settings
	hosts       []host
	defaultHost string
	sslMode     string
}

func newConnector(s settings, defaultHost string) (c *connector, err error) {
	c = &connector{settings: s, defaultHost: defaultHost}
	if c.hosts, err = listHosts(s, defaultHost); err != nil {
		return nil, err
	}
	c.sslMode, err = sslMode(s)
	return c, err
}

// attempt is one way to reach a host: with TLS, or without.
type attempt struct {
	host     host
	tls      *tls.Config
	password string
	// noPassword says why there is none.
	noPassword error
}

// configure lists the attempts in config, in the order in which the driver will make them.
func (c *connector) configure(config *pgconn.Config) ([]attempt, error) {
	hosts := slices.Clone(c.hosts)
	if c.settings.get("load_balance_hosts") == "random" {
		shuffle(hosts)
	}
	security := sync.OnceValues(func() (*security, error) { return loadSecurity(c.settings, c.sslMode) })
	var attempts []attempt
	config.Fallbacks = nil
	for _, h := range hosts {
		choices := []*tls.Config{nil}
		if !h.isSocket() && c.sslMode != disable {
			loaded, err := security()
			if err != nil {
				return nil, err
			}
			if choices, err = loaded.choices(h); err != nil {
				return nil, err
			}
		}
		password, noPassword := c.password(h, config)
		for _, choice := range choices {
			attempts = append(attempts, attempt{h, choice, password, noPassword})
			config.Fallbacks = append(config.Fallbacks, &pgconn.FallbackConfig{Host: h.dialed(), Port: h.port, TLSConfig: choice})
		}
	}
	attempts[0].describeIn(config)
	config.TLSConfig, config.Fallbacks = attempts[0].tls, config.Fallbacks[1:]
	return attempts, nil
}

func (a attempt) describeIn(config *pgconn.Config) {
	config.Host, config.Port, config.Password = a.host.dialed(), a.host.port, a.password
}

func (c *connector) password(h host, config *pgconn.Config) (string, error) {
	if password := c.settings.get("password"); password != "" {
		return password, nil
	}
	names := []string{cmp.Or(h.name, h.address)}
	if h.name == c.defaultHost {
		names = append(names, "localhost")
	}
	file, err := readPassfile(c.settings)
	return file.find(names, strconv.Itoa(int(h.port)), config.Database, config.User), err
}

// beforeConnect fits a copy of the configuration to one connection.
func (c *connector) beforeConnect(ctx context.Context, config *pgx.ConnConfig) error {
	attempts, err := c.configure(&config.Config)
	if err != nil {
		return err
	}
	r := &route{settings: c.settings, found: map[string]lookup{}}
	for _, a := range attempts {
		r.add(ctx, a, config.ConnectTimeout)
	}
	config.LookupFunc, config.DialFunc = r.lookUp, r.dial
	config.AfterNetConnect = func(_ context.Context, config *pgconn.Config, conn net.Conn) (net.Conn, error) {
		r.last().describeIn(config)
		return conn, nil
	}
	keepOpen := config.OnPgError
	config.OnPgError = func(conn *pgconn.PgConn, err *pgconn.PgError) bool {
		const invalidPassword = "28P01"
		if a := r.last(); err.Code == invalidPassword && a.password == "" {
			err.Message = "the server asks for a password, and none was given"
			if a.noPassword != nil {
				err.Message += fmt.Sprintf(" (%v)", a.noPassword)
			}
		}
		return keepOpen(conn, err)
	}
	return nil
}

func shuffle[T any](list []T) {
	rand.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
}
