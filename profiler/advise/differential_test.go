package advise_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/profiler/advise"
	"github.com/pgorder/pgorder/profiler/advise/workload"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the differential test's first seed")
	seeds     = flag.Uint64("seeds", 8, "how many sets of tables the differential test makes")
)

const queriesPerSeed = 50

func TestEverySuggestionReturnsTheOriginalRows(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec("ALTER DATABASE " + db.Name + " SET timezone = 'America/New_York'")
	applied := map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			g := generator{rand.New(rand.NewPCG(seed, 0))}
			tables := g.tables()
			db.Exec("DROP TABLE IF EXISTS f, t;\n" + tables)
			statements := make([]workload.Statement, queriesPerSeed)
			for i := range statements {
				statements[i].SQL = g.query()
			}
			conn := db.Connect()
			defer conn.Close(t.Context())
			for _, q := range adviseOn(t, db.DSN, statements, advise.Options{All: true}).Queries {
				if q.Failed || strings.Contains(q.Reason, "was dropped") || strings.Contains(q.Reason, "could not be") {
					t.Errorf("%s\n%s", q.SQL, q.Reason)
					continue
				}
				same := answerTo(t, conn, q.SQL)
				for _, s := range q.Suggestions {
					if applied[s.Rule]++; !same(s.SQL) {
						t.Errorf("%s changes the rows of\n%s\n\n%s\n\n%s", s.Rule, q.SQL, s.SQL, tables)
					}
				}
			}
		})
	}
	t.Log(applied)
	files, _ := filepath.Glob("testdata/rules/*.sql")
	for _, file := range files {
		if rule := strings.TrimSuffix(filepath.Base(file), ".sql"); applied[rule] == 0 {
			t.Errorf("no generated query exercised %s", rule)
		}
	}
}
