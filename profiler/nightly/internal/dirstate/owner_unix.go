//go:build unix

package dirstate

import (
	"os"
	"path/filepath"
	"syscall"
)

// inheritOwner gives a new file its folder's owner. Otherwise one `sudo pgorder nightly --accept`
// would lock the nightly user out of the state.
func inheritOwner(path string) {
	if os.Geteuid() != 0 {
		return
	}
	if info, err := os.Stat(filepath.Dir(path)); err == nil {
		if folder, ok := info.Sys().(*syscall.Stat_t); ok {
			_ = os.Lchown(path, int(folder.Uid), int(folder.Gid))
		}
	}
}
