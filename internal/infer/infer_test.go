package infer_test

import (
	"strings"
	"testing"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/internal/infer"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

func claim(t *testing.T, text string) rule.Claim {
	t.Helper()
	r, err := rule.Parse("t: " + text)
	if err != nil {
		t.Fatal(err)
	}
	return r.Claim
}

func TestFacts(t *testing.T) {
	for _, c := range []struct {
		facts, goal string
		follows     bool
	}{
		{"a is a key", "a determines z", true},
		{"a is a key; b determines a", "b is a key", true},
		{"a determines b; b determines a", "a and b determine each other", true},
		{"a determines b", "a is a key", false},
		{"a orders b to within 1 second", "a orders b to within 1 minute", true},
		{"a orders b to within 1 second", "a desc orders b desc to within 1 second", true},
		{"a orders b", "a orders b to within 0", true},
		{"a orders b to within 1 second", "a orders b to within 999 ms", false},
		{"a orders b to within 1 second", "a orders b desc to within 1 minute", false},
		{"a orders b to within 1 second", "a orders b to within 60", false},
		{"a orders b to within 0", "a orders b", false},
		{"a and b rise together", "a orders b to within 5", false},
		{"there is at most one row", "a is never null", false},
		{"a is never null", "a is never null", true},
	} {
		facts := infer.NewFacts()
		for fact := range strings.SplitSeq(c.facts, ";") {
			facts.Add(claim(t, fact))
		}
		proof, proved := facts.Prove(claim(t, c.goal))
		if facts.Implies(claim(t, c.goal)) != c.follows || proved != c.follows || infer.NewFacts().Add(proof...).Implies(claim(t, c.goal)) != c.follows {
			t.Errorf("%s from %s: proof %v, want %t", c.goal, c.facts, proof, c.follows)
		}
	}
}

func TestAFormWithNoCanonicalFormNeverPassesAsHolding(t *testing.T) {
	table := &profile.Table{Columns: []profile.Column{{Name: "a"}, {Name: "b"}}, Complete: true}
	for _, c := range []rule.Claim{{Form: 200, Left: rule.Ascending("a")}, claim(t, "a orders b to within 1"), claim(t, "a is never null")} {
		outcome, _ := infer.Of(table).Within(c, 0)
		if outcome != infer.Unknown || fastod.NewSet().Implies(c.Canonical(profile.NewNumbering(nil))...) {
			t.Errorf("%s: outcome %d", c, outcome)
		}
	}
}

func TestASampleRefutesOnlyExactClaims(t *testing.T) {
	p := infer.Of(&profile.Table{
		Columns: []profile.Column{{Name: "a"}, {Name: "b", Type: "date"}}, Complete: true, Sample: &profile.Sample{}, MaxError: 0.1,
		Bands: []profile.Band{{Left: "a", Right: "b", Direction: profile.Same, Width: "0.089", Evidence: profile.Sampled}},
	})
	for _, c := range []struct {
		claim     string
		tolerance float64
		want      infer.Outcome
	}{
		{"a determines b", 0, infer.Refuted},
		{"a determines b", 0.1, infer.Unknown},
		{"a orders b to within 88 ms", 0, infer.Refuted},
		{"a orders b to within 89 ms", 0, infer.Unknown},
	} {
		if got, _ := p.Within(claim(t, c.claim), c.tolerance); got != c.want {
			t.Errorf("%s within %v: got %d, want %d", c.claim, c.tolerance, got, c.want)
		}
	}
}
