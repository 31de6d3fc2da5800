package nightly

import (
	"context"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/profiler/nightly/internal/queue"
)

// examineAll stores a record for each table, and returns their parts of the report.
func (r *runner) examineAll(ctx context.Context, p *plan) ([]drift.Table, error) {
	if r.queue == nil {
		return r.examineHere(ctx, p)
	}
	return r.examineByQueue(ctx, p)
}

func (r *runner) examineHere(ctx context.Context, p *plan) ([]drift.Table, error) {
	graceful, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(r.options.Grace, cancel) })()

	tables := make([]drift.Table, len(p.tasks))
	var group errgroup.Group
	group.SetLimit(r.options.jobs())
	for i, task := range p.tasks {
		group.Go(func() (err error) {
			if err = ctx.Err(); err == nil {
				tables[i], err = r.ExamineAndSave(graceful, task)
			}
			return err
		})
	}
	err := group.Wait()
	return tables, err
}

func (r *runner) examineByQueue(ctx context.Context, p *plan) (tables []drift.Table, err error) {
	if err := r.queue.Enqueue(ctx, p.tasks); err != nil {
		return nil, stateError(err)
	}
	group, ctx := errgroup.WithContext(ctx)
	working, stop := context.WithCancel(ctx)
	if !r.working && !r.options.DispatchOnly {
		group.Go(func() error { return unlessStopped(working, r.queue.Work(working, r.role())) })
	}
	group.Go(func() (err error) {
		defer stop()
		tables, err = r.queue.Collect(ctx, p.run.ID, p.tasks)
		return err
	})
	err = group.Wait()
	return tables, stateError(err)
}

func (r *runner) role() queue.Role {
	if r.options.DispatchOnly {
		return queue.Role{}
	}
	return queue.Role{Tables: r.options.jobs(), Grace: r.options.Grace}
}
