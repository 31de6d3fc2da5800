package read

import (
	"context"
)

// Tuples travel from the network to the columns in blocks, so that neither waits for the other.
const (
	blockSize   = 128 << 10
	blocksAhead = 8
)

// pipe carries the parts of a scan from their workers to one consumer, in order. A worker that
// is ahead of the consumer waits once its own blocks are full.
type pipe struct {
	lanes  []lane
	claims chan claim
}

type lane struct {
	full  chan block
	empty chan []byte
}

type block struct {
	tuples []byte
	// last says that a part ends with it.
	last bool
}

// claim says which worker has a part.
type claim struct{ part, worker int }

func newPipe(workers, blocksEach int) *pipe {
	p := &pipe{lanes: make([]lane, workers), claims: make(chan claim, workers*blocksEach)}
	for i := range p.lanes {
		p.lanes[i] = lane{make(chan block, blocksEach), make(chan []byte, blocksEach)}
		for range blocksEach {
			p.lanes[i].empty <- nil
		}
	}
	return p
}

// write is a [partReader].
func (p *pipe) write(ctx context.Context, worker, part int, stream func(func([]byte) error) error) error {
	l := p.lanes[worker]
	tuples, err := receive(ctx, l.empty)
	if err != nil {
		return err
	}
	p.claims <- claim{part, worker}
	err = stream(func(tuple []byte) (err error) {
		if tuples = append(tuples, tuple...); len(tuples) < blockSize {
			return nil
		}
		// A very long row takes up the place of many, so that few of them are in memory at once.
		for i := range min(len(tuples)/blockSize, cap(l.full)) {
			if i > 0 {
				tuples = nil
			}
			l.full <- block{tuples: tuples}
			if tuples, err = receive(ctx, l.empty); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil {
		l.full <- block{tuples, true}
	}
	return err
}

// drain gives consume the tuples of so many parts, many at a time.
func (p *pipe) drain(ctx context.Context, parts int, consume func(tuples []byte) error) error {
	workers := map[int]int{}
	for part := range parts {
		for _, claimed := workers[part]; !claimed; _, claimed = workers[part] {
			c, err := receive(ctx, p.claims)
			if err != nil {
				return err
			}
			workers[c.part] = c.worker
		}
		if err := p.lanes[workers[part]].drainPart(ctx, consume); err != nil {
			return err
		}
		delete(workers, part)
	}
	return nil
}

func (l lane) drainPart(ctx context.Context, consume func([]byte) error) error {
	for {
		b, err := receive(ctx, l.full)
		if err == nil {
			err = consume(b.tuples)
		}
		if err != nil {
			return err
		}
		if cap(b.tuples) > 2*blockSize {
			b.tuples = nil
		}
		if l.empty <- b.tuples[:0]; b.last {
			return nil
		}
	}
}

func receive[T any](ctx context.Context, from <-chan T) (item T, err error) {
	select {
	case item = <-from:
		return item, nil
	case <-ctx.Done():
		return item, ctx.Err()
	}
}
