// Package band holds what every layer needs to know of bands: their rule, the widths to
// show and to allow, and the SQL that measures them.
package band

import (
	"encoding/json"
	"math/big"
	"regexp"
	"slices"

	"github.com/pgorder/pgorder/internal/form"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// Claim returns the claim that a band of t makes for all rows, with its exact width.
func Claim(t *profile.Table, b profile.Band) rule.Claim {
	return form.Band(b.Left, b.Right, b.Direction == profile.Opposite, Width(t, b, b.Width))
}

// Opposite reports whether a band's right column falls as its left one rises.
func Opposite(c rule.Claim) bool { return c.Left[0].Desc != c.Right[0].Desc }

var timeType = regexp.MustCompile(`^(date|time|timestamp|interval)([ (]|$)`)

// IsTime reports whether a type, as format_type prints it, is a date, time or interval.
func IsTime(columnType string) bool { return timeType.MatchString(columnType) }

// Checked returns the claim to check from now on: that of b, with room for wider jitter.
// A band that a rewrite saved was not measured on any Rows, and has its room already.
func Checked(t *profile.Table, b profile.Band) rule.Claim {
	c := Claim(t, b)
	if !t.Selected || b.Rows > 0 {
		c.Width = Allowed(c.Width)
	}
	return c
}

// Width returns an amount in the unit of b, such as b.Rest.Width.
func Width(t *profile.Table, b profile.Band, amount json.Number) rule.Width {
	exact, ok := new(big.Rat).SetString(string(amount))
	if !ok {
		exact = new(big.Rat)
	}
	isTime := b.Unit == profile.InSeconds || slices.ContainsFunc(t.Columns, func(c profile.Column) bool {
		return c.Name == b.Right && IsTime(c.Type)
	})
	return rule.NewWidth(exact, isTime)
}

// Stored returns a claim as an entry of a profile, with no evidence.
func Stored(c rule.Claim) profile.Band {
	b := profile.Band{Left: c.Left[0].Column, Right: c.Right[0].Column, Direction: profile.Same, Width: Number(c.Width)}
	if Opposite(c) {
		b.Direction = profile.Opposite
	}
	if c.Width.IsTime() {
		b.Unit = profile.InSeconds
	}
	return b
}

// Number returns a width as JSON stores it.
func Number(w rule.Width) json.Number {
	return json.Number(rule.NewWidth(w.Amount(), false).String())
}

// Same reports whether two claims are bands on the same columns, in the same direction.
func Same(a, b rule.Claim) bool {
	if a.Form != rule.Band || b.Form != rule.Band {
		return false
	}
	a.Width, b.Width = rule.Width{}, rule.Width{}
	return Stored(a) == Stored(b)
}

// Within reports whether a is no wider than b. A time and a number do not compare, unless one is zero.
func Within(a, b rule.Width) bool {
	return a.Amount().Sign() == 0 || a.IsTime() == b.IsTime() && a.Amount().Cmp(b.Amount()) <= 0
}
