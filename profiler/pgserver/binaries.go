package pgserver

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

const (
	binVariable     = "PGORDER_PG_BIN"
	versionVariable = "PGORDER_PG_VERSION"
	oldestMajor     = 13
)

// usualFolders are where systems install PostgreSQL's programs, as patterns.
var usualFolders = []string{
	"/usr/lib/postgresql/*/bin",
	"/usr/pgsql-*/bin",
	"/usr/libexec/postgresql*",
	"/usr/lib/postgresql*/bin",
	"/usr/local/pgsql/bin",
	"/opt/homebrew/opt/postgresql*/bin",
	"/usr/local/opt/postgresql*/bin",
	"/opt/local/lib/postgresql*/bin",
	"/Applications/Postgres.app/Contents/Versions/*/bin",
	"/Library/PostgreSQL/*/bin",
	`C:\Program Files\PostgreSQL\*\bin`,
}

// findBinaries returns the folder of initdb, pg_ctl and postgres.
func findBinaries(ctx context.Context, notify func(string)) (string, error) {
	if dir := os.Getenv(binVariable); dir != "" {
		if _, err := majorVersion(ctx, dir); err != nil {
			return "", fmt.Errorf("%s: %w", binVariable, err)
		}
		return resolve(dir)
	}
	wanted, err := wantedMajor()
	if err != nil {
		return "", err
	}
	for _, dir := range candidates(ctx) {
		major, err := majorVersion(ctx, dir)
		if err == nil && (major == wanted || wanted == 0 && major >= oldestMajor) {
			return resolve(dir)
		}
	}
	dir, err := download(ctx, wanted, notify)
	switch {
	case err == nil:
		return resolve(dir)
	case wanted != 0:
		return "", fmt.Errorf("PostgreSQL %d is not installed, and %w; name its bin folder in %s", wanted, err, binVariable)
	}
	return "", fmt.Errorf("no PostgreSQL server is installed, and %w; install one with: %s", err, installCommand())
}

// wantedMajor returns the major version that the environment asks for, or 0 for any.
func wantedMajor() (int, error) {
	text := os.Getenv(versionVariable)
	if text == "" {
		return 0, nil
	}
	major, err := strconv.Atoi(text)
	if err != nil || major < oldestMajor {
		return 0, fmt.Errorf("%s is %q: want a major version, %d or later", versionVariable, text, oldestMajor)
	}
	return major, nil
}

// candidates lists the folders that may hold a server, the likeliest choice of the user first.
func candidates(ctx context.Context) []string {
	var dirs []string
	if initdb, err := exec.LookPath("initdb"); err == nil {
		dirs = append(dirs, filepath.Dir(initdb))
	}
	if bindir, err := exec.CommandContext(ctx, "pg_config", "--bindir").Output(); err == nil {
		dirs = append(dirs, strings.TrimSpace(string(bindir)))
	}
	for _, pattern := range usualFolders {
		matches, _ := filepath.Glob(pattern)
		slices.Reverse(matches)
		dirs = append(dirs, matches...)
	}
	return dirs
}

var versionLine = regexp.MustCompile(`\(PostgreSQL\) (\d+)`)

// majorVersion fails for a folder without a working server, such as one with only the clients.
func majorVersion(ctx context.Context, dir string) (int, error) {
	for _, program := range []string{"initdb", "pg_ctl", "postgres"} {
		if _, err := exec.LookPath(filepath.Join(dir, program)); err != nil {
			return 0, fmt.Errorf("%s has no %s", dir, program)
		}
	}
	output, err := exec.CommandContext(ctx, filepath.Join(dir, "postgres"), "--version").CombinedOutput()
	match := versionLine.FindSubmatch(output)
	if err != nil || match == nil {
		return 0, fmt.Errorf("the postgres in %s does not run: %s", dir, lastLines(output))
	}
	return strconv.Atoi(string(match[1]))
}

func resolve(dir string) (string, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(dir)
}

// installCommand returns the command that installs a server on this system.
func installCommand() string {
	if runtime.GOOS == "windows" {
		return "winget install PostgreSQL.PostgreSQL.18"
	}
	for _, command := range []string{
		"apt-get install postgresql",
		"dnf install postgresql-server postgresql-contrib",
		"zypper install postgresql-server postgresql-contrib",
		"apk add postgresql postgresql-contrib",
		"pacman -S postgresql",
	} {
		manager, _, _ := strings.Cut(command, " ")
		if _, err := exec.LookPath(manager); err != nil {
			continue
		}
		if os.Geteuid() != 0 {
			return "sudo " + command
		}
		return command
	}
	return "brew install postgresql@18"
}
