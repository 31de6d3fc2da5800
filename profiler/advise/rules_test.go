package advise_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgorder/pgorder/profiler/advise"
	"github.com/pgorder/pgorder/profiler/advise/workload"
	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// ruleCase is a paragraph of a file in testdata/rules, which is named for its rule:
//
//	-- case: a title
//	-- needs: a collation that not every build of PostgreSQL has
//	a query, on one line
//	-- gives: a part of the SQL that the rule must suggest. Without this, it must not apply.
//	-- relies on: its dependencies, with "; " between them; or else "-- always equal"
//	-- refused: a part of the reason why nothing at all is suggested
//	-- wrong: a tempting rewrite, which must return other rows
//
// Every suggestion, by any rule, must return the query's rows.
type ruleCase struct {
	rule, sql string
	notes     map[string]string
}

// readCases returns the cases that can run in db.
func readCases(t *testing.T, db *pgtest.DB) (cases []ruleCase) {
	t.Helper()
	collations := db.Query("SELECT collname FROM pg_collation")
	files, _ := filepath.Glob("testdata/rules/*.sql")
	for _, file := range files {
		for paragraph := range strings.SplitSeq(readFile(t, file), "\n\n") {
			c := ruleCase{rule: strings.TrimSuffix(filepath.Base(file), ".sql"), notes: map[string]string{}}
			for line := range strings.SplitSeq(strings.TrimSpace(paragraph), "\n") {
				if note, ok := strings.CutPrefix(line, "-- "); ok {
					key, value, _ := strings.Cut(note, ": ")
					c.notes[key] = value
				} else {
					c.sql = strings.TrimSuffix(line, ";")
				}
			}
			if needs := c.notes["needs"]; needs == "" || slices.Contains(collations, needs) {
				cases = append(cases, c)
			}
		}
	}
	if len(cases) == 0 {
		t.Fatal("no cases")
	}
	return cases
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// caseDatabase has the tables of testdata/schema.sql, in a time zone whose clocks change.
func caseDatabase(t *testing.T) *pgtest.DB {
	t.Helper()
	db := pgtest.Database(t)
	db.Exec(readFile(t, "testdata/schema.sql"))
	db.Exec("ALTER DATABASE " + db.Name + " SET timezone = 'America/New_York'")
	return db
}

func TestRules(t *testing.T) {
	if testing.Short() {
		t.Skip("it advises on every case; those in sqlgen/rewrite need no server")
	}
	db := caseDatabase(t)
	cases := readCases(t, db)
	statements := make([]workload.Statement, len(cases))
	for i, c := range cases {
		statements[i].SQL = c.sql
	}
	report, conn := adviseOn(t, db.DSN, statements, advise.Options{All: true}), db.Connect()
	for i, c := range cases {
		t.Run(c.rule+"/"+c.notes["case"], func(t *testing.T) {
			q := report.Queries[i]
			if q.Failed {
				t.Fatal(q.Reason)
			}
			c.checkAdvice(t, q)
			if len(q.Suggestions) > 0 || c.notes["wrong"] != "" {
				c.checkRows(t, conn, q)
			}
		})
	}
}

func (c ruleCase) checkAdvice(t *testing.T, q advise.Query) {
	t.Helper()
	if fragment, ok := c.notes["refused"]; ok {
		wantReason(t, q, fragment)
	}
	alone := slices.DeleteFunc(slices.Clone(q.Suggestions), func(s advise.Suggestion) bool { return s.Rule != c.rule })
	gives, applies := c.notes["gives"]
	if !applies {
		if len(alone) > 0 {
			t.Errorf("the rule applies: %s", alone[0].SQL)
		}
		return
	}
	i := slices.IndexFunc(alone, func(s advise.Suggestion) bool {
		return strings.Contains(strings.Join(strings.Fields(s.SQL), " "), gives)
	})
	if i < 0 {
		for _, s := range q.Suggestions {
			t.Logf("%s: %s", s.Rule, s.SQL)
		}
		t.Fatalf("want %q, got reason %q", gives, q.Reason)
	}
	want, stated := c.notes["relies on"]
	if _, always := c.notes["always equal"]; (stated || always) && strings.Join(alone[i].ReliesOn, "; ") != want {
		t.Errorf("relies on %q, want %q", alone[i].ReliesOn, want)
	}
}

func (c ruleCase) checkRows(t *testing.T, conn *pgx.Conn, q advise.Query) {
	t.Helper()
	same := answerTo(t, conn, c.sql)
	if wrong := c.notes["wrong"]; wrong != "" && same(wrong) {
		t.Error("the wrong rewrite returns the same rows, so this is no trap")
	}
	for _, s := range q.Suggestions {
		if !same(s.SQL) {
			t.Errorf("%s returns other rows:\n%s", s.Rule, s.SQL)
		}
		guards := workload.Script("guard", s.GuardSQL)
		if len(guards) != len(s.ReliesOn) {
			t.Fatalf("%d guards for %q", len(guards), s.ReliesOn)
		}
		for i, text := range s.ReliesOn {
			if _, err := rule.Parse(text); err != nil || len(rowsOf(t, conn, guards[i].SQL)) > 0 {
				t.Errorf("%s does not read back (%v), or its guard has rows", text, err)
			}
		}
	}
}
