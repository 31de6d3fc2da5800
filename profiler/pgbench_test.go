package profiler_test

import (
	"math/big"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

func TestTheBandOfConcurrentWritersIsExact(t *testing.T) {
	skipIfShort(t)
	pgbench, db, script := pgtest.Program(t, "pgbench"), pgtest.Database(t), filepath.Join(t.TempDir(), "insert.sql")
	db.Exec("CREATE UNLOGGED TABLE events (id bigserial PRIMARY KEY, created_at timestamptz NOT NULL DEFAULT now())")
	// An hour of earlier rows keeps the band narrow, however busy the machine is.
	db.Exec("INSERT INTO events (created_at) SELECT now() - i * interval '1 s' FROM generate_series(3600, 1, -1) i")
	// now() is read at BEGIN, and the id is drawn later.
	if err := os.WriteFile(script, []byte("BEGIN;\n\\set pause random(0, 2000)\n\\sleep :pause us\nINSERT INTO events DEFAULT VALUES;\nEND;\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if output, err := exec.CommandContext(t.Context(), pgbench, "-n", "-c8", "-t300", "-f", script, db.DSN).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	measured := db.Query(`SELECT (extract(epoch FROM max(peak - created_at)) * 1000000)::int8
		FROM (SELECT created_at, max(created_at) OVER (ORDER BY id) AS peak FROM events) AS running`)[0]
	want, _ := new(big.Rat).SetString(measured + "e-6")
	if want.Sign() == 0 {
		t.Fatal("no row is late")
	}

	for name, c := range map[string]struct {
		profiler.Limits
		profiler.Options
	}{"memory": {}, "disk": {Limits: profiler.Limits{Memory: 400 << 10}}, "server": {Options: profiler.Options{SampleRows: 3000}}} {
		table := profileOf(t, connect(t, db.DSN, c.Limits), "events", c.Options)
		at := slices.IndexFunc(table.Bands, func(b profile.Band) bool { return b.Left == "id" && b.Evidence == profile.Full })
		if at < 0 || (table.Sample == nil) != (name == "memory") {
			t.Fatalf("%s: the sample is %+v, and the bands are %+v", name, table.Sample, table.Bands)
		}
		if got, _ := new(big.Rat).SetString(string(table.Bands[at].Width)); got.Cmp(want) != 0 {
			t.Errorf("%s: the width is %s, and the window query says %s", name, table.Bands[at].Width, want.FloatString(6))
		}
	}
	within := func(microseconds int64) string {
		return "events: id orders created_at to within " + new(big.Rat).Add(want, big.NewRat(microseconds, 1e6)).FloatString(6) + " seconds"
	}
	for name, limits := range strategies {
		v := verdictsOn(t, connect(t, db.DSN, limits), profiler.CheckOptions{}, within(1), within(0), within(-1))
		if v[0].Broken() || v[1].Broken() || !v[2].Broken() || v[0].Width.Amount().Cmp(want) != 0 {
			t.Errorf("%s: above, at and below %s: %+v", name, want.FloatString(6), v)
		}
	}
}
