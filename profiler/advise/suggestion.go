package advise

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/internal/infer"
	"github.com/pgorder/pgorder/internal/set"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// dependency is a rule that was verified, with its table.
type dependency struct {
	rule.Rule
	table *table
}

// suggest fills in the query's plan and suggestions.
func (a *analysis) suggest(ctx context.Context, candidates []*candidate, query *Query) error {
	for _, candidate := range candidates {
		suggestion, err := a.suggestion(candidate)
		if err != nil {
			return err
		}
		query.Suggestions = append(query.Suggestions, suggestion)
	}
	return a.asUser(ctx, func(tx *session.Tx) (err error) {
		query.Plan, err = a.explain(ctx, tx, "COSTS OFF", a.original.reads)
		for i := 0; err == nil && i < len(candidates); i++ {
			query.Suggestions[i].Plan, err = a.explain(ctx, tx, "COSTS OFF", candidates[i].reads)
		}
		return err
	})
}

func (a *analysis) suggestion(from *candidate) (Suggestion, error) {
	s := Suggestion{
		Rule: from.name(), SQL: from.SQL, ReliesOn: []string{},
		Gains: append([]string{}, from.gains...), Timing: from.timing, Untimed: from.untimed,
	}
	for _, step := range from.Steps {
		s.Reasons = set.Add(s.Reasons, step.Reason)
	}
	if before, after := a.original.estimate, from.estimate; a.measured(from) {
		speedup := math.Round(10*before.Work/max(after.Work, 1)) / 10
		s.Estimate = &Estimate{PagesBefore: roundPages(before.Pages), PagesAfter: roundPages(after.Pages), Speedup: speedup}
	}
	var guards []string
	for _, r := range a.withoutImplied(from.dependencies()) {
		t := a.tableOf(r)
		guard, err := sqlgen.Check(r, t.RowKey())
		if err != nil {
			return s, err
		}
		s.dependencies = append(s.dependencies, dependency{r, t})
		if r.Form == rule.Band {
			lag := t.lags[[2]string{r.Left[0].Column, r.Right[0].Column}]
			s.Reasons = append(s.Reasons, fmt.Sprintf("Today %s, and this allows %s (see --band-width).", lag.describe(), r.Width))
		}
		r = a.shortened(r)
		s.ReliesOn, guards = append(s.ReliesOn, r.String()), append(guards, quote.Comment(r.String())+"\n"+guard+";")
	}
	s.GuardSQL = strings.Join(guards, "\n\n")
	return s, nil
}

// shortened leaves out the schema where that goes without saying.
func (c *cache) shortened(r rule.Rule) rule.Rule {
	if r.Schema == "public" && c.tables[name{object: r.Table}] == c.tableOf(r) {
		r.Schema = ""
	}
	return r
}

// withoutImplied leaves out each dependency that follows from the rest.
func (c *cache) withoutImplied(dependencies []rule.Rule) []rule.Rule {
	for i := range slices.Backward(dependencies) {
		t := c.tableOf(dependencies[i])
		rest := infer.NewFacts()
		for j, other := range dependencies {
			if j != i && c.tableOf(other) == t {
				rest.Add(other.Claim)
			}
		}
		if rest.Implies(dependencies[i].Claim) {
			dependencies = slices.Delete(dependencies, i, i+1)
		}
	}
	return dependencies
}
