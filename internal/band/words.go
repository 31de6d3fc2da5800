package band

import (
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

// Exceptions continues the sentence of [Usual]: ", except for 3 rows (6 minutes for all)".
// It is "" if no rows are far off.
func Exceptions(t *profile.Table, b profile.Band) string {
	if b.Rest == nil {
		return ""
	}
	rows := words.Count(b.Rest.ViolatingRows, "row")
	if b.Rest.Blocks > 0 {
		rows = words.Count(b.Rest.BlockRows, "backfilled row") + " in " + words.Count(b.Rest.Blocks, "block")
		if others := b.Rest.ViolatingRows - b.Rest.BlockRows; others > 0 {
			rows += " and " + words.Count(others, "other")
		}
	}
	return ", except for " + rows + " (" + Shown(Claim(t, b).Width).String() + " for all)"
}
