// Package state defines what nightly runs remember, whichever store keeps it.
//
// A table's newest [Record] holds all that the next run needs to know about that table. So one
// atomic write commits a table's night, and pruning old records never forgets a break.
package state

import (
	"context"
	"errors"
	"fmt"

	"github.com/pgorder/pgorder/profiler/nightly/drift"
)

// FormatVersion is the version of the stored format that this release writes.
const FormatVersion = 1

// ErrLocked says that another run is using the state.
var ErrLocked = errors.New("another run is using the state")

// ErrEmpty says that no run has used the state yet.
var ErrEmpty = errors.New("no run has been stored there")

// Store keeps the runs of one database. Reading needs no lock.
type Store interface {
	// TryLock takes the state for one run, or returns ErrLocked. The lock ends with the process.
	TryLock(ctx context.Context) (unlock func(), err error)

	// Source is the zero value until SetSource is called.
	Source(ctx context.Context) (Source, error)
	SetSource(ctx context.Context, source Source) error

	// Runs are in ascending order.
	Runs(ctx context.Context) ([]drift.Run, error)
	SaveRun(ctx context.Context, run drift.Run) error

	// Tables lists the tables that have a record, other than those that were last seen gone.
	Tables(ctx context.Context) ([]TableName, error)
	// Latest returns a table's newest record, or nil.
	Latest(ctx context.Context, table TableName) (*Record, error)
	Save(ctx context.Context, record *Record) error

	// Prune removes the runs before the given one, except for each table's baseline and
	// newest record and the runs that these belong to.
	Prune(ctx context.Context, before int64) error
	Close()
}

// Source identifies the profiled database without saying how to reach it.
type Source struct {
	Database string `json:"database"`
	// System is the cluster's system identifier, which its physical standbys share.
	// It is "" where the role may not read it.
	System string `json:"system,omitempty"`
}

// Matches reports whether nothing tells the two databases apart.
func (s Source) Matches(other Source) bool {
	return s.Database == other.Database && (s.System == other.System || s.System == "" || other.System == "")
}

func (s Source) String() string {
	if s.System == "" {
		return fmt.Sprintf("database %q", s.Database)
	}
	return fmt.Sprintf("database %q of cluster %s", s.Database, s.System)
}

// CheckVersion refuses a stored format that this release could misread or damage.
func CheckVersion(version int) error {
	switch {
	case version > FormatVersion:
		return fmt.Errorf("it has format version %d, and this pgorder reads up to %d: upgrade pgorder", version, FormatVersion)
	case version < 1:
		return errors.New("it has no format version")
	}
	return nil
}
