package session

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// ErrBusy says that no further connection is to be had at once.
var ErrBusy = errors.New("no connection is free")

// Snapshot lets other connections see the rows that a transaction sees, for as long as that lasts.
type Snapshot struct {
	pool *Pool
	mode Mode
	id   string
}

// Export shares the transaction's snapshot. It cannot be called within [Tx.Try].
func (tx *Tx) Export(ctx context.Context) (*Snapshot, error) {
	snapshot := &Snapshot{pool: tx.pool, mode: tx.mode}
	if err := tx.QueryRow(ctx, "SELECT pg_catalog.pg_export_snapshot()", pgx.QueryExecModeExec).Scan(&snapshot.id); err != nil {
		return nil, err
	}
	return snapshot, nil
}

// Read runs work once, in a transaction on another connection that sees the same rows.
// If that cannot begin, for whatever reason, it returns [ErrBusy]: the exporter holds a
// connection, so waiting for one could last for ever. Behind a pooler it waits until ctx ends.
func (s *Snapshot) Read(ctx context.Context, work func(*Tx) error) error {
	p := s.pool
	select {
	case p.slots <- struct{}{}:
	default:
		return ErrBusy
	}
	conn, err := p.conns.Acquire(ctx)
	if err != nil {
		if Code(err) != tooManyConnections || !p.shrink() {
			<-p.slots
		}
		return fmt.Errorf("%w: %w", ErrBusy, Explain(ctx, err))
	}
	defer p.release(conn)
	begun, err := p.transact(ctx, conn, s.mode, s.id, work)
	if !begun {
		// A balancer may have led this connection to another server, which lacks the snapshot.
		return fmt.Errorf("%w: %w", ErrBusy, Explain(ctx, err))
	}
	return Explain(ctx, err)
}
