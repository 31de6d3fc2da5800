package advise_test

import (
	"strings"
	"testing"

	"github.com/pgorder/pgorder/profiler/advise"
	"github.com/pgorder/pgorder/profiler/advise/workload"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

// loadFixture loads the tables of a file such as rewrites.sql, and returns its cases. Each one's Origin is
// the comment above it, such as "faster: a window order".
func loadFixture(tb testing.TB, name string) (*pgtest.DB, []workload.Statement) {
	tb.Helper()
	setup, cases, _ := strings.Cut(pgtest.Fixture(tb, name), "\n-- cases")
	db := pgtest.Database(tb)
	db.Exec(setup)
	var statements []workload.Statement
	title := ""
	for line := range strings.SplitSeq(cases, "\n") {
		if comment, ok := strings.CutPrefix(line, "-- "); ok {
			if !strings.HasPrefix(comment, "by hand:") {
				title = comment
			}
		} else if line != "" {
			statements = append(statements, workload.Statement{Origin: title, SQL: strings.TrimSuffix(line, ";")})
		}
	}
	return db, statements
}

func TestFixture(t *testing.T) {
	if testing.Short() {
		t.Skip("it loads millions of rows")
	}
	db, statements := loadFixture(t, "rewrites.sql")
	conn := db.Connect()
	for _, q := range adviseOn(t, db.DSN, statements, advise.Options{All: true}).Queries {
		t.Run(q.Origin, func(t *testing.T) {
			faster := strings.HasPrefix(q.Origin, "faster")
			if q.Failed || faster && (len(q.Suggestions) == 0 || len(q.Suggestions[0].Gains) == 0) {
				t.Fatalf("no better plan: %s", q.Reason)
			}
			if len(q.Suggestions) == 0 {
				return
			}
			same := answerTo(t, conn, q.SQL)
			for _, s := range q.Suggestions {
				if !same(s.SQL) {
					t.Errorf("%s returns other rows:\n%s", s.Rule, s.SQL)
				}
			}
		})
	}
}

// BenchmarkFixture reports the gain of each "faster" case, and fails if it is under three.
func BenchmarkFixture(b *testing.B) {
	db, statements := loadFixture(b, "rewrites.sql")
	for _, statement := range statements {
		title, faster := strings.CutPrefix(statement.Origin, "faster: ")
		if !faster {
			continue
		}
		b.Run(title, func(b *testing.B) {
			var best advise.Timing
			for b.Loop() {
				best = advise.Timing{}
				for _, s := range adviseOn(b, db.DSN, []workload.Statement{statement}, advise.Options{Analyze: true}).Queries[0].Suggestions {
					if s.Timing.Speedup > best.Speedup {
						best = *s.Timing
					}
				}
			}
			b.ReportMetric(best.BeforeSeconds*1000, "ms-before")
			b.ReportMetric(best.AfterSeconds*1000, "ms-after")
			b.ReportMetric(best.Speedup, "speedup")
			if best.Speedup < 3 {
				b.Errorf("only %.1f times faster", best.Speedup)
			}
		})
	}
}
