package advise

import (
	"context"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/internal/infer"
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
		query.Plan, err = a.explain(ctx, tx, "COSTS OFF", query.SQL)
		for i := 0; err == nil && i < len(query.Suggestions); i++ {
			s := &query.Suggestions[i]
			s.Plan, err = a.explain(ctx, tx, "COSTS OFF", s.SQL)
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
		s.Reasons = appendNew(s.Reasons, step.Reason)
	}
	var guards []string
	for _, r := range a.withoutImplied(from.dependencies()) {
		t := a.tableOf(r)
		guard, err := sqlgen.Check(r, t.RowKey())
		if err != nil {
			return s, err
		}
		s.dependencies = append(s.dependencies, dependency{r, t})
		if r.Schema == "public" && a.tables[name{object: r.Table}] == t {
			r.Schema = ""
		}
		s.ReliesOn, guards = append(s.ReliesOn, r.String()), append(guards, quote.Comment(r.String())+"\n"+guard+";")
	}
	s.GuardSQL = strings.Join(guards, "\n\n")
	return s, nil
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
