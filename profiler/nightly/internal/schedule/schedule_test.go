package schedule

import (
	"reflect"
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
		{"Sunday as 7", "0 2 * * 7", "UTC", "2026-06-01T02:00:00Z 2026-06-07T02:00:00Z 2026-06-14T02:00:00Z"},
		{"a day", "@every 1d", "UTC", "2026-01-01T01:02:03Z 2026-01-02T00:00:00Z 2026-01-03T00:00:00Z"},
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
		{"0 2 * * 8", "", "above maximum"},
		{"0 2 * * 5-8", "", "above maximum"},
		{"0 2 * * 1-7/0", "", "0 2 * * 1-7/0"},
		{"@every 0s", "", "a second or more"},
		{"@every 0", "", "a second or more"},
		{"@every 0d", "", "a second or more"},
		{"@every -24h", "", "a second or more"},
		{"@every -1d", "", "a second or more"},
		{"@every 500ms", "", "a second or more"},
		{"@every 999999d", "", "such as"},
		{"@every 1.2.3d", "", "such as"},
		{"@every 5", "", "such as"},
		{"@every", "", "such as"},
		{"TZ=UTC", "", "--time-zone"},
		{"@daily", "Mars/Olympus", "unknown time zone"},
	} {
		if _, err := Parse(c.expression, c.zone); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("Parse(%q, %q) = %v, want %q", c.expression, c.zone, err, c.want)
		}
	}
}

func TestOtherWaysToWriteASchedule(t *testing.T) {
	for expression, plain := range map[string]string{
		"0 2 * * 5-7":     "0 2 * * 0,5,6",
		"0 2 * * 1-7/2":   "0 2 * * 0,1,3,5",
		"0 2 * * 2-7/2":   "0 2 * * 2,4,6",
		"0 2 * * 0-7":     "0 2 * * 0-6",
		"0 2 * * 6,7":     "0 2 * * 0,6",
		"0 2 * * 7-7":     "0 2 * * 0",
		"0 2 * * sun-sun": "0 2 * * 0",
		"0 2 * * Fri-Sun": "0 2 * * 0,5,6",
		"0\t2 7 7 7":      "0 2 7 7 0",
		"@every 1d12h":    "@every 36h",
		"@every  1.5d":    "@every 36h",
		"@every 2w":       "@every 336h",
	} {
		got, want := mustParse(t, expression, "UTC"), mustParse(t, plain, "UTC")
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%q is not %q", expression, plain)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"0 2 * * 5-7/2,mon", "@every 1d12h", "@daily", "*/5 * 31 2 ?"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, expression string) {
		s, err := Parse(expression, "Europe/Berlin")
		if now := time.Now(); err == nil && !s.Next(now).After(now) {
			t.Errorf("%q is accepted, and its next run is at %v", expression, s.Next(now))
		}
	})
}
