package finding

import (
	"slices"

	"github.com/pgorder/pgorder/internal/form"
	"github.com/pgorder/pgorder/internal/infer"
	"github.com/pgorder/pgorder/internal/set"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// Top is the number of findings that a report shows for a table.
const Top = 10

// Finding is a claim about a table, and how far it can be trusted. Its Claim is always about all
// rows that the table's entry stands for: see [Conditional] for what holds on only some.
type Finding struct {
	rule.Claim
	// Evidence is Full only if every part of the claim was tested on every row.
	Evidence profile.Evidence
	// TestedRows is the number of rows that could have broken the claim's weakest part.
	// It is zero where that was not measured.
	TestedRows int64
	// ViolatingRows is the most rows that break any one part. It is zero for an exact claim.
	ViolatingRows int64
	// Declared says that a primary key or unique index already enforces the claim.
	Declared bool
	// Strong says that enough rows test the claim for chance to be no explanation.
	Strong bool
	// Doubtful says that chance explains it well. A finding may be neither.
	Doubtful bool
	// Band is the profile's entry for a [rule.Band]. It has the exact width, which the claim
	// rounds up, and the width without the rows that are far off.
	Band *profile.Band

	// condition is the entry of a [Conditional] finding, and claim what holds there.
	condition *profile.Table
	claim     rule.Claim

	// surprise is in bits, as in [fastod.Support], less what searching many claims explains.
	surprise float64
	score    float64
}

// All returns findings, best first, that together say all that t's dependencies, keys, bands
// and conditions do.
func All(t *profile.Table) []Finding {
	findings := append(compose(t, t.Dependencies), conditional(t)...)
	rank(findings)
	return findings
}

// Best returns at most n findings, best first. It leaves out those that follow from better
// ones, and likely accidents, unless the table is too small to tell them from the rest.
func Best(t *profile.Table, n int) []Finding {
	// The dependencies come smallest context first, and deep ones are not measured.
	shallow, isMeasured := t.Dependencies, measured(t)
	if deep := slices.IndexFunc(shallow, isDeep); deep >= 0 && isMeasured {
		shallow = shallow[:deep]
	}
	findings := append(compose(t, shallow), conditional(t)...)
	rank(findings)
	var best []Finding
	shown := infer.NewFacts(t.ColumnNames()...)
	for _, f := range findings {
		if len(best) >= n {
			break
		}
		if isMeasured && !worthShowing(t, f) || withinBand(t, f) || repeatsTolerated(t, f) || !f.addTo(shown) {
			continue
		}
		if i := slices.IndexFunc(best, f.extends); i >= 0 {
			best[i] = f
		} else {
			best = append(best, f)
		}
	}
	return best
}

// addTo cuts f down to what the facts do not imply, adds that to them if it is exact, and
// reports whether anything was left.
func (f *Finding) addTo(shown *infer.Facts) bool {
	if f.Form == rule.Unique || f.Form == Conditional {
		return true
	}
	if f.Form == rule.Determines {
		f.Right = slices.DeleteFunc(f.Right, func(key rule.Key) bool {
			return shown.Implies(form.Determines(rule.Columns(f.Left), key.Column))
		})
	}
	if shown.Implies(f.Claim) {
		return false
	}
	if f.ViolatingRows == 0 {
		shown.Add(f.Claim)
	}
	return true
}

// withinBand reports whether f only says that the columns of a band rise together within groups.
// Rows of a small group are seldom close enough for the jitter to swap them.
func withinBand(t *profile.Table, f Finding) bool {
	return f.Form == rule.Compatible && len(f.Left) > 0 && slices.ContainsFunc(t.Bands, func(b profile.Band) bool {
		return set.Within([]string{b.Left, b.Right}, rule.Columns(f.Right))
	})
}

// repeatsTolerated reports whether f is a band that, without its far-off rows, is an order which
// the search found by tolerating them.
func repeatsTolerated(t *profile.Table, f Finding) bool {
	b := f.Band
	return b != nil && b.Rest != nil && b.Rest.Width == "0" && slices.ContainsFunc(t.Dependencies, func(d profile.Dependency) bool {
		return len(d.Context) == 0 && d.Direction == b.Direction && set.Within([]string{b.Left, b.Right}, []string{d.Left, d.Right})
	})
}

// extends reports whether f says, just as surely, that a list goes on where another's ends.
func (f Finding) extends(shorter Finding) bool {
	return f.Form == rule.Orders && shorter.Form == rule.Orders && slices.Equal(f.Left, shorter.Left) &&
		len(shorter.Right) > 1 && len(f.Right) > len(shorter.Right) && slices.Equal(f.Right[:len(shorter.Right)], shorter.Right) &&
		tier(f) == tier(shorter) && f.ViolatingRows == shorter.ViolatingRows
}

// measured reports whether t's dependencies carry their support, as those of a search do.
func measured(t *profile.Table) bool {
	tested := func(d profile.Dependency) bool { return d.TestedRows > 0 }
	return !t.Selected && t.Levels != nil || slices.ContainsFunc(t.Dependencies, tested)
}

func isDeep(d profile.Dependency) bool { return len(d.Context) > profile.MeasuredContext }
