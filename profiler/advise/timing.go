package advise

import (
	"context"
	"slices"
	"time"

	"github.com/pgorder/pgorder/internal/words"
)

const (
	// Rounds of timing go on until there are enough, or they have used up the budget.
	maxRounds   = 7
	roundBudget = 3 * time.Second
	// A rewrite is faster if it saves this share of the time, and more than a clock's jitter.
	minSpeedup = 1.1
	minSaving  = 100 * time.Microsecond
	// Two runs of one query can differ by a third. So with fewer than steadyRuns, a gain that
	// nothing else speaks for must be roughSpeedup.
	steadyRuns   = 3
	roughSpeedup = 1.5
)

// measure times the original and the candidates in turn. All have run once, so the caches are warm.
func (t *comparison) measure(ctx context.Context, candidates []*candidate) error {
	texts := []string{t.original.reads}
	for _, candidate := range candidates {
		texts = append(texts, candidate.reads)
	}
	times := make([][]time.Duration, len(texts))
	for start := time.Now(); len(candidates) > 0 && len(times[0]) < maxRounds && time.Since(start) < roundBudget; {
		for i, sql := range texts {
			took, err := t.run(ctx, sql, t.timeout, discardRows)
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

// showsGain reports whether the rewrite is faster by more than noise. expected says that its plan or estimate is better too.
func (t *Timing) showsGain(expected bool) bool {
	needed := minSpeedup
	if t.Runs < steadyRuns && !expected {
		needed = roughSpeedup
	}
	return t.Speedup >= needed && t.BeforeSeconds-t.AfterSeconds >= minSaving.Seconds()
}

// sparesPages reports whether a candidate is about as fast, and reads far less. The timed runs
// find every page in the cache, and real ones may not.
func (t *comparison) sparesPages(c *candidate) bool {
	const fewer = 3
	return c.chosen && t.measured(c) && c.timing.Speedup*nearly >= 1 && c.estimate.Pages*fewer <= t.original.estimate.Pages
}

// fastest returns the faster candidates, best first. Unless all are wanted, those are the best
// one, and the best always-equal one if that is another.
func (t *comparison) fastest(candidates []*candidate) []*candidate {
	candidates = byCost(candidates, func(c *candidate) float64 {
		// Within the clock's jitter, the shorter text is better.
		return c.timing.AfterSeconds + minSaving.Seconds()*float64(len(c.SQL))/float64(len(t.original.reads))
	})
	candidates = slices.DeleteFunc(candidates, func(c *candidate) bool {
		if c.timing.showsGain(c.chosen) || t.sparesPages(c) {
			return false
		}
		t.reject("%s was dropped: it is not clearly faster (%s, against %s now, in %s)", c.name(),
			words.Duration(c.timing.AfterSeconds), words.Duration(c.timing.BeforeSeconds), words.Count(c.timing.Runs, "run"))
		return true
	})
	if t.options.All {
		return candidates
	}
	return bestOf(candidates)
}
