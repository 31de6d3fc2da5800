package finding_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// profiled searches generated rows. Its first column is the declared key.
func profiled(t *testing.T, header string, rows int, row func(i int) []int) *profile.Table {
	t.Helper()
	return tolerating(t, 0, header, rows, row)
}

func tolerating(t *testing.T, tolerated int, header string, rows int, row func(i int) []int) *profile.Table {
	t.Helper()
	names := strings.Fields(header)
	values := make([][]int, len(names))
	for i := range rows {
		for c, value := range row(i) {
			values[c] = append(values[c], value)
		}
	}
	ranks := make([][]uint32, len(names))
	for c := range names {
		ranks[c] = fastod.Rank(values[c])
	}
	r, err := fastod.NewRelation(ranks)
	if err != nil {
		t.Fatal(err)
	}
	result, err := fastod.Discover(context.Background(), r, fastod.Options{MaxViolatingRows: tolerated})
	if err != nil {
		t.Fatal(err)
	}
	table := &profile.Table{RowsRead: int64(rows), Levels: []profile.Level{{}}}
	table.Indexes = []profile.Index{{Primary: true, Unique: true, Keys: []profile.IndexKey{{Column: names[0]}}}}
	for c, name := range names {
		table.Columns = append(table.Columns, profile.Column{Name: name, NotNull: true, Distinct: int64(r.Distinct(c))})
	}
	numbering := profile.NewNumbering(names)
	for _, key := range result.Keys {
		table.Keys = append(table.Keys, profile.Key{Columns: numbering.Names(key), Evidence: profile.Full})
	}
	for _, found := range result.Dependencies {
		support, err := r.Support(context.Background(), []fastod.Dependency{found.Dependency})
		if err != nil {
			t.Fatal(err)
		}
		d := numbering.Named(found.Dependency)
		d.Evidence, d.TestedRows, d.Surprise = profile.Full, int64(support[0].TestedRows), support[0].Surprise
		d.ViolatingRows = int64(found.ViolatingRows)
		table.Dependencies = append(table.Dependencies, d)
	}
	return table
}

func sentences(findings []finding.Finding) []string {
	var all []string
	for _, f := range findings {
		all = append(all, f.String())
	}
	return all
}

func TestBestOfADateDimension(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	table := profiled(t, "sk date yr quarter mon dom noise rare", 2200, func(i int) []int {
		day := time.Date(2020, 1, 1+i, 0, 0, 0, 0, time.UTC)
		return []int{i, int(day.Unix()), day.Year(), int(day.Month()+2) / 3, int(day.Month()), day.Day(), random.IntN(1e6), random.IntN(1000) / 999}
	})
	got := sentences(finding.Best(table, finding.Top))
	if got[0] != "sk and date sort alike" {
		t.Errorf("the key and the date are not first: %q", got)
	}
	for _, want := range []string{"sk orders yr", "mon orders quarter", "sk orders yr, mon, dom", "sk is a key"} {
		if !slices.Contains(got, want) {
			t.Errorf("%q is missing from %q", want, got)
		}
	}
	for _, sentence := range got {
		if strings.Contains(sentence, "noise") || strings.Contains(sentence, "rare") {
			t.Errorf("the accident %q is among the best", sentence)
		}
	}
}

func TestTheSimplestRuleWithExceptionsLeads(t *testing.T) {
	table := tolerating(t, 100, "sk month_seq mon quarter last_year", 2200, func(i int) []int {
		day := time.Date(2020, 1, 1+i, 0, 0, 0, 0, time.UTC)
		late := day.AddDate(0, 0, -1) // so a quarter's first day still has the one before
		return []int{i, 12*day.Year() + int(day.Month()), int(day.Month()), int(late.Month()+2) / 3, int(day.AddDate(-1, 0, 0).Unix())}
	})
	best := finding.Best(table, finding.Top)
	i := slices.IndexFunc(best, func(f finding.Finding) bool { return f.ViolatingRows > 0 })
	if i < 0 || best[i].String() != "mon orders quarter" {
		t.Errorf("got %q", sentences(best))
	}
}

func TestEachFormOfFinding(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	table := profiled(t, "id born age zip city yr sal bin era", 3000, func(i int) []int {
		born, zip, yr, sal := random.IntN(80), random.IntN(300), random.IntN(5), random.IntN(1e5)
		return []int{i, born, 80 - born, zip, zip % 41, yr, sal, (sal + 9000*yr) / 20000, 1}
	})
	best := finding.Best(table, finding.Top)
	got := sentences(best)
	slices.Sort(got)
	want := []string{
		"born runs opposite to age", "era is always one value", "id is a key",
		"within each yr, sal and bin rise together", "zip determines city",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	for _, f := range best {
		if f.Declared != (f.Form == rule.Unique) || f.Doubtful {
			t.Errorf("%v: declared %t, doubtful %t", f, f.Declared, f.Doubtful)
		}
	}
}

func TestYoungTablesHaveNoStrongFindings(t *testing.T) {
	table := profiled(t, "id created_at", 40, func(i int) []int { return []int{i, 7 * i} })
	if best := finding.Best(table, 1); len(best) != 1 || best[0].Form != rule.Alike || best[0].Strong {
		t.Errorf("got %+v, want one finding that is not strong", best)
	}
}

func TestEvidenceIsThatOfTheWeakestPart(t *testing.T) {
	table := profiled(t, "id day week", 500, func(i int) []int { return []int{i, i / 5, i / 35} })
	i := slices.IndexFunc(table.Dependencies, func(d profile.Dependency) bool { return d.Left == "id" && d.Right == "week" })
	table.Dependencies[i].Evidence = profile.Sampled
	got := map[string]profile.Evidence{}
	for _, f := range finding.All(table) {
		got[f.String()] = f.Evidence
	}
	want := map[string]profile.Evidence{"id orders day and week": profile.Sampled, "day orders week": profile.Full, "id is a key": profile.Full}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestUnmeasuredProfilesKeepTheirFindings(t *testing.T) {
	table := &profile.Table{
		RowsRead:     1000,
		Columns:      []profile.Column{{Name: "zip"}, {Name: "city"}},
		Dependencies: []profile.Dependency{{Kind: profile.Constant, Context: []string{"zip"}, Column: "city", Evidence: profile.Full}},
	}
	if best := finding.Best(table, finding.Top); len(best) != 1 || best[0].Doubtful || best[0].Strong {
		t.Errorf("got %+v, want one finding that is neither strong nor doubtful", best)
	}
}

func TestAllSaysExactlyWhatTheDependenciesDo(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 3))
		shapes := random.Perm(7)
		table := profiled(t, "a b c d e", 2+random.IntN(14), func(i int) []int {
			x, y := random.IntN(4), random.IntN(3)
			all := []int{i, x, -x, x / 2, y, 3*x + y, i / 3}
			return []int{all[shapes[0]], all[shapes[1]], all[shapes[2]], all[shapes[3]], all[shapes[4]]}
		})
		numbering := profile.NewNumbering(table.ColumnNames())
		var stored, said []fastod.Dependency
		for _, d := range table.Dependencies {
			stored = append(stored, numbering.Numbered(d))
		}
		for _, f := range finding.All(table) {
			if f.Form == rule.Unique {
				f.Claim = rule.Claim{Form: rule.Determines, Left: f.Left, Right: rule.Ascending(table.ColumnNames()...)}
			}
			said = append(said, f.Canonical(numbering)...)
		}
		if !fastod.NewSet(stored...).Implies(said...) || !fastod.NewSet(said...).Implies(stored...) {
			t.Fatalf("seed %d: %q do not mean %v", seed, sentences(finding.All(table)), stored)
		}
	}
}

func TestColumnsThatDetermineEachOtherAreOneFinding(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 0))
	table := profiled(t, "id code name slug region email", 1000, func(i int) []int {
		code := random.IntN(41)
		return []int{i, code, code * 7 % 41, code * 18 % 41, code * 11 % 41 % 5, i * 377 % 1000}
	})
	var got []string
	for _, f := range finding.All(table) {
		if !f.Doubtful {
			got = append(got, f.String())
		}
	}
	slices.Sort(got)
	want := []string{"code determines region", "code, name and slug determine each other", "email is a key", "id is a key"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestABandIsNearTheTopAndRoundedUp(t *testing.T) {
	table := profiled(t, "id seq day zip city at", 1000, func(i int) []int { return []int{i, 2 * i, i / 10, i % 97, i % 97 % 13, i ^ 1} })
	table.Bands = []profile.Band{{
		Left: "id", Right: "at", Direction: profile.Same, Width: "0.088123", Unit: profile.InSeconds, Evidence: profile.Full, Rows: 1000,
	}}
	f := finding.Best(table, finding.Top)[0]
	if f.String() != "id orders at to within 89 ms" || !f.Strong || !f.Certain() || f.Band != &table.Bands[0] {
		t.Errorf("got %v: %+v", f, f)
	}
	const accident = "within each zip, id and at rise together"
	if !slices.Contains(sentences(finding.All(table)), accident) || slices.Contains(sentences(finding.Best(table, 100)), accident) {
		t.Errorf("%q should be among all findings, and not among the best", accident)
	}
}

func TestABandFollowsTheExactOrderThatItTrails(t *testing.T) {
	table := profiled(t, "id ordered due", 1000, func(i int) []int { return []int{i, i / 2, i/2 + i%2*14} })
	table.Columns[2].Distinct = table.Columns[1].Distinct
	table.Bands = []profile.Band{{Left: "id", Right: "due", Direction: profile.Same, Width: "1209600", Unit: profile.InSeconds, Evidence: profile.Full, Rows: 1000}}
	if diff := cmp.Diff([]string{"id orders ordered", "id orders due to within 14 days"}, sentences(finding.Best(table, 2))); diff != "" {
		t.Error(diff)
	}
}

func TestAnOrderWithExceptionsIsNotSaidAgainAsABand(t *testing.T) {
	row := func(i int) []int {
		cents := i * 37 % 1000
		if i == 500 {
			return []int{i, cents, 0}
		}
		return []int{i, cents, cents / 5}
	}
	for tolerated, want := range []int{1, 0} {
		table := tolerating(t, tolerated, "id cents tax", 1000, row)
		table.Bands = []profile.Band{{
			Left: "cents", Right: "tax", Direction: profile.Same, Width: "99", Evidence: profile.Full, Rows: 1000,
			Rest: &profile.BandRest{Width: "0", ViolatingRows: 1},
		}}
		bands := slices.DeleteFunc(finding.Best(table, 100), func(f finding.Finding) bool { return f.Band == nil })
		if len(bands) != want {
			t.Errorf("tolerating %d rows, got the bands %v", tolerated, bands)
		}
	}
}

func TestAConditionalFindingNeverPassesAsOneAboutAllRows(t *testing.T) {
	table := profiled(t, "id zip city", 1000, func(i int) []int { return []int{i, i % 97, i % 13} })
	table.Name = "addresses"
	table.Conditions = []profile.Table{{
		Name: "addresses", Where: "city IS NOT NULL", RowsRead: 900, Columns: table.Columns, Selected: true,
		Dependencies: []profile.Dependency{
			{Kind: profile.Constant, Context: []string{"zip"}, Column: "city", Evidence: profile.Full, TestedRows: 900, Surprise: 2500},
		},
	}}
	for _, findings := range [][]finding.Finding{finding.Best(table, finding.Top), finding.All(table)} {
		f := findings[0]
		entry, plain := f.Resolve(table)
		got := []string{f.String(), f.On(table).String(), f.Basis(table), plain.String()}
		want := []string{
			"where (city IS NOT NULL): zip determines city", "addresses where (city IS NOT NULL): zip determines city",
			"held on all 900 rows that met the condition", "zip determines city",
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("(-want +got):\n%s", diff)
		}
		if f.Form != finding.Conditional || f.Left != nil || f.Right != nil || f.Certain() || !plain.Certain() || entry != &table.Conditions[0] {
			t.Errorf("got %+v, and resolved %+v", f, plain)
		}
	}
}
