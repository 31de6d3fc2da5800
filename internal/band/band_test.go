package band_test

import (
	"testing"

	"github.com/pgorder/pgorder/internal/band"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

func TestWidthsAreRoundedUp(t *testing.T) {
	for _, c := range []struct{ measured, shown, allowed, literal string }{
		{"88.731 ms", "89 ms", "1 second", "interval '88.731 ms'"},
		{"299.2 ms", "300 ms", "2 seconds", "interval '299.2 ms'"},
		{"1.6 us", "0.0016 ms", "1 second", "interval '0.001 ms'"},
		{"549.28 seconds", "9.2 minutes", "1 hour", "interval '549.28 seconds'"},
		{"365 days 1 second", "366 days", "2000 days", "interval '31536001 seconds'"},
		{"2 days", "2 days", "10 days", "interval '48 hours'"},
		{"1234.5", "1235", "5000", "1234.5"},
		{"0.01234", "0.013", "0.05", "0.01234"},
		{"0", "0", "0", "0"},
	} {
		r, err := rule.Parse("t: a orders b to within " + c.measured)
		if err != nil {
			t.Fatal(err)
		}
		got := [...]string{band.Shown(r.Width).String(), band.Allowed(r.Width).String(), band.Literal(r.Width)}
		if want := [...]string{c.shown, c.allowed, c.literal}; got != want {
			t.Errorf("%s: got %q, want %q", c.measured, got, want)
		}
	}
}
