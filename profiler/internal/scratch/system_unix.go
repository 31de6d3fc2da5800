//go:build unix

package scratch

import (
	"os"
	"syscall"
)

// createUnnamed removes the file's name before anything is written to it.
func createUnnamed(dir string) (*os.File, error) {
	file, err := os.CreateTemp(dir, "pgorder-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}

func freeBytes(dir string) int64 {
	var stat syscall.Statfs_t
	if syscall.Statfs(dir, &stat) != nil {
		return 0
	}
	return int64(uint64(stat.Bavail) * uint64(stat.Bsize)) //nolint:unconvert // The types differ between systems.
}

// defaultDir avoids a /tmp that is itself in memory, as on many Linux systems.
func defaultDir() string {
	const tmpfs, writable, onDisk = 0x01021994, 2, "/var/tmp"
	var stat syscall.Statfs_t
	if os.Getenv("TMPDIR") == "" && syscall.Statfs(os.TempDir(), &stat) == nil && stat.Type == tmpfs && syscall.Access(onDisk, writable) == nil {
		return onDisk
	}
	return os.TempDir()
}
