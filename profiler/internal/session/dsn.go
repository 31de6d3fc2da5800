package session

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

var (
	postgresURL = regexp.MustCompile(`^postgres(ql)?://`)
	// otherURL matches what was meant as a URL, and would be echoed as a keyword or a name.
	otherURL = regexp.MustCompile(`^[^=]*[:@]`)
	// strayAt matches a URL whose password spills into the host or the database name.
	strayAt = regexp.MustCompile(`^\w+://[^@/]*[@/][^?]*@`)
	// quotedInput matches the pieces of a connection string that pgx quotes in its errors.
	quotedInput = regexp.MustCompile(`( after|:) ".*"`)
)

// ParseDSN reads anything that psql takes as a database: a URL, key=value pairs or a bare
// name. An empty dsn means DATABASE_URL, or else the PG* variables alone.
// Its errors never quote the string, which may hold a password in any place.
func ParseDSN(dsn string) (*pgxpool.Config, error) {
	source := "connection string"
	if dsn == "" {
		source = "connection settings in the environment"
		if dsn = os.Getenv("DATABASE_URL"); dsn != "" {
			source = "DATABASE_URL"
		}
	}
	config, err := parseDSN(strings.TrimSpace(dsn))
	if err != nil {
		return nil, fmt.Errorf("invalid %s: %w", source, err)
	}
	return config, nil
}

func parseDSN(dsn string) (*pgxpool.Config, error) {
	switch {
	case postgresURL.MatchString(dsn):
		if strayAt.MatchString(dsn) {
			return nil, errors.New("in a URL's password or names, write @ as %40 and / as %2F")
		}
	case otherURL.MatchString(dsn):
		return nil, errors.New("a URL must start with postgres:// or postgresql://")
	case dsn != "" && !strings.Contains(dsn, "="):
		dsn = "dbname='" + strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(dsn) + "'"
	}
	config, err := pgxpool.ParseConfig(dsn)
	if err != nil {
		return nil, withoutInput(err)
	}
	return config, adoptLibpqKeywords(&config.ConnConfig.Config)
}

func withoutInput(err error) error {
	if parseErr, ok := errors.AsType[*pgconn.ParseConfigError](err); ok {
		parseErr.ConnString = ""
	}
	cause := strings.TrimPrefix(err.Error(), "cannot parse ``: ")
	return errors.New(quotedInput.ReplaceAllString(cause, ""))
}

// adoptLibpqKeywords deals with the keywords that libpq keeps to itself and that pgx would
// send to the server, which refuses them.
func adoptLibpqKeywords(config *pgconn.Config) error {
	params := config.RuntimeParams
	take := func(keyword string) string {
		defer delete(params, keyword)
		return params[keyword]
	}
	// Dropping one of these would make the connection less safe than was asked.
	for _, keyword := range []string{"sslcrl", "sslcrldir", "requirepeer"} {
		if take(keyword) != "" {
			return fmt.Errorf("%s is not supported", keyword)
		}
	}
	if take("gssencmode") == "require" {
		return errors.New("gssencmode=require is not supported")
	}
	for _, keyword := range []string{
		"keepalives", "keepalives_idle", "keepalives_interval", "keepalives_count", "tcp_user_timeout",
		"sslcompression", "gsslib", "gssdelegation", "load_balance_hosts",
	} {
		take(keyword)
	}
	if err := limitTLS(config, take("ssl_min_protocol_version"), take("ssl_max_protocol_version")); err != nil {
		return err
	}
	if addresses := cmp.Or(take("hostaddr"), os.Getenv("PGHOSTADDR")); addresses != "" {
		useAddresses(config, strings.Split(addresses, ","))
	}
	params["application_name"] = cmp.Or(params["application_name"], take("fallback_application_name"), "pgorder")
	take("fallback_application_name")
	params["client_encoding"] = "UTF8"
	return nil
}

var tlsVersions = map[string]uint16{
	"": 0, "tlsv1": tls.VersionTLS10, "tlsv1.1": tls.VersionTLS11, "tlsv1.2": tls.VersionTLS12, "tlsv1.3": tls.VersionTLS13,
}

func limitTLS(config *pgconn.Config, oldest, newest string) error {
	low, lowOK := tlsVersions[strings.ToLower(oldest)]
	high, highOK := tlsVersions[strings.ToLower(newest)]
	if !lowOK || !highOK {
		return errors.New("an SSL protocol version must be one of TLSv1 to TLSv1.3")
	}
	for _, attempt := range append([]*pgconn.FallbackConfig{{TLSConfig: config.TLSConfig}}, config.Fallbacks...) {
		if attempt.TLSConfig != nil {
			attempt.TLSConfig.MinVersion, attempt.TLSConfig.MaxVersion = low, high
		}
	}
	return nil
}

// useAddresses dials the addresses, and keeps the host's name for certificates.
func useAddresses(config *pgconn.Config, addresses []string) {
	if network, _ := pgconn.NetworkAddress(config.Host, config.Port); network == "unix" {
		config.Host = addresses[0]
	}
	config.LookupFunc = func(context.Context, string) ([]string, error) { return addresses, nil }
}
