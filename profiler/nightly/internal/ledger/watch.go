package ledger

import (
	"slices"
	"sync"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// applyWatches replaces last night's rules and rewrites with tonight's.
func (b *Book) applyWatches() error {
	rules := make([]rule.Rule, len(b.night.Watches))
	for i, watch := range b.night.Watches {
		var err error
		if rules[i], err = rule.Parse(watch.Rule); err != nil {
			return err
		}
	}
	for _, e := range b.entries {
		e.Configured, e.Rewrites = false, nil
	}
	for i, watch := range b.night.Watches {
		e := b.entry(rules[i])
		switch {
		case watch.Rewrite == "":
			// People know their rule by their own words.
			e.Configured, e.rule.Claim = true, rules[i].Claim
		case !slices.Contains(e.Rewrites, watch.Rewrite):
			e.Rewrites = append(e.Rewrites, watch.Rewrite)
			if e.Status == drift.Accepted && !slices.Contains(e.AcceptedRewrites, watch.Rewrite) {
				e.Status = drift.Broken // Whoever accepted the break did not know of this rewrite.
			}
		}
	}
	return nil
}

// markIgnored finds the entries whose break the ignore list would explain. For a finding, what
// holds tonight counts too: ignoring "id orders created_at" covers "id orders day", as long as
// created_at orders day. A rule that someone asked for must follow from the list alone.
func (b *Book) markIgnored(v *evidence) error {
	listed := map[string][]fastod.Dependency{}
	for _, text := range b.night.Ignore {
		r, err := rule.Parse(text)
		if err != nil {
			return err
		}
		listed[r.Where] = append(listed[r.Where], canonical(r.Claim, b.numbers)...)
	}
	under := func(where string) []fastod.Dependency { return slices.Concat(listed[""], listed[where]) }
	withFacts := sync.OnceValue(func() *fastod.Set { return fastod.NewSet(append(under(v.table.Where), v.facts...)...) })
	for _, e := range b.entries {
		switch premises := under(e.rule.Where); {
		case b.night.IgnoreAll || len(premises) == 0:
			e.ignored = b.night.IgnoreAll
		case !e.requested() && v.covers(e):
			e.ignored = withFacts().Implies(e.parts...)
		default:
			e.ignored = fastod.NewSet(premises...).Implies(e.parts...)
		}
	}
	return nil
}
