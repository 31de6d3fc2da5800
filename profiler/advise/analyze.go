package advise

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgorder/pgorder/profiler/advise/internal/result"
	"github.com/pgorder/pgorder/profiler/internal/session"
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

// trial runs a statement and its rewrites in one snapshot.
type trial struct {
	*consultation
	tx       *session.Tx
	expected result.Rows
	ties     result.Ties
}

// analyze returns the candidates that give the same result in less time. Where it cannot
// tell, it keeps those that would be shown without it, and says why.
func (c *consultation) analyze(ctx context.Context, candidates []*candidate) (kept []*candidate, err error) {
	if len(c.statement.Parameters) != c.parsed.Parameters() {
		return c.untimed(candidates, "the values of its parameters are not known"), nil
	}
	err = c.asUser(ctx, func(tx *session.Tx) error {
		kept, err = (&trial{consultation: c, tx: tx}).hold(ctx, candidates)
		return err
	})
	return kept, err
}

func (c *consultation) untimed(candidates []*candidate, why string) (kept []*candidate) {
	for _, candidate := range candidates {
		if candidate.untimed = why; c.options.All || candidate.trimmed {
			kept = append(kept, candidate)
		} else {
			c.reject("%s would not improve the plan, and was not run: %s", candidate.name(), why)
		}
	}
	return kept
}

func (t *trial) hold(ctx context.Context, candidates []*candidate) ([]*candidate, error) {
	first, err := t.run(ctx, t.statement.SQL, t.options.RunTimeout, func(reader *pgconn.ResultReader) (err error) {
		t.expected, err = result.Read(reader)
		return err
	})
	switch {
	case timedOut(ctx, err):
		return t.untimed(candidates, fmt.Sprintf("the original did not finish in %s (see --run-timeout)", t.options.RunTimeout)), nil
	case errors.Is(err, result.ErrTooLarge):
		return t.untimed(candidates, err.Error()), nil
	case err != nil:
		return nil, err
	}
	// A rewrite that takes this long is not worth waiting for.
	patience := min(first*3/2+time.Second, t.options.RunTimeout)
	var equal []*candidate
	for _, candidate := range candidates {
		objection, err := t.compare(ctx, candidate.SQL, patience)
		if err != nil {
			return nil, err
		}
		if objection == "" {
			equal = append(equal, candidate)
		} else {
			t.reject("%s was dropped: %s", candidate.name(), objection)
		}
	}
	if err := t.race(ctx, equal); err != nil {
		return nil, err
	}
	return t.winners(equal), nil
}

func timedOut(ctx context.Context, err error) bool {
	return session.Code(err) == queryCanceled && ctx.Err() == nil
}

// run times a statement from the request to the last row.
func (t *trial) run(ctx context.Context, sql string, timeout time.Duration, read func(*pgconn.ResultReader) error) (took time.Duration, err error) {
	err = t.tx.Try(ctx, func() error {
		if err := t.tx.Set(ctx, "statement_timeout", strconv.FormatInt(min(max(timeout.Milliseconds(), 1), math.MaxInt32), 10)); err != nil {
			return err
		}
		start := time.Now()
		err := read(t.tx.PgConn().ExecParams(ctx, sql, t.statement.Parameters, t.original.description.ParamOIDs, nil, nil))
		took = time.Since(start)
		return err
	})
	return took, err
}

// compare returns why a rewrite cannot stand for the original, or "".
func (t *trial) compare(ctx context.Context, sql string, patience time.Duration) (string, error) {
	var rows result.Rows
	_, err := t.run(ctx, sql, patience, func(reader *pgconn.ResultReader) (err error) {
		rows, err = result.Read(reader)
		return err
	})
	switch {
	case timedOut(ctx, err):
		return "it is slower", nil
	case session.Rejected(err), errors.Is(err, result.ErrTooLarge):
		return "it failed: " + session.Explain(ctx, err).Error(), nil
	case err != nil:
		return "", err
	case rows.Equal(t.expected):
		return "", nil
	}
	same := len(rows) == len(t.expected)
	if same && !t.parsed.Ordered() {
		same = rows.Among(t.expected)
	} else if same {
		if objection, err := t.readTies(ctx); objection != "" || err != nil {
			return objection, err
		}
		same = t.ties.Allow(rows)
	}
	if !same {
		return "its result differs from the original's", nil
	}
	return "", nil
}

// readTies asks which rows the original could as well have returned, and where.
func (t *trial) readTies(ctx context.Context) (objection string, err error) {
	if t.ties != nil {
		return "", nil
	}
	const unsure = "its rows differ, and could not be shown to differ only in ties: "
	var columns []string
	for _, field := range t.original.description.Fields {
		columns = append(columns, field.Name)
	}
	sql, err := t.parsed.Ranked(columns)
	if err != nil {
		return unsure + err.Error(), nil
	}
	var ties result.Ties
	_, err = t.run(ctx, sql, t.options.RunTimeout, func(reader *pgconn.ResultReader) (err error) {
		ties, err = result.ReadTies(reader)
		return err
	})
	if timedOut(ctx, err) || session.Rejected(err) || errors.Is(err, result.ErrTooLarge) {
		return unsure + session.Explain(ctx, err).Error(), nil
	}
	t.ties = ties
	return "", err
}

// race times the original and the candidates in turn. All have run once, so the caches are warm.
func (t *trial) race(ctx context.Context, candidates []*candidate) error {
	forms := []string{t.statement.SQL}
	for _, candidate := range candidates {
		forms = append(forms, candidate.SQL)
	}
	times := make([][]time.Duration, len(forms))
	for start := time.Now(); len(candidates) > 0 && len(times[0]) < maxRounds && time.Since(start) < roundBudget; {
		for i, sql := range forms {
			took, err := t.run(ctx, sql, t.options.RunTimeout, func(reader *pgconn.ResultReader) error {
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

// winners returns the faster candidates, best first. Unless all are wanted, those are the best
// one, and the best always-equal one if that is another.
func (t *trial) winners(candidates []*candidate) (kept []*candidate) {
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
