package advise

import (
	"context"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// dependency is a rule that was verified, with its table.
type dependency struct {
	rule.Rule
	table *table
}

// present fills in the query's plan and suggestions.
func (c *consultation) present(ctx context.Context, candidates []*candidate, query *Query) error {
	for _, candidate := range candidates {
		suggestion, err := c.suggestion(candidate)
		if err != nil {
			return err
		}
		query.Suggestions = append(query.Suggestions, suggestion)
	}
	return c.asUser(ctx, func(tx *session.Tx) (err error) {
		query.Plan, err = c.explain(ctx, tx, "COSTS OFF", query.SQL)
		for i := 0; err == nil && i < len(query.Suggestions); i++ {
			s := &query.Suggestions[i]
			s.Plan, err = c.explain(ctx, tx, "COSTS OFF", s.SQL)
		}
		return err
	})
}

func (c *consultation) suggestion(from *candidate) (Suggestion, error) {
	s := Suggestion{
		Rule: from.name(), SQL: from.SQL, ReliesOn: []string{},
		Gains: append([]string{}, from.gains...), Timing: from.timing, Untimed: from.untimed,
	}
	for _, step := range from.Steps {
		s.Reasons = appendNew(s.Reasons, step.Reason)
	}
	var guards []string
	for _, r := range from.dependencies() {
		t := c.tableOf(r)
		guard, err := sqlgen.Check(r, t.PrimaryKey())
		if err != nil {
			return s, err
		}
		s.dependencies = append(s.dependencies, dependency{r, t})
		if r.Schema == "public" && c.tables[name{object: r.Table}] == t {
			r.Schema = ""
		}
		s.ReliesOn, guards = append(s.ReliesOn, r.String()), append(guards, quote.Comment(r.String())+"\n"+guard+";")
	}
	s.GuardSQL = strings.Join(guards, "\n\n")
	return s, nil
}

// Profile returns the dependencies that the suggestions rely on, in the form that
// `pgorder check` and `pgorder nightly` watch.
func (r *Report) Profile() *profile.Profile {
	p := &profile.Profile{FormatVersion: profile.FormatVersion, Database: r.server.Database, ServerVersion: r.server.Version, Tables: []profile.Table{}}
	for _, query := range r.Queries {
		for _, suggestion := range query.Suggestions {
			for _, d := range suggestion.dependencies {
				d.addTo(entryFor(p, d.table), query.Origin+" "+suggestion.Rule)
			}
		}
	}
	return p
}

func entryFor(p *profile.Profile, t *table) *profile.Table {
	i := slices.IndexFunc(p.Tables, func(entry profile.Table) bool { return entry.Schema == t.Schema && entry.Name == t.Name })
	if i < 0 {
		entry := t.Table.Table
		entry.Selected = true
		i, p.Tables = len(p.Tables), append(p.Tables, entry)
	}
	return &p.Tables[i]
}

func (d dependency) addTo(entry *profile.Table, rewriteName string) {
	names := profile.NewNumbering(entry.ColumnNames())
	for _, part := range d.Canonical(names) {
		if !slices.ContainsFunc(entry.Dependencies, func(known profile.Dependency) bool {
			return fastod.Dependency.Compare(names.Numbered(known), part) == 0
		}) {
			named := names.Named(part)
			named.Evidence = profile.Full
			entry.Dependencies = append(entry.Dependencies, named)
		}
	}
	i := slices.IndexFunc(entry.Rewrites, func(known profile.Rewrite) bool { return known.Name == rewriteName })
	if i < 0 {
		i, entry.Rewrites = len(entry.Rewrites), append(entry.Rewrites, profile.Rewrite{Name: rewriteName})
	}
	entry.Rewrites[i].ReliesOn = appendNew(entry.Rewrites[i].ReliesOn, d.String())
}
