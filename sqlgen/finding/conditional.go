package finding

import (
	"math"
	"strings"

	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// Conditional is the Form of a finding that holds only on the rows that meet one of a table's
// Conditions. Its Claim is empty, so that no program can take it for one about all rows.
// [Finding.On] gives its rule, with the condition, and [Finding.Resolve] gives its claim.
const Conditional rule.Form = math.MaxUint8

// conditionalWorth is what a finding is worth under a condition that nearly all rows meet.
const conditionalWorth = 0.5

// conditional returns the findings of t's conditions.
func conditional(t *profile.Table) []Finding {
	var findings []Finding
	for i := range t.Conditions {
		entry := &t.Conditions[i]
		for _, f := range compose(entry, entry.Dependencies) {
			f.condition, f.claim, f.Claim = entry, f.Claim, rule.Claim{Form: Conditional}
			f.score *= conditionalWorth * min(float64(entry.RowsRead)/float64(max(t.RowsRead, 1)), 1)
			findings = append(findings, f)
		}
	}
	return findings
}

// Resolve returns the entry whose rows f is about, and f as a plain finding about all of them.
// For a [Conditional] finding that is one of t.Conditions. For any other it is t, and f itself.
func (f Finding) Resolve(t *profile.Table) (*profile.Table, Finding) {
	if f.condition != nil {
		t, f.Claim = f.condition, f.claim
		f.condition, f.claim = nil, rule.Claim{}
	}
	return t, f
}

// On returns the finding as a rule about t, with the condition under which it holds.
func (f Finding) On(t *profile.Table) rule.Rule {
	t, f = f.Resolve(t)
	return f.Claim.On(t)
}

// String returns the finding as a sentence. A [Conditional] one starts with "where (…): ".
func (f Finding) String() string {
	if f.condition == nil {
		return f.Claim.String()
	}
	const anyTable = "t"
	return strings.TrimPrefix(rule.Rule{Table: anyTable, Where: f.condition.Where, Claim: f.claim}.String(), anyTable+" ")
}
