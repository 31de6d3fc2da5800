package imply_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen/imply"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func parse(t *testing.T, text string) rule.Rule {
	t.Helper()
	r, err := rule.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func randomRules(t *testing.T, random *rand.Rand) (rules []rule.Rule) {
	t.Helper()
	forms := []string{
		"%s orders %s, %s desc", "%s, %s desc orders %s", "%s orders %s and %s", "%s, %s determines %s",
		"(%s, %s, %s) is a key", "within each %s, %s and %s rise together", "within each %s, %s falls as %s rises",
	}
	column := func() string { return string(rune('a' + random.IntN(5))) }
	for i := range 60 {
		subject := []string{"t: ", "t: ", "t where (a < 2): "}[i%3]
		rules = append(rules, parse(t, subject+fmt.Sprintf(forms[i%len(forms)], column(), column(), column())))
	}
	return rules
}

func TestNoProfileGivesAWrongAnswer(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	source, random := pgtest.Database(t), rand.New(rand.NewPCG(7, 9))
	db, err := profiler.Connect(t.Context(), source.DSN, profiler.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	ways := map[string]profiler.Options{
		"whole": {}, "shallow": {MaxContext: new(1)}, "ascending": {AscendingOnly: true}, "approximate": {MaxError: 0.2},
		"conditional": {Where: "a < 2"},
		"sampled":     {SampleRows: 4, Seed: 1, Verify: "none"}, "verified": {SampleRows: 4, Seed: 1},
	}
	outcomes := map[string]bool{}
	for seed := range 12 {
		source.Exec(fmt.Sprintf(`DROP TABLE IF EXISTS t; CREATE TABLE t AS
			SELECT i / 3 AS a, -i / 2 AS b, h %% 2 AS c, h / 2 %% 3 AS d, CASE WHEN h %% 5 = 0 THEN 0 ELSE i END AS e
			FROM generate_series(1, %d) i, abs(hashint4(i + 100 * %d)) h`, 5+seed%5, seed))
		rules := randomRules(t, random)
		truth, err := db.Check(t.Context(), rules, profiler.CheckOptions{})
		if err != nil {
			t.Fatal(err)
		}
		for way, options := range ways {
			table, err := db.ProfileTable(t.Context(), profiler.Table{Schema: "public", Name: "t"}, options)
			if err != nil {
				t.Fatal(err)
			}
			for i, r := range rules {
				answer, err := imply.Ask(&profile.Profile{Tables: []profile.Table{table}}, r)
				wrong := answer.Outcome != imply.Unknown && (answer.Outcome == imply.Refuted) != truth[i].Broken()
				if err != nil || truth[i].Err != nil || wrong || way == "whole" && r.Where == "" && answer.Outcome == imply.Unknown {
					t.Fatalf("table %d, %s profile, %s: %+v, %v; broken: %t", seed, way, r, answer, err, truth[i].Broken())
				}
				outcomes[fmt.Sprint(way, answer.Outcome)] = true
			}
		}
	}
	if len(outcomes) != 3*len(ways) {
		t.Errorf("some way to profile never gave some outcome: %v", outcomes)
	}
}

func TestAnswerSaysWhyItCannotTell(t *testing.T) {
	for want, change := range map[string]func(*profile.Table){
		"it takes --max-context 1, not 0":     func(table *profile.Table) { table.SearchedContext = 0 },
		"the search stopped at its --timeout": func(table *profile.Table) { table.SearchedContext, table.Stopped = -1, profile.TimeLimit },
		"--ascending-only":                    func(table *profile.Table) { table.AscendingOnly = true },
		"only some chosen dependencies":       func(table *profile.Table) { table.Selected = true },
		"not profiled: lock timeout":          func(table *profile.Table) { table.Error = "lock timeout" },
		"column c was skipped: json": func(table *profile.Table) {
			table.Columns, table.SkippedColumns = table.Columns[:2], []profile.SkippedColumn{{Name: "c", Reason: "json"}}
		},
		"Row-level security": func(table *profile.Table) {
			table.RowSecurity, table.Dependencies = true, []profile.Dependency{{Kind: profile.Constant, Column: "b", Evidence: profile.Full}}
		},
	} {
		table := profile.Table{Schema: "s", Name: "t", SearchedContext: 1, Columns: []profile.Column{{Name: "a"}, {Name: "b"}, {Name: "c"}}}
		change(&table)
		answer, err := imply.Ask(&profile.Profile{Tables: []profile.Table{table}}, parse(t, "t: within each a, b falls as c rises"))
		if err != nil || answer.Outcome != imply.Unknown || !strings.Contains(answer.Caveat+answer.Parts[0].Reason, want) {
			t.Errorf("got %+v, %v; want %s", answer, err, want)
		}
	}
}

func TestAskNamesWhatIsNotThere(t *testing.T) {
	p := &profile.Profile{Tables: []profile.Table{
		{Schema: "a", Name: "t", Columns: []profile.Column{{Name: "Day"}}}, {Schema: "b", Name: "t"}, {Schema: "a", Name: "Events"},
	}}
	for text, want := range map[string]string{
		"t: day is a key":      "has both a.t and b.t",
		"a.t: Day is a key":    `has no column day; write "Day"`,
		"events: day is a key": `has no table events; write "Events"`,
	} {
		if _, err := imply.Ask(p, parse(t, text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}
