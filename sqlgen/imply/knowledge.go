package imply

import (
	"fmt"
	"slices"

	"github.com/dustin/go-humanize/english"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

const onlySampled = "it held in the sample, and was not verified on the other rows"

// knowledge is a table's dependencies by how far they can be trusted. Each set includes the last.
type knowledge struct {
	*profile.Table
	numbering *profile.Numbering
	// certain held on all rows, unbroken on the rows read, and listed on nearly all of those.
	certain, unbroken, listed fastod.Set
	violatingRows             map[string]int64
}

func newKnowledge(t *profile.Table) *knowledge {
	k := &knowledge{Table: t, numbering: profile.NewNumbering(t.ColumnNames()), violatingRows: map[string]int64{}}
	for _, stored := range t.Dependencies {
		d := k.numbering.Numbered(stored)
		k.listed.Add(d)
		if stored.ViolatingRows > 0 {
			k.violatingRows[d.String()] = stored.ViolatingRows
			continue
		}
		k.unbroken.Add(d)
		if stored.Certain() {
			k.certain.Add(d)
		}
	}
	return k
}

func (k *knowledge) parts(c rule.Claim) []Part {
	if c.Form == rule.Unique {
		return []Part{k.key(c)}
	}
	goals := c.Canonical(k.numbering)
	slices.SortFunc(goals, fastod.Dependency.Compare)
	var parts []Part
	for _, goal := range slices.CompactFunc(goals, func(a, b fastod.Dependency) bool { return a.Compare(b) == 0 }) {
		parts = append(parts, k.dependency(goal))
	}
	return parts
}

func (k *knowledge) claims(dependencies ...fastod.Dependency) []rule.Claim {
	claims := make([]rule.Claim, len(dependencies))
	for i, d := range dependencies {
		claims[i] = rule.Of(k.numbering.Named(d))
	}
	return claims
}

func (k *knowledge) dependency(goal fastod.Dependency) Part {
	claim := k.claims(goal)[0]
	if entry, ok := k.sameInSmallerContext(goal); ok {
		return Part{Claim: claim, Outcome: Holds, Proof: []rule.Claim{entry}}
	}
	if proof, ok := k.certain.Prove(goal); ok {
		return Part{Claim: claim, Outcome: Holds, Proof: k.claims(proof...)}
	}
	if proof, ok := k.unbroken.Prove(goal); ok {
		return Part{Claim: claim, Outcome: Unknown, Proof: k.claims(proof...), Reason: onlySampled}
	}
	if rows := k.violatingRows[goal.String()]; rows > 0 {
		return Part{Claim: claim, Outcome: Refuted, Reason: "it nearly holds, but for " + english.Plural(int(rows), "row", "") + k.ofSample()}
	}
	if proof, ok := k.listed.Prove(goal); ok {
		return Part{Claim: claim, Outcome: Unknown, Proof: k.claims(proof...), Reason: "it follows only from what has exceptions"}
	}
	if goal.Kind == fastod.Opposite && k.AscendingOnly {
		return Part{Claim: claim, Outcome: Unknown, Reason: "the search left out opposite directions (--ascending-only)"}
	}
	return k.absent(claim, goal.Context)
}

// sameInSmallerContext finds the plainest proof there is, which Prove may pass over for a chain.
func (k *knowledge) sameInSmallerContext(goal fastod.Dependency) (rule.Claim, bool) {
	outside := func(column int) bool { return !slices.Contains(goal.Context, column) }
	for _, stored := range k.Dependencies {
		d := k.numbering.Numbered(stored)
		if stored.Certain() && d.Kind == goal.Kind && d.A == goal.A && d.B == goal.B && !slices.ContainsFunc(d.Context, outside) {
			return k.claims(d)[0], true
		}
	}
	return rule.Claim{}, false
}

func (k *knowledge) ofSample() string {
	if k.Sample != nil {
		return " of the sample"
	}
	return ""
}

// absent judges a claim that does not follow from the profile.
func (k *knowledge) absent(c rule.Claim, context []int) Part {
	if reason := k.unsearched(c, context); reason != "" {
		return Part{Claim: c, Outcome: Unknown, Reason: reason}
	}
	return Part{Claim: c, Outcome: Refuted, Reason: "the search found rows that break it"}
}

// unsearched says why the search never came to a claim, or is "" if it did.
func (k *knowledge) unsearched(c rule.Claim, context []int) string {
	switch {
	case k.Error != "" || k.Skipped != "":
		return "the table was not profiled: " + k.Error + k.Skipped
	case k.Selected:
		return "the profile has only some chosen dependencies"
	}
	columns := rule.Columns(slices.Concat(c.Left, c.Right))
	for _, skipped := range k.SkippedColumns {
		if slices.Contains(columns, skipped.Name) {
			return "column " + quote.Ident(skipped.Name) + " was skipped: " + skipped.Reason
		}
	}
	depth := len(k.essential(context))
	if k.Complete || depth <= k.SearchedContext {
		return ""
	}
	reason := fmt.Sprintf("it is deeper than this profile looked: it takes --max-context %d", depth)
	if k.Stopped != "" {
		return reason + fmt.Sprintf(", and the search stopped at its --%s", k.Stopped)
	}
	return reason + fmt.Sprintf(", not %d", k.SearchedContext)
}

// essential drops the columns that the others determine, which leaves the same classes of rows.
func (k *knowledge) essential(context []int) []int {
	for i, column := range slices.Backward(context) {
		if rest := slices.Concat(context[:i], context[i+1:]); k.unbroken.Implies(fastod.NewConstant(rest, column)) {
			context = rest
		}
	}
	return context
}

// key judges that no two rows agree on some columns, which is so if they determine a key.
func (k *knowledge) key(c rule.Claim) Part {
	var keys []profile.Key
	for _, declared := range k.DeclaredKeys() {
		keys = append(keys, profile.Key{Columns: declared, Evidence: profile.Full})
	}
	keys = append(keys, k.Keys...)
	context := k.numbering.Numbers(rule.Columns(c.Left))
	for _, key := range keys {
		if proof, ok := k.determinesKey(&k.certain, context, key); ok && key.Evidence == profile.Full {
			return Part{Claim: c, Outcome: Holds, Proof: proof}
		}
	}
	for _, key := range keys {
		if proof, ok := k.determinesKey(&k.unbroken, context, key); ok {
			return Part{Claim: c, Outcome: Unknown, Proof: proof, Reason: onlySampled}
		}
	}
	part := k.absent(c, context)
	// An approximate search lists no key that contains a near one, and keys are optional in a profile.
	if part.Outcome == Refuted && (k.MaxError > 0 || k.Levels == nil) && k.mayBeKey(context) {
		return Part{Claim: c, Outcome: Unknown, Reason: "this profile does not list every key"}
	}
	return part
}

func (k *knowledge) determinesKey(set *fastod.Set, context []int, key profile.Key) ([]rule.Claim, bool) {
	proof := []rule.Claim{{Form: rule.Unique, Left: rule.Ascending(key.Columns...)}}
	for _, column := range k.numbering.Numbers(key.Columns) {
		steps, ok := set.Prove(fastod.NewConstant(context, column))
		if !ok {
			return nil, false
		}
		proof = append(proof, k.claims(steps...)...)
	}
	return proof, true
}

// mayBeKey reports whether the columns at least nearly determine all others, as a key would.
func (k *knowledge) mayBeKey(context []int) bool {
	for column := range k.Columns {
		if !k.listed.Implies(fastod.NewConstant(context, column)) {
			return false
		}
	}
	return true
}
