package pgserver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"time"

	"github.com/gofrs/flock"
)

const (
	defaultMajor    = 18
	downloadTimeout = 5 * time.Minute
	// completeFile marks an installation that ended well. One cannot be made aside and then
	// moved into place, since its programs have the path of their time zones built in.
	completeFile = "pgorder-complete"
)

// systemCache stands in for root's own cache, which the server's account could not enter.
var systemCache = "/var/cache"

// download returns the binaries of a major version, or of any for 0, from the cache,
// where it first puts them if need be.
func download(ctx context.Context, major int, notify func(string)) (string, error) {
	major = cmp.Or(major, defaultMajor)
	cache, err := cacheDir()
	if err != nil {
		return "", err
	}
	home := filepath.Join(cache, "pgorder", fmt.Sprint("postgresql-", major))
	if !exists(filepath.Join(home, completeFile)) {
		if err := install(ctx, major, home, notify); err != nil {
			return "", err
		}
	}
	bin := filepath.Join(home, "bin")
	if runtime.GOOS == "windows" {
		bin = filepath.Join(home, "Library", "bin")
	}
	_, err = majorVersion(ctx, bin)
	return bin, err
}

func cacheDir() (string, error) {
	if os.Geteuid() == 0 && exists(systemCache) {
		return systemCache, nil
	}
	return os.UserCacheDir()
}

// install has micromamba fetch conda-forge's build, because it knows the user's mirror and proxy,
// and checks each package against its digest.
func install(ctx context.Context, major int, home string, notify func(string)) error {
	micromamba, err := exec.LookPath("micromamba")
	if err != nil {
		return errors.New("micromamba, which could fetch one, is missing too")
	}
	ctx, cancel := context.WithTimeout(ctx, downloadTimeout)
	defer cancel()
	if err := os.MkdirAll(filepath.Dir(home), 0o755); err != nil { //nolint:gosec // The server may run as another user.
		return err
	}
	lock, complete := flock.New(home+".lock"), filepath.Join(home, completeFile)
	defer lock.Close()
	if _, err := lock.TryLockContext(ctx, 100*time.Millisecond); err != nil || exists(complete) {
		return err
	}
	if notify != nil {
		notify(fmt.Sprintf("Fetching PostgreSQL %d once, from conda-forge, into %s", major, home))
	}
	if err := os.RemoveAll(home); err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, micromamba, "create", "--yes", "--quiet", "--prefix", home,
		"--override-channels", "--channel", "conda-forge", fmt.Sprint("postgresql=", major))
	cmd.WaitDelay = time.Second
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("micromamba could not fetch one (%s)", cmp.Or(lastLines(output), err.Error()))
	}
	return os.WriteFile(complete, nil, 0o600)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
