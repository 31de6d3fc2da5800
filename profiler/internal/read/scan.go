package read

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

const (
	// leastParts make a table large enough for a second connection to pay.
	leastParts = 4
	// partTables bounds the size of a part's query.
	partTables = 64
	// joinPause is how long a helper waits before it looks for an idle connection again.
	joinPause = 100 * time.Millisecond
)

// scan is a plan to read each row of a source once, in parts that any connection can take.
type scan struct {
	*Source
	// parts are queries. Their rows, one part after another, are those of a single scan.
	parts   []string
	workers int
	// leaves are the tables that the parts name, if there are several parts.
	leaves []catalog.Leaf
	// pages is zero unless the source is stored.
	pages int64
}

// planScan divides a large table into parts of about partPages, unless that is zero.
func (s *Source) planScan(ctx context.Context, selectList []string, partPages int64) (*scan, error) {
	selected := "SELECT " + strings.Join(selectList, ", ") + " FROM "
	plan := &scan{Source: s, parts: []string{selected + s.From()}, workers: 1}
	if !s.stored() {
		return plan, nil
	}
	var err error
	plan.pages, err = s.table.CountPages(ctx, s.tx)
	if err != nil || partPages == 0 || plan.pages < leastParts*partPages || s.tx.Connections() < 2 || !s.divisible() {
		return plan, err
	}
	var leaves []catalog.Leaf
	err = s.inStoredOrder(ctx, s.tx, func() (err error) {
		leaves, err = s.table.Leaves(ctx, s.tx)
		return err
	})
	parts := divide(selected, leaves, partPages)
	if len(parts) > 1 {
		plan.parts, plan.leaves, plan.workers = parts, leaves, min(s.tx.Connections(), len(parts))
	}
	return plan, err
}

// divide returns queries on ranges of large tables, and on several small ones together.
func divide(selected string, leaves []catalog.Leaf, partPages int64) (parts []string) {
	var pages, tables int64 // of the last part
	for _, leaf := range leaves {
		query, ranges := selected+"ONLY "+quote.Table(leaf.Schema, leaf.Name), pageRanges(leaf, partPages)
		if len(parts) > 0 && pages+leaf.Pages <= partPages && tables < partTables {
			parts[len(parts)-1] += " UNION ALL " + query
			pages, tables = pages+leaf.Pages, tables+1
			continue
		}
		for _, where := range ranges {
			parts = append(parts, query+where)
		}
		pages, tables = leaf.Pages, 1
	}
	return parts
}

// divisible reports whether what is selected means the same in a partition as in its table.
func (s *Source) divisible() bool {
	virtual := slices.ContainsFunc(s.table.Attributes, func(a catalog.Attribute) bool { return a.Virtual })
	return !s.table.HasParts() || len(s.conditions) == 0 && !virtual
}

// pageRanges returns WHERE clauses that divide a table evenly. The last is open, so that all
// the rows are read whatever the table's size really is.
//
// Unlike a sequential scan, a scan of a range does not keep to a small ring of shared buffers.
func pageRanges(leaf catalog.Leaf, partPages int64) []string {
	count := leaf.Pages / partPages
	if !leaf.Ranged || count < 2 {
		return []string{""}
	}
	ranges := make([]string, count)
	for i := range count {
		ranges[i] = fmt.Sprintf(" WHERE ctid >= '(%d,0)'", i*leaf.Pages/count)
		if i < count-1 {
			ranges[i] += fmt.Sprintf(" AND ctid < '(%d,0)'", (i+1)*leaf.Pages/count)
		}
	}
	return ranges
}

// partReader reads one part: it calls stream once, with the function to take each tuple.
// Each worker has one part at a time, and takes them in rising order.
type partReader func(ctx context.Context, worker, part int, stream func(use func(tuple []byte) error) error) error

// run reads the parts in the source's transaction, and on any other connections that are idle
// or become so, in the same snapshot.
func (s *scan) run(ctx context.Context, read partReader) error {
	var taken atomic.Int64
	work := func(ctx context.Context, tx *session.Tx, worker int) error {
		return s.inStoredOrder(ctx, tx, func() (err error) {
			for part := int(taken.Add(1)) - 1; part < len(s.parts); part = int(taken.Add(1)) - 1 {
				err := read(ctx, worker, part, func(use func([]byte) error) error { return copyOut(ctx, tx, s.parts[part], use) })
				if err != nil {
					return err
				}
			}
			return catalog.CheckNames(ctx, tx, s.leaves)
		})
	}
	if s.workers == 1 {
		return work(ctx, s.tx, 0)
	}
	snapshot, err := s.export(ctx)
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	wanted, enough := context.WithCancel(ctx)
	defer enough()
	for worker := 1; worker < s.workers; worker++ {
		group.Go(func() error {
			return s.help(ctx, wanted, snapshot, func(ctx context.Context, tx *session.Tx) error { return work(ctx, tx, worker) })
		})
	}
	group.Go(func() error {
		defer enough()
		return work(ctx, s.tx, 0)
	})
	return group.Wait()
}

// export shares the snapshot, which has to last while this connection waits for the others.
func (s *Source) export(ctx context.Context) (*session.Snapshot, error) {
	if err := s.tx.Set(ctx, "idle_in_transaction_session_timeout", "0"); err != nil {
		return nil, err
	}
	return s.tx.Export(ctx)
}

// help does work on another connection, if it can get one and the table's lock while help is
// wanted. Failing that is no error, as the first connection then does all the work.
func (s *scan) help(ctx, wanted context.Context, snapshot *session.Snapshot, work func(context.Context, *session.Tx) error) error {
	for {
		joined, err := join(ctx, wanted, snapshot, s.lockAgain, work)
		if joined {
			return err
		}
		if !noneIdle(err) {
			return nil
		}
		select {
		case <-wanted.Done():
			return nil
		case <-time.After(joinPause):
		}
	}
}

// noneIdle tells a pool that is worth asking again from a refusal, which wraps its cause.
func noneIdle(err error) bool {
	return err == session.ErrBusy //nolint:errorlint // As above.
}

// lockAgain takes the table's lock on another connection. That would wait behind a migration
// which itself waits for the first connection, so it soon gives up.
func (s *scan) lockAgain(ctx context.Context, tx *session.Tx) error {
	_, err := tx.Exec(ctx, "SET LOCAL lock_timeout = '1s'; SET LOCAL idle_in_transaction_session_timeout = 0; SELECT FROM "+s.table.SQL()+" AS pgorder_lock LIMIT 0")
	return err
}

// join runs any prepare and then work on another connection. The end of wanted stops it until work
// begins, but not afterwards. It reports whether work began.
func join(ctx, wanted context.Context, snapshot *session.Snapshot, prepare, work func(context.Context, *session.Tx) error) (joined bool, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	commit := context.AfterFunc(wanted, cancel)
	defer commit()
	err = snapshot.Read(ctx, func(tx *session.Tx) error {
		if prepare != nil {
			if err := prepare(ctx, tx); err != nil {
				return err
			}
		}
		if joined = commit(); !joined {
			return nil
		}
		return work(ctx, tx)
	})
	return joined, err
}

// stored reports whether the source is all the rows of tables on the server's own disk.
func (s *Source) stored() bool {
	return s.table.Sampleable && s.where == "" && !s.table.RowSecurity
}

// inStoredOrder runs a read, and if the source is stored has it go from the first page to the
// last. Otherwise a scan may join another in the middle, or follow an index.
func (s *Source) inStoredOrder(ctx context.Context, tx *session.Tx, read func() error) error {
	if !s.stored() {
		return read()
	}
	return tx.Try(ctx, func() error {
		const settings = `SET LOCAL synchronize_seqscans = off; SET LOCAL max_parallel_workers_per_gather = 0;
			SET LOCAL enable_seqscan = on; SET LOCAL enable_tidscan = on; SET LOCAL enable_indexscan = off; SET LOCAL enable_bitmapscan = off`
		if _, err := tx.Exec(ctx, settings); err != nil {
			return err
		}
		return read()
	})
}
