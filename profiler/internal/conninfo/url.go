package conninfo

import (
	"cmp"
	"errors"
	"net/url"
	"path"
	"regexp"
	"strings"
)

var (
	// urlScheme matches libpq's schemes, and those of applications: postgresql+psycopg2://,
	// postgis://, r2dbc:pool:postgresql://, and jdbc:postgresql: with or without its slashes.
	urlScheme = regexp.MustCompile(`(?i)^(?:(?:[\w-]+:)*` +
		`(?:postgres|postgresql|postgis|pgsql|psql|pg|ecto|timescale|timescaledb|timescalegis)(?:\+\w+)*://|jdbc:postgresql:)`)
	// hostAndPort matches h, h:5432, [::1] and [::1]:5432.
	hostAndPort = regexp.MustCompile(`^(?:\[([^\]]+)\]|([^:\[\]]*))(?::(.*))?$`)
	// swallowed matches a value that runs on into the next parameter, which may be sslmode.
	swallowed = regexp.MustCompile(`[?;]\w+=`)

	errStrayAt = errors.New("in a URL's password or names, write @ as %40 and / as %2F")
	errPercent = errors.New("a URL has a bad percent-encoding; write % as %25")
)

// splitURL reads scheme://user:password@host:port,host:port/dbname?key=value&key=value.
func splitURL(dsn string) (pairs []pair, from dialect, err error) {
	scheme := strings.ToLower(urlScheme.FindString(dsn))
	rest, userEnds := dsn[len(scheme):], "@/"
	if strings.HasPrefix(scheme, "jdbc:") {
		from, userEnds, pairs = jdbc, "@/?", []pair{{"host", "localhost"}}
	}
	if !strings.HasSuffix(scheme, "/") {
		rest = "/" + strings.TrimPrefix(rest, "/")
	}
	var user, password string
	if i := strings.IndexAny(rest, userEnds); i >= 0 && rest[i] == '@' {
		user, password, _ = strings.Cut(rest[:i], ":")
		rest = rest[i+1:]
	}
	rest, query, _ := strings.Cut(rest, "?")
	if strings.Contains(rest, "@") {
		return nil, from, errStrayAt
	}
	authority, database, _ := strings.Cut(rest, "/")
	hosts, ports, err := splitAuthority(authority)
	if err != nil {
		return nil, from, err
	}
	if hosts == "" && strings.HasPrefix(database, "/") { // Django's postgres:////folder/of/socket/dbname
		hosts, database = path.Dir(database), path.Base(database)
	}
	for _, p := range []pair{{"user", user}, {"password", password}, {"host", hosts}, {"port", ports}, {"dbname", database}} {
		if p.value, err = unescape(p.value); err != nil {
			return nil, from, err
		} else if p.value != "" {
			pairs = append(pairs, p)
		}
	}
	if scheme != "postgres://" && scheme != "postgresql://" {
		query = strings.ReplaceAll(query, "+", " ")
	}
	more, err := splitQuery(query)
	return append(pairs, more...), from, err
}

// splitAuthority returns the hosts and the ports as two lists with commas.
func splitAuthority(authority string) (hosts, ports string, err error) {
	var names, numbers []string
	for item := range strings.SplitSeq(authority, ",") {
		match := hostAndPort.FindStringSubmatch(item)
		if match == nil {
			return "", "", errors.New("a URL's IPv6 address must be written as [address] or [address]:port")
		}
		names, numbers = append(names, cmp.Or(match[1], match[2])), append(numbers, match[3])
	}
	return strings.Join(names, ","), strings.Join(numbers, ","), nil
}

func splitQuery(query string) ([]pair, error) {
	var pairs []pair
	for item := range strings.SplitSeq(query, "&") {
		key, value, ok := strings.Cut(item, "=")
		switch {
		case item == "":
			continue
		case item == "ssl":
			value = "true"
		case !ok:
			return nil, errors.New(`a URL's parameter lacks the separator "="; in a password, write & as %26`)
		case swallowed.MatchString(value), strings.Contains(value, "=") && key != "options" && key != "password":
			return nil, errors.New(`a URL's parameter has a second separator "="; put & between parameters, or write = as %3D`)
		case key == "options" && strings.HasPrefix(value, "-c+"): // Python and Ruby encode spaces so.
			value = strings.ReplaceAll(value, "+", " ")
		}
		key, keyErr := unescape(key)
		value, err := unescape(value)
		if err := cmp.Or(keyErr, err); err != nil {
			return nil, err
		}
		pairs = append(pairs, pair{key, value})
	}
	return pairs, nil
}

func unescape(text string) (string, error) {
	text, err := url.PathUnescape(text)
	if err != nil || strings.ContainsRune(text, 0) {
		return "", errPercent
	}
	return text, nil
}
