package mine_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/internal/mine"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// events has 256 rows in which id orders day, but for the last, which came late.
func events(t *testing.T) (*fastod.Relation, *profile.Table) {
	t.Helper()
	var id, day []uint32
	for i := range uint32(256) {
		id, day = append(id, i), append(day, i%255/4)
	}
	r, err := fastod.NewRelation([][]uint32{id, day})
	if err != nil {
		t.Fatal(err)
	}
	return r, &profile.Table{RowsRead: 256, Columns: []profile.Column{{Name: "id"}, {Name: "day"}}}
}

func TestApproximateDependencyIsCountedAndPlotted(t *testing.T) {
	r, table := events(t)
	if err := mine.Table(t.Context(), r, table, mine.Options{MaxError: 0.01}); err != nil {
		t.Fatal(err)
	}
	if d := table.Dependencies[0]; d.Kind != profile.Compatible || d.ViolatingRows != 1 || d.TestedRows != 256 || d.Evidence != profile.Full {
		t.Errorf("got %+v, want id and day compatible but for one row", d)
	}
	if diff := cmp.Diff([]profile.Key{{Columns: []string{"id"}, Evidence: profile.Full}}, table.Keys); diff != "" {
		t.Errorf("keys (-want +got):\n%s", diff)
	}
	if len(table.Plots) != 1 || table.Plots[0].Rule != "id orders day" || !slices.Equal(table.Plots[0].Violations, []byte{255, 0}) {
		t.Errorf("got plots %v, want one with the late row at the bottom right", table.Plots)
	}
}

func TestBudgetsStopWithoutAnError(t *testing.T) {
	for want, options := range map[profile.Limit]mine.Options{profile.TimeLimit: {Timeout: time.Nanosecond}, profile.MemoryLimit: {Memory: 1}} {
		r, table := events(t)
		if want == profile.TimeLimit {
			options.OnLevel = func(fastod.Level) { time.Sleep(50 * time.Millisecond) }
		}
		if err := mine.Table(t.Context(), r, table, options); err != nil || table.Stopped != want || table.Complete {
			t.Errorf("got error %v, stopped %q, complete %t; want %q", err, table.Stopped, table.Complete, want)
		}
	}
}

func TestCancellingIsAnError(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	r, table := events(t)
	if err := mine.Table(ctx, r, table, mine.Options{Timeout: time.Hour}); !errors.Is(err, context.Canceled) {
		t.Errorf("got error %v", err)
	}
}

func TestTolerated(t *testing.T) {
	for _, c := range []struct {
		share      float64
		rows, want int
	}{{0.29, 100, 29}, {0.001, 999, 0}, {0.001, 1000, 1}, {0.05, 73049, 3652}, {0, 1e9, 0}} {
		if got := mine.Tolerated(c.share, c.rows); got != c.want {
			t.Errorf("%v of %d rows: got %d, want %d", c.share, c.rows, got, c.want)
		}
	}
}
