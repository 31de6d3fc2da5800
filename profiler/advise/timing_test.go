package advise

import "testing"

func TestASmallGainNeedsSeveralRunsOrAnEstimate(t *testing.T) {
	for _, c := range []struct {
		before, after  float64
		runs           int
		expected, want bool
	}{
		{4.6, 4.1, 1, false, false},
		{8.3, 6.3, 2, false, false},
		{8.3, 6.3, 1, true, true},
		{8.3, 6.3, 3, false, true},
		{9, 6, 1, false, true},
		{4.2, 4.1, 7, true, false},
		{0.00015, 0.0001, 7, true, false},
	} {
		timing := Timing{BeforeSeconds: c.before, AfterSeconds: c.after, Speedup: c.before / c.after, Runs: c.runs}
		if got := timing.showsGain(c.expected); got != c.want {
			t.Errorf("%+v: got %t", c, got)
		}
	}
}
