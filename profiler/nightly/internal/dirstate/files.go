package dirstate

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Records hold the keys of offending rows, so they are not for everyone to read.
const (
	dirMode  = 0o750
	fileMode = 0o640
)

const draftPrefix = ".pgorder-draft-"

// numbered is a file that belongs to one run.
type numbered struct {
	path     string
	run      int64
	baseline bool
}

var numberedPattern = regexp.MustCompile(`^(\d{6,18})(\.baseline)?\.json$`)

func numberedName(run int64, baseline bool) string {
	if baseline {
		return fmt.Sprintf("%06d.baseline.json", run)
	}
	return fmt.Sprintf("%06d.json", run)
}

// listNumbered returns a folder's numbered files, oldest first.
func listNumbered(dir string) ([]numbered, error) {
	entries, err := readDir(dir)
	var files []numbered
	for _, entry := range entries {
		if match := numberedPattern.FindStringSubmatch(entry.Name()); match != nil {
			run, _ := strconv.ParseInt(match[1], 10, 64)
			files = append(files, numbered{path: filepath.Join(dir, entry.Name()), run: run, baseline: match[2] != ""})
		}
	}
	slices.SortFunc(files, func(a, b numbered) int { return cmp.Compare(a.run, b.run) })
	return files, err
}

// readDir takes a missing folder for an empty one.
func readDir(dir string) ([]fs.DirEntry, error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return entries, err
}

func readJSON[T any](path string) (T, error) {
	var value T
	data, err := os.ReadFile(path)
	if err != nil {
		return value, err
	}
	if err := json.Unmarshal(data, &value); err != nil {
		return value, fmt.Errorf("%s is damaged: %w", path, err)
	}
	return value, nil
}

// writeJSON replaces path atomically and durably, on Windows too. The draft is written in
// root, where the next run finds it if this one is killed.
func writeJSON[T any](root, path string, value T) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	draft, err := os.CreateTemp(root, draftPrefix)
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name()) // It is gone unless the write failed.

	// Some mounted file systems have no modes.
	_ = draft.Chmod(fileMode)
	inheritOwner(draft.Name())
	_, err = draft.Write(append(data, '\n'))
	if err := cmp.Or(err, draft.Sync(), draft.Close()); err != nil {
		return fmt.Errorf("write %s: %w", path, cmp.Or(errors.Unwrap(err), err))
	}
	dir := filepath.Dir(path)
	if err := makeDir(dir); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	syncDir(dir)
	return nil
}

// makeDir is os.MkdirAll, made to outlast a power cut.
func makeDir(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	parent := filepath.Dir(dir)
	if err := makeDir(parent); err != nil {
		return err
	}
	if err := os.Mkdir(dir, dirMode); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	inheritOwner(dir)
	syncDir(parent)
	return nil
}

// syncDir does what it can: Windows and some network file systems cannot sync a folder.
func syncDir(dir string) {
	if folder, err := os.Open(dir); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}

func (s *Store) removeDrafts() {
	entries, _ := readDir(s.root)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), draftPrefix) {
			_ = os.Remove(s.path(entry.Name()))
		}
	}
}
