// Package memory shares a budget of bytes among the tables in progress.
package memory

import (
	"context"
	"math"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/pbnjay/memory"
	"golang.org/x/sync/semaphore"
)

// Installed returns the memory of the machine, or the limit of the container if that is less.
func Installed() int64 {
	const unknown = 2 << 30
	installed := memory.TotalMemory()
	if installed == 0 {
		installed = unknown
	}
	if limit, err := memlimit.FromCgroup(); err == nil && limit > 0 {
		installed = min(installed, limit)
	}
	return int64(min(installed, math.MaxInt64))
}

// Budget is memory that a table takes one Share of, or all of. A table that outgrows its
// share starts again with the Total, so its result never depends on what ran beside it.
type Budget struct {
	Total, Share int64
	Shares       int

	free *semaphore.Weighted
}

// NewBudget divides total bytes into equal shares.
func NewBudget(total int64, shares int) *Budget {
	return &Budget{Total: total, Share: total / int64(shares), Shares: shares, free: semaphore.NewWeighted(total)}
}

// With waits until the bytes are free, and holds them while work runs.
func (b *Budget) With(ctx context.Context, bytes int64, work func() error) error {
	if err := b.free.Acquire(ctx, bytes); err != nil {
		return err
	}
	defer b.free.Release(bytes)
	return work()
}
