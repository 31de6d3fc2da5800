//go:build unix

package dirstate

import (
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/pgorder/pgorder/profiler/nightly/internal/state"
)

func TestFilesBelongToTheOwnerOfTheState(t *testing.T) {
	root, owner := t.TempDir(), os.Geteuid()
	if os.Chown(root, 12345, -1) == nil {
		owner = 12345
	}
	store := &Store{root: root}
	unlock, err := store.TryLock(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer unlock()
	if err := store.Save(t.Context(), &state.Record{}); err != nil {
		t.Fatal(err)
	}
	err = filepath.Walk(root, func(path string, info fs.FileInfo, err error) error {
		if stat, ok := info.Sys().(*syscall.Stat_t); !ok || int(stat.Uid) != owner {
			t.Errorf("%s does not belong to user %d", path, owner)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
