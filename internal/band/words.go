package band

import (
	"github.com/pgorder/pgorder/internal/form"
	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// Usual returns the claim that b makes for all rows but those that are far off, rounded for a sentence.
func Usual(t *profile.Table, b profile.Band) rule.Claim {
	c := Claim(t, b)
	if b.Rest != nil {
		c.Width = Width(t, b, b.Rest.Width)
	}
	c.Width = Shown(c.Width)
	return c
}

// Sentence words a band as a claim and its end, which is "" unless some rows are far off:
// "id orders at to within 300 ms" and ", except for 3 rows (6 minutes for all)".
func Sentence(t *profile.Table, b profile.Band) (c rule.Claim, exceptions string) {
	if c = Usual(t, b); b.Rest == nil {
		return c, ""
	}
	rows, all := words.Count(b.Rest.ViolatingRows, "row"), Shown(Claim(t, b).Width).String()
	if b.Rest.Blocks > 0 {
		rows = words.Count(b.Rest.BlockRows, "backfilled row") + " in " + words.Count(b.Rest.Blocks, "block")
		if others := b.Rest.ViolatingRows - b.Rest.BlockRows; others > 0 {
			rows += " and " + words.Count(others, "other")
		}
	}
	if c.Width.Amount().Sign() == 0 {
		c, all = form.Orders(c.Left, c.Right), "to within "+all
	}
	return c, ", except for " + rows + " (" + all + " for all)"
}
