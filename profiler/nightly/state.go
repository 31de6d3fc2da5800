package nightly

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/pgorder/pgorder/profiler/internal/conninfo"
	"github.com/pgorder/pgorder/profiler/nightly/internal/dirstate"
	"github.com/pgorder/pgorder/profiler/nightly/internal/pgstate"
	"github.com/pgorder/pgorder/profiler/nightly/internal/state"
)

// State says where runs are remembered.
type State struct {
	// Location is a directory, or a connection string as a URL or as key=value pairs.
	Location string
	// Schema holds the state in PostgreSQL. Empty means "pgorder".
	Schema string
}

// inPostgres is also true of a mistyped connection string, whose password must not become the name of a folder.
func (s State) inPostgres() bool {
	return conninfo.Resembles(s.Location)
}

var errNoState = errors.New("no state is given: name a directory or a connection string with --state")

type access bool

const (
	readOnly  access = false
	readWrite access = true
)

func (s State) open(ctx context.Context, mode access) (store state.Store, err error) {
	schema := cmp.Or(s.Schema, "pgorder")
	switch {
	case s.Location == "":
		return nil, errNoState
	case s.inPostgres() && mode == readWrite:
		store, err = pgstate.Create(ctx, s.Location, schema)
	case s.inPostgres():
		store, err = pgstate.Open(ctx, s.Location, schema)
	case mode == readWrite:
		store, err = dirstate.Create(s.Location)
	default:
		store, err = dirstate.Open(s.Location)
	}
	if err != nil {
		return nil, stateError(err)
	}
	return store, nil
}

func stateError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("state: %w", err)
}
