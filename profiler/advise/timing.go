package advise

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

const (
	// Rounds of timing go on until there are enough, or they have used up the budget.
	maxRounds   = 7
	roundBudget = 3 * time.Second
	// A rewrite is faster if it saves this share of the time, and more than a clock's jitter.
	minSpeedup = 1.1
	minSaving  = 100 * time.Microsecond
	// nearly is how much slower an always-equal rewrite may be, and still come first.
	nearly = 1.25
)

// measure times the original and the candidates in turn. All have run once, so the caches are warm.
func (t *comparison) measure(ctx context.Context, candidates []*candidate) error {
	forms := []string{t.statement.SQL}
	for _, candidate := range candidates {
		forms = append(forms, candidate.SQL)
	}
	times := make([][]time.Duration, len(forms))
	for start := time.Now(); len(candidates) > 0 && len(times[0]) < maxRounds && time.Since(start) < roundBudget; {
		for i, sql := range forms {
			took, err := t.run(ctx, sql, t.timeout, func(reader *pgconn.ResultReader) error {
				_, err := reader.Close()
				return err
			})
			if err != nil && !timedOut(ctx, err) {
				return err
			}
			times[i] = append(times[i], took)
		}
	}
	for i, candidate := range candidates {
		before, after := median(times[0]).Seconds(), median(times[i+1]).Seconds()
		candidate.timing = &Timing{BeforeSeconds: before, AfterSeconds: after, Speedup: before / after, Runs: len(times[0]), Rows: len(t.expected)}
	}
	return nil
}

func median(times []time.Duration) time.Duration {
	slices.Sort(times)
	// A coarse clock may show no time at all.
	return max((times[(len(times)-1)/2]+times[len(times)/2])/2, time.Microsecond)
}

// fastest returns the faster candidates, best first. Unless all are wanted, those are the best
// one, and the best always-equal one if that is another.
func (t *comparison) fastest(candidates []*candidate) (kept []*candidate) {
	seconds := func(c *candidate) float64 {
		if len(c.dependencies()) > 0 {
			return c.timing.AfterSeconds * nearly
		}
		return c.timing.AfterSeconds
	}
	slices.SortStableFunc(candidates, func(a, b *candidate) int { return cmp.Compare(seconds(a), seconds(b)) })
	for _, c := range candidates {
		switch timing := c.timing; {
		case timing.Speedup < minSpeedup || timing.BeforeSeconds-timing.AfterSeconds < minSaving.Seconds():
			t.reject("%s was dropped: it is not faster (%.2f times the original's speed)", c.name(), timing.Speedup)
		case t.options.All, len(kept) == 0, len(kept) == 1 && len(kept[0].dependencies()) > 0 && len(c.dependencies()) == 0:
			kept = append(kept, c)
		}
	}
	return kept
}
