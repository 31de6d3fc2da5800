package session

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgconn/ctxwatch"
)

const (
	// cancelInterval is the wait before a request to cancel is repeated.
	cancelInterval = 250 * time.Millisecond
	// cancelDelivery lets a request arrive before the connection's next statement, which it would end instead.
	cancelDelivery = 100 * time.Millisecond
)

// canceler ends a statement on the server when its context ends. Unlike the driver's own,
// it keeps asking: the server drops a request that comes before the statement has started.
type canceler struct {
	conn           *pgconn.PgConn
	returned, done chan struct{}
}

func newCanceler(conn *pgconn.PgConn) ctxwatch.Handler { return &canceler{conn: conn} }

// HandleCancel implements [ctxwatch.Handler].
func (c *canceler) HandleCancel(ended context.Context) {
	c.returned, c.done = make(chan struct{}), make(chan struct{})
	deadline := time.Now().Add(hangUpAfter)
	_ = c.conn.Conn().SetDeadline(deadline)
	go func() {
		defer close(c.done)
		ctx, cancel := context.WithDeadline(context.WithoutCancel(ended), deadline)
		defer cancel()
		for ctx.Err() == nil {
			_ = c.conn.CancelRequest(ctx) // If none gets through, the deadline closes the connection.
			time.Sleep(cancelDelivery)
			select {
			case <-c.returned:
				return
			case <-time.After(cancelInterval):
			}
		}
	}()
}

// HandleUnwatchAfterCancel implements [ctxwatch.Handler].
func (c *canceler) HandleUnwatchAfterCancel() {
	close(c.returned)
	<-c.done
	_ = c.conn.Conn().SetDeadline(time.Time{})
}
