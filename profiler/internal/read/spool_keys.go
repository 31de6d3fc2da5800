package read

import (
	"context"
	"errors"
	"sync"

	"github.com/pgorder/pgorder/profiler/internal/spool"
)

// ErrNoDistance says that a column is no number, date, time or interval, or that it has an
// infinity or NaN, or values too far apart to subtract exactly.
var ErrNoDistance = errors.New("the column's values have no exact distances")

// Keys are an integer for each row of a spooled column.
type Keys = spool.Keys

// Need is what keys must preserve of the values. Each includes those before it.
type Need uint8

// Equality is far cheaper than Order for text.
const (
	Equality Need = iota
	Order
	Distance
)

// columnKeys are the keys that have been made of a column.
type columnKeys struct {
	sync.Mutex
	equal, sorted *Keys
}

// Keys returns a column's keys, which last as long as the Spool. The first call makes them,
// within so much memory.
func (sp *Spool) Keys(ctx context.Context, column int, need Need, memory int64) (*Keys, error) {
	f, made := sp.fields[column], &sp.keys[column]
	if need == Distance && !f.kind.Subtracts() {
		return nil, ErrNoDistance
	}
	made.Lock()
	defer made.Unlock()
	options, keys := spool.KeyOptions{Type: f.kind, Disk: sp.disk, Memory: memory}, &made.equal
	if need > Equality || made.sorted != nil && made.equal == nil || !f.keysTellEquality() {
		options.Sorted, options.Order, keys = true, sp.server.order(ctx, f, memory), &made.sorted
	}
	if *keys == nil {
		var err error
		if *keys, err = spool.NewKeys(ctx, &sp.lists[column], options); err != nil {
			return nil, sp.server.explain(f, err)
		}
	}
	if need < Distance {
		return *keys, nil
	}
	if measured := (*keys).Measured(); measured != nil {
		return measured, nil
	}
	return nil, ErrNoDistance
}
