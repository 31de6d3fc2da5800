package advise

import (
	"context"
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/profiler/advise/internal/plan"
	"github.com/pgorder/pgorder/profiler/advise/workload"
	"github.com/pgorder/pgorder/sqlgen/rewrite"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// The most steps that are shown on their own, and that are timed on their own unasked.
const (
	maxSingleSteps = 40
	maxTimedSteps  = 3
)

// consultation is the work on one statement.
type consultation struct {
	*knowledge
	statement workload.Statement
	parsed    *rewrite.Query
	options   Options

	original   *form
	forms      map[string]*form
	partitions map[string]plan.Partition
	// obstacles kept rules from applying, and rejections turned down what they proposed.
	obstacles, rejections []string
}

func (c *consultation) reject(format string, args ...any) {
	c.rejections = appendNew(c.rejections, fmt.Sprintf(format, args...))
}

// verifiedCandidates is the one way by which a rewrite gets out. Rules go by what a sample
// fails to refute, so that the whole table is read only for a rewrite that is worth it.
// If that refutes a dependency, they start again without it.
func (c *consultation) verifiedCandidates(ctx context.Context) ([]*candidate, error) {
	for {
		c.obstacles, c.rejections = nil, nil
		candidates, err := c.candidates(ctx)
		if err != nil {
			return nil, err
		}
		var needed []rule.Rule
		for _, candidate := range candidates {
			needed = append(needed, candidate.dependencies()...)
		}
		if holds, err := c.verify(ctx, needed); holds || err != nil {
			return candidates, err
		}
	}
}

// filter accepts or refuses a step.
type filter func(rewrite.Step) bool

// steps accepts those of at least a prospect, and relying on the data only if it may.
func steps(worst rewrite.Prospect, mayRely bool) filter {
	return func(step rewrite.Step) bool { return step.Prospect <= worst && (mayRely || len(step.ReliesOn) == 0) }
}

// candidates returns the always-equal rewrite, the one that also relies on the data, and
// whatever more the options ask for.
func (c *consultation) candidates(ctx context.Context) ([]*candidate, error) {
	var best, others []*candidate
	for _, mayRely := range []bool{false, true} {
		chosen, err := c.choose(ctx, steps(rewrite.Promising, mayRely))
		if err != nil {
			return nil, err
		}
		if chosen != nil {
			chosen.chosen, best = true, append(best, chosen)
		}
		whole, err := c.attempt(ctx, steps(rewrite.Uncertain, mayRely))
		if err != nil {
			return nil, err
		}
		others = append(others, whole)
	}
	if !c.options.All && !c.options.Analyze {
		if whole := others[len(others)-1]; whole != nil {
			c.reject("%s does not clearly improve the plan (--analyze would time it, and --all show it)", whole.name())
		}
		return distinct(best), nil
	}
	singles, err := c.singleSteps(ctx)
	return distinct(slices.Concat(best, others, singles)), err
}

// singleSteps returns steps on their own: all of them if asked, or else the first ranges.
// One range may change the order of the joins for the better, and a second undo that.
func (c *consultation) singleSteps(ctx context.Context) (singles []*candidate, err error) {
	limit := maxTimedSteps
	if c.options.All {
		limit = maxSingleSteps
	}
	var all []rewrite.Step
	if _, err := c.attempt(ctx, func(step rewrite.Step) bool {
		if c.options.All || step.Prospect == rewrite.Promising && len(step.Narrows) > 0 {
			all = append(all, step)
		}
		return false
	}); err != nil {
		return nil, err
	}
	for _, step := range all[:min(len(all), limit)] {
		single, err := c.attempt(ctx, step.Is)
		if err != nil {
			return nil, err
		}
		singles = append(singles, single)
	}
	return singles, nil
}

// attempt returns the rewrite of the wanted steps, or nil if there is none that the server accepts.
func (c *consultation) attempt(ctx context.Context, want filter) (*candidate, error) {
	db := &oracle{ctx: ctx, consultation: c, seen: map[*table]bool{}}
	result := c.parsed.Rewrite(db, want)
	for _, obstacle := range result.Obstacles {
		c.obstacles = appendNew(c.obstacles, obstacle)
	}
	if db.err != nil || len(result.Steps) == 0 {
		return nil, db.err
	}
	before, err := c.form(ctx, c.statement.SQL)
	if err != nil {
		return nil, err
	}
	if before.refusal != nil {
		return nil, before.refusal
	}
	after, err := c.form(ctx, result.SQL)
	if err != nil {
		return nil, err
	}
	attempted := &candidate{Result: result, form: after}
	if why := after.mismatch(before); why != "" {
		c.reject("%s was dropped: %s", attempted.name(), why)
		return nil, nil
	}
	attempted.gains = plan.Gains(before.shape, after.shape, attempted.narrows())
	return attempted, nil
}
