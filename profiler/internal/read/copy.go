package read

import (
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/pgorder/pgorder/profiler/internal/session"
)

// Tuples travel from the network to the columns in blocks, so that neither waits for the other.
const (
	blockSize   = 128 << 10
	blocksAhead = 8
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

// inBlocks runs produce, and on another goroutine gives consume the tuples that it emits,
// many at a time.
func inBlocks(produce func(emit func(tuple []byte) error) error, consume func(block []byte) error) error {
	full, empty := make(chan []byte, blocksAhead), make(chan []byte, blocksAhead)
	for range blocksAhead - 1 {
		empty <- nil
	}
	consumer, failed := errgroup.WithContext(context.Background())
	consumer.Go(func() error {
		for block := range full {
			if err := consume(block); err != nil {
				return err
			}
			if cap(block) > 2*blockSize {
				block = nil
			}
			empty <- block[:0]
		}
		return nil
	})
	var block []byte
	err := produce(func(tuple []byte) error {
		if block = append(block, tuple...); len(block) < blockSize {
			return nil
		}
		// A very long row takes up the place of many, so that few of them are in memory at once.
		places := min(len(block)/blockSize, blocksAhead)
		for i := range places {
			if i > 0 {
				block = nil
			}
			full <- block
			select {
			case block = <-empty:
			case <-failed.Done():
				block = nil
				return context.Cause(failed)
			}
		}
		return nil
	})
	if err == nil {
		full <- block
	}
	close(full)
	if consumerErr := consumer.Wait(); err == nil {
		return consumerErr
	}
	return err
}
