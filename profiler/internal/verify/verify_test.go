package verify_test

import (
	"os"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/memory"
	"github.com/pgorder/pgorder/profiler/internal/scratch"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/profiler/internal/verify"
	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func TestDecidingALargeTableSortsNothingInTheServer(t *testing.T) {
	if testing.Short() {
		t.Skip("the table has to be large")
	}
	db := pgtest.Database(t)
	db.Exec(`CREATE UNLOGGED TABLE t (id int PRIMARY KEY, day int, at timestamp, shuffled int) WITH (fillfactor = 10);
		INSERT INTO t SELECT i, i / 100, timestamp '2024-01-01' + CASE i WHEN 70000 THEN 69990 ELSE i - i % 2 * 2 END * interval '1 s', hashint4(i)
		FROM generate_series(1, 80000) i; VACUUM ANALYZE t`)
	pool, err := session.Open(t.Context(), db.DSN+" work_mem=64kB temp_file_limit=0", session.Options{Connections: 1})
	if err != nil {
		t.Fatal(err)
	}
	defer pool.Close()
	var table *catalog.Table
	if err := pool.Read(t.Context(), session.Pinned, func(tx *session.Tx) (err error) {
		table, err = catalog.Find(t.Context(), tx, "", "t")
		return err
	}); err != nil {
		t.Fatal(err)
	}
	verifier := verify.Verifier{Pool: pool, Memory: memory.NewBudget(1<<20, 1), Disk: scratch.New(t.TempDir(), 0)}
	for _, c := range []struct{ rule, reads, problem, width string }{
		{"t: id orders day", "in the order of the index t_pkey", "", "0"},
		{"t: id orders at to within 5 seconds", "in the order of the index t_pkey", "late", "8 seconds"},
		{"t: day orders at to within 5 minutes", "once, for 2 columns", "", "108 seconds"},
		{"t: shuffled orders day", "once, for 2 columns", "swap", "0"},
	} {
		r, _ := rule.Parse(c.rule)
		var notice, problem string
		result, err := verifier.Check(t.Context(), verify.Request{
			Table: table, Claims: []rule.Claim{r.Claim}, Depth: verify.Decide, Examples: 1,
			Watcher: verify.Watcher{Notice: func(text string) { notice += text }},
		})
		if err != nil {
			t.Fatalf("%s: %v", c.rule, err)
		}
		o := result.Outcomes[0]
		if o.Broken {
			problem = o.Pairs[0].Problem
		}
		if !strings.HasSuffix(notice, "about 80,000 rows) "+c.reads) || problem != c.problem || o.Width.String() != c.width {
			t.Errorf("%s: got %+v, and the notice %q", c.rule, o, notice)
		}
	}
}
