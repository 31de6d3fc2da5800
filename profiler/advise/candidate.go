package advise

import (
	"slices"
	"strings"

	"github.com/pgorder/pgorder/internal/set"
	"github.com/pgorder/pgorder/sqlgen/rewrite"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// candidate is a rewrite that the server accepts.
type candidate struct {
	rewrite.Result
	*prepared
	gains []string
	// chosen says that it would be shown without being run.
	chosen  bool
	timing  *Timing
	untimed string
}

func (c *candidate) name() string {
	var names []string
	for _, step := range c.Steps {
		names = set.Add(names, step.Rule)
	}
	return strings.Join(names, "+")
}

func (c *candidate) dependencies() (all []rule.Rule) {
	for _, step := range c.Steps {
		for _, dependency := range step.ReliesOn {
			if !slices.ContainsFunc(all, func(r rule.Rule) bool { return r.String() == dependency.String() }) {
				all = append(all, dependency)
			}
		}
	}
	return all
}

func (c *candidate) narrows() (tables []string) {
	for _, step := range c.Steps {
		tables = append(tables, step.Narrows...)
	}
	return tables
}

func distinct(candidates []*candidate) (kept []*candidate) {
	for _, c := range candidates {
		if c != nil && !slices.ContainsFunc(kept, func(other *candidate) bool { return other.prepared == c.prepared }) {
			kept = append(kept, c)
		}
	}
	return kept
}
