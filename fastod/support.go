package fastod

import (
	"cmp"
	"context"
	"runtime"
	"slices"
)

// Support says how hard the rows test a dependency that holds on them. In a relation of more
// than 32,768 rows, it is estimated from a sample of whole classes.
type Support struct {
	// TestedRows counts the rows that could have broken it: those that share their context
	// with another row and, for Same and Opposite, in whose class both columns vary.
	TestedRows int
	// Surprise is how unlikely it is by chance, in bits: shuffled values would satisfy it
	// about once in 2^Surprise tries. Below about 30, suspect an accident.
	Surprise float64
}

// Support measures each of the dependencies, which are taken to hold or nearly hold.
// The result does not depend on the order of the rows.
func (r *Relation) Support(ctx context.Context, dependencies []Dependency) ([]Support, error) {
	jobs := r.supportJobs(dependencies)
	repeats := func(i int) bool { return i > 0 && jobs[i].compare(jobs[i-1]) == 0 }
	supports := make([]Support, len(dependencies))
	meters := make([]*meter, runtime.GOMAXPROCS(0))
	spreads := lazySpreads(r.columns)
	inParallel(len(meters), len(jobs), func(worker, i int) {
		if ctx.Err() != nil || repeats(i) {
			return
		}
		if meters[worker] == nil {
			meters[worker] = newMeter(r.columns, spreads)
		}
		supports[jobs[i].index] = meters[worker].measure(jobs[i])
	})
	for i, job := range jobs {
		if repeats(i) {
			supports[job.index] = supports[jobs[i-1].index]
		}
	}
	return supports, ctx.Err()
}

type supportJob struct {
	context []uint16
	kind    Kind
	a, b    int
	index   int
}

// supportJobs sorts the dependencies so that neighbours share partitions. Columns that sort
// alike give the same figures, so one stands in for them all.
func (r *Relation) supportJobs(dependencies []Dependency) []supportJob {
	reduced := reduce(r, true)
	standIn := make([]int, len(r.columns))
	for _, c := range reduced.constants {
		standIn[c] = c
	}
	for _, group := range reduced.groups {
		for _, m := range group {
			standIn[m.column] = group[0].column
		}
	}
	jobs := make([]supportJob, len(dependencies))
	for i, d := range dependencies {
		columns := make([]int, len(d.Context))
		for j, c := range d.Context {
			columns[j] = standIn[c]
		}
		jobs[i] = supportJob{r.refiningOrder(columns), d.Kind, standIn[d.A], standIn[d.B], i}
	}
	slices.SortFunc(jobs, supportJob.compare)
	return jobs
}

func (j supportJob) compare(other supportJob) int {
	return cmp.Or(slices.Compare(j.context, other.context), cmp.Compare(j.kind, other.kind), j.a-other.a, j.b-other.b)
}
