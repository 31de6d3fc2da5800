package conninfo

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// systemFolders are where the common builds of libpq look when PGSYSCONFDIR is not set.
var systemFolders = []string{
	"/etc/postgresql-common", "/etc/sysconfig/pgsql", "/etc/postgresql", "/etc",
	"/opt/homebrew/etc/postgresql", "/usr/local/etc/postgresql", "/usr/local/pgsql/etc",
}

// fromService returns the settings of the service that s names, if it names one.
func fromService(s settings) (settings, error) {
	name := s.get("service")
	if name == "" {
		return settings{}, nil
	}
	files := serviceFiles(s)
	for _, path := range files {
		text, err := readText(path)
		if err != nil {
			return nil, fmt.Errorf("read the service file: %w", err)
		}
		if service, err := findService(text, name, path); service != nil || err != nil {
			return service, err
		}
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("service %.80q: there is no ~/.pg_service.conf, and no pg_service.conf in PGSYSCONFDIR", name)
	}
	return nil, fmt.Errorf("service %.80q is not in %s", name, strings.Join(files, " or "))
}

// serviceFiles returns the user's file and then the system's. One that was named must exist.
func serviceFiles(s settings) []string {
	var files []string
	named := s.get("servicefile")
	if own := cmp.Or(named, userFile(".pg_service.conf", ".pg_service.conf")); named != "" || exists(own) {
		files = append(files, own)
	}
	folders := systemFolders
	if folder := os.Getenv("PGSYSCONFDIR"); folder != "" {
		folders = []string{folder}
	}
	for _, folder := range folders {
		if path := filepath.Join(folder, "pg_service.conf"); exists(path) {
			return append(files, path)
		}
	}
	return files
}

// findService returns nil if the text has no section of that name.
func findService(text, name, path string) (settings, error) {
	all := lines(text)
	start := slices.IndexFunc(all, func(line string) bool { return strings.HasPrefix(strings.TrimSpace(line), "["+name+"]") })
	if start < 0 {
		return nil, nil
	}
	service := settings{}
	for i := start + 1; i < len(all); i++ {
		line := strings.TrimSpace(all[i])
		if strings.HasPrefix(line, "[") {
			break
		}
		if line == "" || line[0] == '#' {
			continue
		}
		place := fmt.Sprintf("%s:%d", path, i+1)
		more, err := serviceLine(line)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", place, err)
		}
		for keyword, given := range more {
			if _, repeated := service[keyword]; !repeated { // In libpq the first one wins.
				service[keyword] = setting{given.value, place + ": " + given.source}
			}
		}
	}
	return service, nil
}

func serviceLine(line string) (settings, error) {
	key, value, ok := strings.Cut(line, "=")
	switch key = strings.TrimSpace(key); {
	case strings.HasPrefix(line, "ldap"):
		return nil, errors.New("a lookup in LDAP is not supported")
	case !ok || strings.ContainsRune(line, 0):
		return nil, errors.New("want keyword=value")
	case strings.HasPrefix(fold(key), "service"):
		return nil, errors.New("a service cannot name another")
	}
	return translate([]pair{{key, strings.TrimSpace(value)}}, libpq)
}

// hideService keeps the driver from looking up PGSERVICE itself, which it cannot be told not to
// do, and fails at where libpq does not. It is given an empty service instead.
func hideService(values map[string]string, s settings) (cleanUp func()) {
	if os.Getenv("PGSERVICE") == "" {
		return func() {}
	}
	file, err := os.CreateTemp("", "pgorder-service-")
	if err != nil { // With nowhere to write, the real one will most often do.
		if files := serviceFiles(s); len(files) > 0 {
			values["service"], values["servicefile"] = s.get("service"), files[0]
		}
		return func() {}
	}
	_, _ = file.WriteString("[none]\n") // If this fails, the driver says so.
	_ = file.Close()
	values["service"], values["servicefile"] = "none", file.Name()
	return func() { _ = os.Remove(file.Name()) }
}
