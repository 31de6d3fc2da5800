package pgserver

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// bareMachine hides every program and cache, and returns the one folder on PATH.
func bareMachine(t *testing.T) string {
	t.Helper()
	usual, system, empty := usualFolders, systemCache, t.TempDir()
	usualFolders, systemCache = nil, empty
	t.Cleanup(func() { usualFolders, systemCache = usual, system })
	for _, name := range []string{"PATH", "HOME", "XDG_CACHE_HOME", "LocalAppData"} {
		t.Setenv(name, empty)
	}
	t.Setenv(binVariable, "")
	t.Setenv(versionVariable, "")
	return empty
}

func TestWithoutBinariesTheErrorSaysWhatToDo(t *testing.T) {
	empty := bareMachine(t)
	for _, c := range []struct{ bin, version, want string }{
		{want: "micromamba, which could fetch one, is missing too; install one with: " + installCommand()},
		{bin: empty, want: "PGORDER_PG_BIN: " + empty + " has no initdb"},
		{version: "new", want: `PGORDER_PG_VERSION is "new": want a major version, 13 or later`},
		{version: "14", want: "PostgreSQL 14 is not installed, and micromamba, which could fetch one, is missing too; name its bin folder in PGORDER_PG_BIN"},
	} {
		t.Setenv(binVariable, c.bin)
		t.Setenv(versionVariable, c.version)
		if _, err := Start(t.Context(), Options{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

// failsOnce stands in for micromamba. Its first run breaks off when the programs are in place.
const failsOnce = `#!/bin/sh
PATH=/usr/bin:/bin
echo "$*" >>"$0.calls"
mkdir "$5" "$5/bin" || exit
for program in initdb pg_ctl postgres; do
	printf '#!/bin/sh\necho "postgres (PostgreSQL) 18.1"\n' >"$5/bin/$program"
	chmod +x "$5/bin/$program"
done
[ "$(wc -l <"$0.calls")" -gt 1 ] || { echo "the disk is full" && exit 1; }
`

func TestABrokenDownloadIsDoneAgainAndAWholeOneIsKept(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs a shell")
	}
	micromamba := filepath.Join(bareMachine(t), "micromamba")
	if err := os.WriteFile(micromamba, []byte(failsOnce), 0o700); err != nil {
		t.Fatal(err)
	}
	if _, err := findBinaries(t.Context(), nil); err == nil || !strings.Contains(err.Error(), "the disk is full") {
		t.Fatalf("got %v, want micromamba's reason", err)
	}
	for range 2 {
		if bin, err := findBinaries(t.Context(), nil); err != nil || !strings.HasSuffix(bin, "pgorder/postgresql-18/bin") {
			t.Fatalf("got %q, %v", bin, err)
		}
	}
	calls, _ := os.ReadFile(micromamba + ".calls")
	if strings.Count(string(calls), "--override-channels --channel conda-forge postgresql=18\n") != 2 {
		t.Errorf("want two installations from conda-forge alone, got:\n%s", calls)
	}
}
