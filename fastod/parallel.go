package fastod

import (
	"sync"
	"sync/atomic"
)

// inParallel calls do for each task from 0 to tasks-1, on at most workers goroutines.
// A worker takes runs of neighbouring tasks, which tend to share partitions. The runs
// shrink towards the end, so that all workers finish together.
func inParallel(workers, tasks int, do func(worker, task int)) {
	var next atomic.Int64
	work := func(worker int) {
		for {
			run := max(1, (tasks-int(next.Load()))/(8*workers))
			end := int(next.Add(int64(run)))
			if end-run >= tasks {
				return
			}
			for task := end - run; task < min(end, tasks); task++ {
				do(worker, task)
			}
		}
	}
	var others sync.WaitGroup
	for worker := 1; worker < min(workers, tasks); worker++ {
		others.Go(func() { work(worker) })
	}
	work(0)
	others.Wait()
}
