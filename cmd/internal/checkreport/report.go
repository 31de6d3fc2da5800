// Package checkreport gathers the rules that pgorder check tests, and shows their verdicts as text,
// JSON and JUnit XML.
package checkreport

import (
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/internal/band"
	"github.com/pgorder/pgorder/internal/infer"
	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/sqlgen/condition"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// Item is a rule to check and, once that is done, its verdict.
type Item struct {
	profiler.Verdict

	// profiled and finding say where the rule came from. profiled is nil if the user stated it.
	profiled *profile.Table
	finding  finding.Finding
}

// Stated returns the item for a rule that the user wrote.
func Stated(text string) (Item, error) {
	r, err := rule.Parse(text)
	if err == nil {
		r.Where, err = condition.Clean(r.Where)
	}
	return Item{Verdict: profiler.Verdict{Rule: r}}, err
}

// Found returns an item for each finding of a profiled table, or only for the best, and for
// whatever else its saved rewrites rely on. A band is allowed more than its measured width.
func Found(t *profile.Table, onlyBest, trustCondition bool) (items []Item, err error) {
	var findings []finding.Finding
	if onlyBest && !t.Selected {
		findings = finding.Best(t, finding.Top)
	} else {
		findings = finding.All(t)
	}
	for _, f := range findings {
		entry, f := f.Resolve(t)
		item := Item{profiled: t, finding: f}
		if item.Rule = f.On(entry); f.Band != nil {
			item.Rule.Claim = band.Checked(entry, *f.Band)
		}
		item.Rule.Schema, item.Rule.Table = t.Schema, t.Name
		items = append(items, item)
	}
	if items, err = withReliedOn(items, t); err == nil {
		err = cleanConditions(items, trustCondition)
	}
	if err != nil {
		return nil, fmt.Errorf("table %s: %w", quote.Table(t.Schema, t.Name), err)
	}
	return items, nil
}

// withReliedOn adds the rules of t's rewrites that do not follow from the items, such as that a column is never null.
func withReliedOn(items []Item, t *profile.Table) ([]Item, error) {
	if len(t.Rewrites) == 0 {
		return items, nil
	}
	checked := infer.NewFacts()
	for _, item := range items {
		if item.Rule.Where == "" {
			checked.Add(item.Rule.Claim)
		}
	}
	for _, rewrite := range t.Rewrites {
		for _, text := range rewrite.ReliesOn {
			r, err := rule.Parse(text)
			if err != nil {
				return nil, fmt.Errorf("rewrite %q: %w", rewrite.Name, err)
			}
			if r.Table != t.Name || r.Schema != "" && r.Schema != t.Schema || checked.Implies(r.Claim) {
				continue
			}
			if r.Schema = t.Schema; r.Where == "" {
				checked.Add(r.Claim)
			}
			items = append(items, Item{Verdict: profiler.Verdict{Rule: r}, profiled: t, finding: finding.Finding{Evidence: profile.Full}})
		}
	}
	return items, nil
}

func cleanConditions(items []Item, trusted bool) error {
	cleaned := map[string]string{}
	for i := range items {
		where := &items[i].Rule.Where
		if _, seen := cleaned[*where]; !seen {
			clean, err := condition.Clean(*where)
			if err == nil && !trusted {
				err = condition.Harmless(clean)
			}
			if err != nil {
				return err
			}
			cleaned[*where] = clean
		}
		*where = cleaned[*where]
	}
	return nil
}

// SetVerdict gives the item its verdict. Without a tolerance, a finding that had exceptions from
// the start keeps that of its profile. One row is enough to make a rewrite wrong, so that has none.
func (item *Item) SetVerdict(verdict profiler.Verdict, tolerance float64, toleranceGiven bool) {
	item.Verdict, item.MaxError = verdict, tolerance
	if !toleranceGiven && item.finding.ViolatingRows > 0 {
		item.MaxError = item.profiled.MaxError
	}
	if len(item.unsafeRewrites()) > 0 {
		item.MaxError = 0
	}
}

// Status is a verdict in one word.
type Status string

// The statuses.
const (
	Holds Status = "holds"
	// Tolerated has exceptions, within the tolerance.
	Tolerated Status = "tolerated"
	Broken    Status = "broken"
	// Unproven is not broken in the rows that row-level security shows, but is about others too.
	Unproven Status = "unproven"
	Failed   Status = "error"
)

// Status returns what came of the item.
func (item *Item) Status() Status {
	switch {
	case item.Err != nil:
		return Failed
	case item.Broken():
		return Broken
	case item.RowSecurity && (item.profiled == nil || !item.profiled.RowSecurity):
		return Unproven
	case item.ViolatingRows > 0:
		return Tolerated
	}
	return Holds
}

// Tally counts the items of each status.
func Tally(items []Item) map[Status]int {
	tally := map[Status]int{}
	for i := range items {
		tally[items[i].Status()]++
	}
	return tally
}

// unsafeRewrites names the saved rewrites that rely on something that this item shows broken.
func (item *Item) unsafeRewrites() (names []string) {
	if item.profiled == nil || item.ViolatingRows == 0 {
		return nil
	}
	for _, rewrite := range item.profiled.Rewrites {
		if slices.ContainsFunc(rewrite.ReliesOn, item.refutes) {
			names = append(names, rewrite.Name)
		}
	}
	return names
}

func (item *Item) refutes(text string) bool {
	relied, err := rule.Parse(text)
	if err != nil || relied.Table != item.Rule.Table || relied.Where != "" && relied.Where != item.Rule.Where {
		return false
	}
	return slices.ContainsFunc(item.BrokenParts, infer.NewFacts().Add(relied.Claim).Implies)
}

// byTable groups the items that are about the same rows, in order of first mention.
func byTable(items []Item) (groups [][]*Item) {
	positions := map[string]int{}
	for i := range items {
		subject := items[i].Rule.Subject()
		if _, ok := positions[subject]; !ok {
			positions[subject], groups = len(groups), append(groups, nil)
		}
		groups[positions[subject]] = append(groups[positions[subject]], &items[i])
	}
	return groups
}
