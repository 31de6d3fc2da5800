package schedule

import (
	"strings"
	"testing"
	"time"
)

func instant(t *testing.T, text string) time.Time {
	t.Helper()
	parsed, err := time.Parse(time.RFC3339, text)
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}

func mustParse(t *testing.T, expression, zone string) *Schedule {
	t.Helper()
	s, err := Parse(expression, zone)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestNext(t *testing.T) {
	for _, c := range []struct{ name, expression, zone, instants string }{
		{"hour left out", "0 2 * * *", "America/New_York", "2026-03-07T02:00:00-05:00 2026-03-08T03:00:00-04:00 2026-03-09T02:00:00-04:00"},
		{"inside the gap", "30 2 * * *", "Europe/Berlin", "2026-03-28T02:30:00+01:00 2026-03-29T03:00:00+02:00 2026-03-30T02:30:00+02:00"},
		{"hour repeated", "30 2 * * *", "Europe/Berlin", "2026-10-24T02:30:00+02:00 2026-10-25T02:30:00+02:00 2026-10-26T02:30:00+01:00"},
		{"from the repeated hour", "30 2 * * *", "Europe/Berlin", "2026-10-25T02:10:00+01:00 2026-10-26T02:30:00+01:00"},
		{"midnight left out", "@daily", "America/Santiago", "2026-09-05T00:00:00-04:00 2026-09-06T01:00:00-03:00 2026-09-07T00:00:00-03:00"},
		{"hourly keeps its pace", "0 * * * *", "Europe/Berlin", "2026-10-25T02:00:00+02:00 2026-10-25T02:00:00+01:00 2026-10-25T03:00:00+01:00"},
		{"weekday of the zone", "0 2 * * mon", "Pacific/Auckland", "2026-06-01T02:00:00+12:00 2026-06-08T02:00:00+12:00"},
		{"intervals are anchored", "@every 6h", "UTC", "2026-01-01T01:02:03Z 2026-01-01T06:00:00Z 2026-01-01T12:00:00Z"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s, instants := mustParse(t, c.expression, c.zone), strings.Fields(c.instants)
			for i, want := range instants[1:] {
				if got := s.Next(instant(t, instants[i])).Format(time.RFC3339); got != want {
					t.Errorf("after %s comes %s, want %s", instants[i], got, want)
				}
			}
		})
	}
}

func TestDueCatchesUpForAnHour(t *testing.T) {
	s, two := mustParse(t, "0 2 * * *", "UTC"), instant(t, "2026-01-05T02:00:00Z")
	for late, want := range map[time.Duration]bool{-time.Second: false, 0: true, 59 * time.Minute: true, 61 * time.Minute: false} {
		if due, ok := s.Due(two.Add(late)); ok != want || ok && !due.Equal(two) {
			t.Errorf("%v late: due at %v, %t", late, due, ok)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for _, c := range []struct{ expression, zone, want string }{
		{"0 2 * *", "", "5 fields"},
		{"0 25 * * *", "", "above maximum"},
		{"0 2 30 2 *", "", "never comes"},
		{"TZ=UTC", "", "--time-zone"},
		{"@daily", "Mars/Olympus", "unknown time zone"},
	} {
		if _, err := Parse(c.expression, c.zone); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("Parse(%q, %q) = %v, want %q", c.expression, c.zone, err, c.want)
		}
	}
}
