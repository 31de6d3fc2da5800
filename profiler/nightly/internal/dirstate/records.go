package dirstate

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/profiler/nightly/internal/state"
)

var unportable = regexp.MustCompile(`[^a-z0-9_]+`)

// tableDir is a valid name on every file system, also on those that fold case. The hash
// tells tables apart, and the rest is for people.
func (s *Store) tableDir(table state.TableName) string {
	slug := func(name string) string { return unportable.ReplaceAllString(strings.ToLower(name), "_") }
	sum := sha256.Sum256([]byte(table.Schema + "\x00" + table.Name))
	return s.path(tablesDir, fmt.Sprintf("%.30s-%.60s-%x", slug(table.Schema), slug(table.Name), sum[:8]))
}

// Save implements [state.Store].
func (s *Store) Save(_ context.Context, record *state.Record) error {
	return writeJSON(s.root, filepath.Join(s.tableDir(record.TableName), numberedName(record.Run, record.Baseline)), record)
}

// Latest implements [state.Store].
func (s *Store) Latest(_ context.Context, table state.TableName) (*state.Record, error) {
	files, err := listNumbered(s.tableDir(table))
	if err != nil || len(files) == 0 {
		return nil, err
	}
	path := files[len(files)-1].path
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	record, err := state.DecodeRecord(data)
	if err != nil {
		return nil, fmt.Errorf("%s cannot be read (without it, the table carries on from the run before): %w", path, err)
	}
	return record, nil
}

// Tables implements [state.Store].
func (s *Store) Tables(context.Context) ([]state.TableName, error) {
	type heading struct {
		state.TableName
		Gone bool `json:"gone"`
	}
	folders, err := s.listRecords()
	if err != nil {
		return nil, err
	}
	var tables []state.TableName
	for _, files := range folders {
		// A damaged record is for Latest to report, and must not hide the other tables.
		for _, file := range slices.Backward(files) {
			if h, err := readJSON[heading](file.path); err == nil {
				if !h.Gone {
					tables = append(tables, h.TableName)
				}
				break
			}
		}
	}
	slices.SortFunc(tables, state.TableName.Compare)
	return tables, nil
}

// listRecords returns the files of each table.
func (s *Store) listRecords() ([][]numbered, error) {
	entries, err := readDir(s.path(tablesDir))
	if err != nil {
		return nil, err
	}
	var folders [][]numbered
	for _, entry := range entries {
		if !entry.IsDir() {
			continue
		}
		files, err := listNumbered(s.path(tablesDir, entry.Name()))
		if err != nil {
			return nil, err
		}
		folders = append(folders, files)
	}
	return folders, nil
}

// Prune implements [state.Store]. Records go first, so that none is left without its run.
func (s *Store) Prune(_ context.Context, before int64) error {
	folders, err := s.listRecords()
	if err != nil {
		return err
	}
	needed := map[int64]bool{}
	for _, files := range folders {
		for i, file := range files {
			if file.run >= before || file.baseline || i == len(files)-1 {
				needed[file.run] = true
			} else if err := os.Remove(file.path); err != nil {
				return err
			}
		}
	}
	runs, err := listNumbered(s.path(runsDir))
	if err != nil {
		return err
	}
	for _, file := range runs {
		if file.run < before && !needed[file.run] {
			if err := os.Remove(file.path); err != nil {
				return err
			}
		}
	}
	return nil
}
