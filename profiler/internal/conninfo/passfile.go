package conninfo

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"runtime"
	"slices"
)

// passfile is the text of a .pgpass: lines of host:port:database:user:password.
type passfile string

// readPassfile returns an error that is worth showing only if the server then asks for a password.
func readPassfile(s settings) (passfile, error) {
	path := cmp.Or(s.get("passfile"), userFile(".pgpass", "pgpass.conf"))
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && s.get("passfile") == "":
		return "", nil
	case err != nil:
		return "", err
	case !info.Mode().IsRegular():
		return "", fmt.Errorf("%s is not a plain file", path)
	case runtime.GOOS != "windows" && info.Mode()&0o077 != 0:
		return "", fmt.Errorf("%s is ignored, as others have access to it: chmod 600 it", path)
	}
	text, err := readText(path)
	return passfile(text), err
}

const colonField = `((?:\\.|[^:\\])*)`

var passfileLine = regexp.MustCompile(`^` + colonField + `:` + colonField + `:` + colonField + `:` + colonField + `:((?:\\.|[^:])*)`)

var passfileEscape = regexp.MustCompile(`\\(.)`)

// find returns the password of the first line that matches, under any of the host's names.
func (f passfile) find(hosts []string, port, database, user string) string {
	unescaped := func(field string) string { return passfileEscape.ReplaceAllString(field, "$1") }
	matches := func(field string, wanted ...string) bool {
		return field == "*" || slices.Contains(wanted, unescaped(field))
	}
	for _, line := range lines(string(f)) {
		fields := passfileLine.FindStringSubmatch(line)
		if fields != nil && line[0] != '#' &&
			matches(fields[1], hosts...) && matches(fields[2], port) && matches(fields[3], database) && matches(fields[4], user) {
			return unescaped(fields[5])
		}
	}
	return ""
}
