package nightly

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/pgorder/pgorder/profiler/nightly/internal/examine"
	"github.com/pgorder/pgorder/profiler/nightly/internal/pgstate"
	"github.com/pgorder/pgorder/profiler/nightly/internal/queue"
	"github.com/pgorder/pgorder/profiler/nightly/internal/state"
)

const defaultJobs = 2

// connections are a process's way to the database and to the state.
type connections struct {
	*examine.Examiner
	// shared and queue are nil for a state in a directory.
	shared *pgstate.Store
	queue  *queue.Queue
}

func (p Process) connect(ctx context.Context) (*connections, error) {
	db, err := p.Connect(ctx)
	if err != nil {
		return nil, err
	}
	store, err := p.State.open(ctx, readWrite)
	if err != nil {
		db.Close()
		return nil, err
	}
	c := &connections{Examiner: &examine.Examiner{DB: db, Store: store, Log: p.log()}}
	if shared, ok := store.(*pgstate.Store); ok {
		c.shared, c.queue = shared, queue.New(shared, c.Examiner)
	}
	return c, nil
}

func (p Process) log() *slog.Logger {
	return cmp.Or(p.Log, slog.New(slog.DiscardHandler))
}

func (p Process) jobs() int {
	return cmp.Or(max(p.Jobs, 0), defaultJobs)
}

func (c *connections) close() {
	c.Store.Close()
	c.DB.Close()
}

// errOtherDatabase guards against comparing, say, staging with production.
var errOtherDatabase = errors.New("the state belongs to another database")

// matchSource identifies the database, and checks that the state is empty or belongs to it.
func (c *connections) matchSource(ctx context.Context) (state.Source, error) {
	source, err := c.Source(ctx)
	if err != nil {
		return source, err
	}
	stored, err := c.Store.Source(ctx)
	if err != nil {
		return source, stateError(err)
	}
	if stored != (state.Source{}) && !stored.Matches(source) {
		return source, fmt.Errorf("%w: it has the history of %s, and this is %s", errOtherDatabase, stored, source)
	}
	return source, nil
}

// Work examines the tables that runs put in the queue of a state in PostgreSQL, until ctx
// ends. A run's jobs carry its options, so that every worker treats a table alike.
func Work(ctx context.Context, p Process) error {
	if !p.State.inPostgres() {
		return errors.New("a worker needs a connection string as --state: only a state in PostgreSQL has a queue")
	}
	c, err := p.connect(ctx)
	if err != nil {
		return unlessStopped(ctx, err)
	}
	defer c.close()
	if _, err := c.matchSource(ctx); err != nil {
		return unlessStopped(ctx, err)
	}
	return unlessStopped(ctx, c.queue.Work(ctx, queue.Role{Tables: p.jobs(), Grace: p.Grace, PausesOffline: true}))
}

// unlessStopped is for services, which are meant to be stopped.
func unlessStopped(ctx context.Context, err error) error {
	select {
	case <-ctx.Done():
		return nil
	default:
		return err
	}
}
