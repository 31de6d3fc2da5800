// Package dirstate keeps the state of nightly runs in a directory:
//
//	pgorder-state.json                     the format version and the profiled database
//	runs/000007.json                       when a run started and finished
//	tables/public-events-HASH/000007.json  a table's record of that run
//
// Every file appears whole or not at all, and files with other names are left alone.
package dirstate

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/profiler/nightly/internal/state"
)

const (
	markerFile = "pgorder-state.json"
	lockFile   = "pgorder.lock"
	runsDir    = "runs"
	tablesDir  = "tables"
)

// Store is a state directory.
type Store struct {
	root string
}

type marker struct {
	FormatVersion int          `json:"format_version"`
	Source        state.Source `json:"source"`
}

// Create opens the directory, and makes it if need be.
func Create(root string) (*Store, error) {
	if err := os.MkdirAll(root, dirMode); err != nil {
		return nil, err
	}
	s := &Store{root: root}
	// The marker is written first, so look for it last: a first run may be under way.
	used := s.exists(runsDir) || s.exists(tablesDir)
	_, err := s.readMarker()
	switch {
	case errors.Is(err, state.ErrEmpty) && used:
		return nil, fmt.Errorf("%s has a %s or %s folder but no %s: choose a directory of its own", root, runsDir, tablesDir, markerFile)
	case err != nil && !errors.Is(err, state.ErrEmpty):
		return nil, err
	}
	return s, nil
}

// Open opens a directory that a run has used, and writes nothing.
func Open(root string) (*Store, error) {
	s := &Store{root: root}
	if _, err := s.readMarker(); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Store) path(elements ...string) string {
	return filepath.Join(s.root, filepath.Join(elements...))
}

func (s *Store) exists(name string) bool {
	_, err := os.Stat(s.path(name))
	return err == nil
}

func (s *Store) readMarker() (marker, error) {
	m, err := readJSON[marker](s.path(markerFile))
	if errors.Is(err, fs.ErrNotExist) {
		return m, fmt.Errorf("%s: %w", s.root, state.ErrEmpty)
	}
	if err != nil {
		return m, err
	}
	if err := state.CheckVersion(m.FormatVersion); err != nil {
		return m, fmt.Errorf("%s: %w", s.path(markerFile), err)
	}
	return m, nil
}

// TryLock implements [state.Store]. It also clears away what a killed run was writing.
func (s *Store) TryLock(context.Context) (func(), error) {
	lock := flock.New(s.path(lockFile), flock.SetPermissions(fileMode))
	locked, err := lock.TryLock()
	if err != nil {
		return nil, err
	}
	if !locked {
		return nil, state.ErrLocked
	}
	inheritOwner(lock.Path())
	s.removeDrafts()
	return func() { _ = lock.Unlock() }, nil
}

// Source implements [state.Store].
func (s *Store) Source(context.Context) (state.Source, error) {
	m, err := s.readMarker()
	if errors.Is(err, state.ErrEmpty) {
		return state.Source{}, nil
	}
	return m.Source, err
}

// SetSource implements [state.Store].
func (s *Store) SetSource(_ context.Context, source state.Source) error {
	return writeJSON(s.root, s.path(markerFile), marker{FormatVersion: state.FormatVersion, Source: source})
}

// Runs implements [state.Store].
func (s *Store) Runs(context.Context) ([]drift.Run, error) {
	files, err := listNumbered(s.path(runsDir))
	if err != nil {
		return nil, err
	}
	runs := make([]drift.Run, 0, len(files))
	for _, file := range files {
		run, err := readJSON[drift.Run](file.path)
		if errors.Is(err, fs.ErrNotExist) {
			continue // A run has just pruned it.
		}
		if err != nil {
			return nil, err
		}
		runs = append(runs, run)
	}
	return runs, nil
}

// SaveRun implements [state.Store].
func (s *Store) SaveRun(_ context.Context, run drift.Run) error {
	return writeJSON(s.root, s.path(runsDir, numberedName(run.ID, false)), run)
}

// Close implements [state.Store].
func (*Store) Close() {}
