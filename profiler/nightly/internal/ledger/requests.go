package ledger

import (
	"slices"

	"github.com/pgorder/pgorder/internal/band"
	"github.com/pgorder/pgorder/internal/infer"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// applyWatches replaces last night's rules and rewrites with tonight's.
func (l *Ledger) applyWatches() error {
	rules := make([]rule.Rule, len(l.night.Watches))
	for i, watch := range l.night.Watches {
		var err error
		if rules[i], err = rule.Parse(watch.Rule); err != nil {
			return err
		}
	}
	for _, e := range l.entries {
		e.Configured, e.Rewrites = false, nil
	}
	for i, watch := range l.night.Watches {
		e := l.entry(rules[i])
		switch {
		case watch.Rewrite == "":
			// People know their rule by their own words.
			e.Configured, e.rule.Claim = true, rules[i].Claim
		case !slices.Contains(e.Rewrites, watch.Rewrite):
			e.Rewrites = append(e.Rewrites, watch.Rewrite)
			if !slices.Contains(e.AcceptedRewrites, watch.Rewrite) {
				l.transition(e, reliedOn)
			}
		}
	}
	return nil
}

// markIgnored finds the entries whose break the ignore list would explain. For a finding, what
// holds tonight counts too: ignoring "id orders created_at" covers "id orders day", as long as
// created_at orders day. A rule that someone asked for must follow from the list alone.
func (l *Ledger) markIgnored(s scope) error {
	listed := map[string][]rule.Claim{}
	for _, text := range l.night.Ignore {
		r, err := rule.Parse(text)
		if err != nil {
			return err
		}
		listed[r.Where] = append(listed[r.Where], r.Claim)
	}
	under := func(where string) []rule.Claim { return slices.Concat(listed[""], listed[where]) }
	withFacts := map[string]*infer.Facts{}
	for _, e := range l.entries {
		switch premises := under(e.rule.Where); {
		case l.night.IgnoreAll || len(premises) == 0:
			e.ignored = l.night.IgnoreAll
		case e.followsWidth() && slices.ContainsFunc(premises, func(c rule.Claim) bool { return band.Same(c, e.rule.Claim) }):
			e.ignored = true // Its width is not one that the user could name for long.
		case !e.Requested() && s.gap(e) == "":
			if withFacts[e.rule.Where] == nil {
				withFacts[e.rule.Where] = infer.Of(s.table).Certain().Add(premises...)
			}
			e.ignored = withFacts[e.rule.Where].Implies(e.rule.Claim)
		default:
			e.ignored = infer.NewFacts().Add(premises...).Implies(e.rule.Claim)
		}
	}
	return nil
}
