package html

import (
	"flag"
	"fmt"
	"image"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

func TestTheGraphSaysEachThingOnce(t *testing.T) {
	var findings []finding.Finding
	for _, claim := range []string{
		"id and at sort alike", "id orders day and age desc and year", "day orders year", "id orders year, month",
		"day determines month", "month determines name", "name determines month", "id determines month", "a, b orders c",
	} {
		r, err := rule.Parse("t: " + claim)
		if err != nil {
			t.Fatal(err)
		}
		findings = append(findings, finding.Finding{Claim: r.Claim})
	}
	var got []string
	for _, e := range newGraph(findings).edges {
		got = append(got, fmt.Sprint(e.from.labels, " ", e.class(), " ", e.to.labels, map[bool]string{true: " and back"}[e.mutual]))
	}
	want := []string{
		"[id at] orders [day]", "[id at] orders opposite [age]", "[day] orders [year]", "[id at] orders [(year, month)]",
		"[day] determines [month]", "[month] determines [name] and back",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got:\n%s", strings.Join(got, "\n"))
	}
}

func TestBoxesNeverOverlap(t *testing.T) {
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		if err := flag.Set("rapid.seed", "1"); err != nil {
			t.Fatal(err)
		}
	}
	column := rapid.Map(rapid.IntRange(0, 50), func(i int) string { return fmt.Sprint(strings.Repeat("c", i), i) })
	anyFinding := rapid.Custom(func(t *rapid.T) finding.Finding {
		keys := rule.Ascending(rapid.SliceOfNDistinct(column, 2, 12, rapid.ID).Draw(t, "columns")...)
		claim := rule.Claim{Form: rapid.SampledFrom([]rule.Form{rule.OrdersEach, rule.Determines, rule.Alike}).Draw(t, "form"), Right: keys}
		if claim.Form != rule.Alike {
			claim.Left, claim.Right = keys[:1], keys[1:]
		}
		return finding.Finding{Claim: claim, ViolatingRows: rapid.Int64Range(0, 1).Draw(t, "violations")}
	})
	rapid.Check(t, func(t *rapid.T) {
		d := newGraph(rapid.SliceOfN(anyFinding, 1, maxFindings).Draw(t, "findings")).draw()
		var drawn []image.Rectangle
		for _, b := range d.Boxes {
			r := image.Rect(b.X, b.Y, b.X+b.Width, b.Y+b.Height)
			if !r.In(image.Rect(0, 0, d.Width, d.Height)) || slices.ContainsFunc(drawn, r.Overlaps) {
				t.Fatalf("the box %v leaves the drawing or covers another", r)
			}
			drawn = append(drawn, r)
		}
	})
}
