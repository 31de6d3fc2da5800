package read

import (
	"context"

	"github.com/pgorder/pgorder/profiler/internal/session"
)

// copyOut runs a query under binary COPY, and calls use with each tuple, which it may not
// keep. If use fails the query is cancelled, and with it the transaction.
func copyOut(ctx context.Context, tx *session.Tx, query string, use func(tuple []byte) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	sink := copySink{unframer: unframer{tuple: use}, cancel: cancel}
	_, err := tx.PgConn().CopyTo(ctx, &sink, "COPY ("+query+") TO STDOUT (FORMAT binary)")
	switch {
	case sink.err != nil:
		return sink.err
	case err == nil && !sink.ended:
		return errMalformed
	}
	return err
}

// copySink never fails a write, which would cost the connection.
type copySink struct {
	unframer
	cancel func()
	err    error
}

func (s *copySink) Write(message []byte) (int, error) {
	if s.err == nil {
		if s.err = s.message(message); s.err != nil {
			s.cancel()
		}
	}
	return len(message), nil
}
