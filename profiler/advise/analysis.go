package advise

import (
	"context"
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/profiler/advise/internal/params"
	"github.com/pgorder/pgorder/profiler/advise/internal/plan"
	"github.com/pgorder/pgorder/profiler/advise/workload"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rewrite"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// The most steps that are shown on their own, and that are timed on their own unasked.
const (
	maxSingleSteps = 40
	maxTimedSteps  = 3
)

// analysis is the work on one statement.
type analysis struct {
	*cache
	statement workload.Statement
	params    *params.Statement
	parsed    *rewrite.Query
	options   Options

	original   *prepared
	texts      map[string]*prepared
	partitions map[string]plan.Partition
	// obstacles say why no rewrite applies, and rejections why one that does was dropped.
	obstacles, rejections []string
	notes                 []string
}

func (a *analysis) reject(format string, args ...any) {
	a.rejections = appendNew(a.rejections, fmt.Sprintf(format, args...))
}

// maxSchemas is how many schemas a note names.
const maxSchemas = 3

// noteSchema says which table an unqualified name was taken for, if it could mean another.
func (a *analysis) noteSchema(t *table) {
	if a.statement.SearchPath != "" || len(t.OtherSchemas) == 0 {
		return
	}
	others := quote.Idents(t.OtherSchemas[:min(len(t.OtherSchemas), maxSchemas)])
	if more := len(t.OtherSchemas) - maxSchemas; more > 0 {
		others += fmt.Sprintf(" and %d more", more)
	}
	a.notes = appendNew(a.notes, fmt.Sprintf(
		"Several schemas have a table %s, and the source does not say which is meant. This advice is for %s alone: for %s, give --search-path.",
		quote.Ident(t.Name), t.SQL(), others))
}

// verifiedCandidates returns rewrites whose dependencies hold on every row. Candidates are built
// on what a sample supports, so that a whole table is read only for one that would be shown.
// If that read refutes a dependency, they are built again without it.
func (a *analysis) verifiedCandidates(ctx context.Context) ([]*candidate, error) {
	for {
		a.obstacles, a.rejections = nil, nil
		candidates, err := a.candidates(ctx)
		if err != nil {
			return nil, err
		}
		var needed []rule.Rule
		for _, candidate := range candidates {
			needed = append(needed, candidate.dependencies()...)
		}
		if holds, err := a.verify(ctx, needed); holds || err != nil {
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
func (a *analysis) candidates(ctx context.Context) ([]*candidate, error) {
	var best, others []*candidate
	for _, mayRely := range []bool{false, true} {
		chosen, err := a.choose(ctx, steps(rewrite.Promising, mayRely))
		if err != nil {
			return nil, err
		}
		if chosen != nil {
			chosen.chosen, best = true, append(best, chosen)
		}
		whole, err := a.attempt(ctx, steps(rewrite.Uncertain, mayRely))
		if err != nil {
			return nil, err
		}
		others = append(others, whole)
	}
	if !a.options.All && !a.options.Analyze {
		if whole := others[len(others)-1]; whole != nil {
			a.reject("%s does not clearly improve the plan (--analyze would time it, and --all show it)", whole.name())
		}
		return distinct(best), nil
	}
	singles, err := a.singleSteps(ctx)
	return distinct(slices.Concat(best, others, singles)), err
}

// singleSteps returns steps on their own: all of them if asked, or else the first ranges.
// One range may change the order of the joins for the better, and a second undo that.
func (a *analysis) singleSteps(ctx context.Context) (singles []*candidate, err error) {
	limit := maxTimedSteps
	if a.options.All {
		limit = maxSingleSteps
	}
	var all []rewrite.Step
	if _, err := a.attempt(ctx, func(step rewrite.Step) bool {
		if a.options.All || step.Prospect == rewrite.Promising && len(step.Narrows) > 0 {
			all = append(all, step)
		}
		return false
	}); err != nil {
		return nil, err
	}
	for _, step := range all[:min(len(all), limit)] {
		single, err := a.attempt(ctx, step.Is)
		if err != nil {
			return nil, err
		}
		singles = append(singles, single)
	}
	return singles, nil
}

// attempt returns the rewrite of the wanted steps, or nil if there is none that the server accepts.
func (a *analysis) attempt(ctx context.Context, want filter) (*candidate, error) {
	db := &database{ctx: ctx, analysis: a, seen: map[*table]bool{}}
	result := a.parsed.Rewrite(db, func(step rewrite.Step) bool { return want(step) && a.allows(step) })
	for _, obstacle := range result.Obstacles {
		a.obstacles = appendNew(a.obstacles, obstacle)
	}
	if db.err != nil || len(result.Steps) == 0 {
		return nil, db.err
	}
	before, err := a.prepare(ctx, a.statement.SQL)
	if err != nil {
		return nil, err
	}
	if before.refusal != nil {
		return nil, before.refusal
	}
	after, err := a.prepare(ctx, result.SQL)
	if err != nil {
		return nil, err
	}
	attempted := &candidate{Result: result, prepared: after}
	if why := after.mismatch(before); why != "" {
		a.reject("%s was dropped: %s", attempted.name(), why)
		return nil, nil
	}
	attempted.gains = plan.Gains(before.shape, after.shape, attempted.narrows())
	return attempted, nil
}
