package stream

import (
	"context"
	"errors"
)

var (
	// errEnough is how a pass says that it has seen all it needs.
	errEnough   = errors.New("enough")
	errUnsorted = errors.New("the rows are not in order")
)

// A pass looks at records in sorted order.
type pass interface {
	// add is told whether the record starts a class: a set of rows that agree on the context.
	add(record []uint64, newClass bool) error
}

// run sorts the table for a pass. With distinct, it may leave out a row that repeats another.
// It calls start again for each new beginning, and the last pass that start returns sees the sorted rows.
func (t Table) run(ctx context.Context, l *layout, distinct bool, start func() pass) error {
	err := t.runUnsorted(ctx, l, start())
	if !errors.Is(err, errUnsorted) {
		return err
	}
	s := newSorter(l.words, t)
	defer s.close()
	if distinct {
		err = t.addDistinct(ctx, l, s)
	} else {
		err = t.scan(ctx, l, s.add)
	}
	if err == nil {
		err = s.each(ctx, l.feed(start(), false))
	}
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// runUnsorted takes a chance on the rows being in order already. Where they are not, that mostly shows at once.
// Rows in order so far are real rows, so what a pass finds among them stands.
func (t Table) runUnsorted(ctx context.Context, l *layout, p pass) error {
	if err := t.scan(ctx, l, l.feed(p, true)); !errors.Is(err, errEnough) {
		return err
	}
	return nil
}

// feed returns the function that gives blocks of records to a pass.
func (l *layout) feed(p pass, checkOrder bool) func(records []uint64) error {
	words, last, started := l.words, make([]uint64, l.words), false
	return func(records []uint64) error {
		previous := last
		for ; len(records) > 0; records = records[words:] {
			if checkOrder && less(records, previous, words) {
				return errUnsorted
			}
			if err := p.add(records, !started || !l.sameClass(previous, records)); err != nil {
				return err
			}
			previous, started = records, true
		}
		copy(last, previous)
		return nil
	}
}
