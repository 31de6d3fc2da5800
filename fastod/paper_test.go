package fastod_test

import (
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pgorder/pgorder/fastod"
)

// The columns of the paper's Table 1.
const (
	id = iota
	yr
	posit
	bin
	sal
	perc
	tax
	grp
	subg
)

var taxes = table{
	id:    {10, 11, 12, 10, 11, 12},
	yr:    {16, 16, 16, 15, 15, 15},
	posit: fastod.Rank([]string{"secr", "mngr", "direct", "secr", "mngr", "direct"}),
	bin:   {1, 2, 3, 1, 2, 3},
	sal:   {5000, 8000, 10000, 4500, 6000, 8000},
	perc:  {20, 25, 30, 20, 25, 25},
	tax:   {1000, 2000, 3000, 900, 1500, 2000},
	grp:   fastod.Rank([]string{"A", "C", "D", "A", "C", "C"}),
	subg:  fastod.Rank([]string{"III", "II", "I", "III", "I", "II"}),
}

func list(columns ...int) []fastod.SortKey {
	keys := make([]fastod.SortKey, len(columns))
	for i, column := range columns {
		keys[i].Column = column
	}
	return keys
}

func discoveredSet(t *testing.T, tab table) *fastod.Set {
	t.Helper()
	var set fastod.Set
	for _, found := range discover(t, tab, fastod.Options{AscendingOnly: true}).Dependencies {
		set.Add(found.Dependency)
	}
	return &set
}

func TestPaperExamplesOnTable1(t *testing.T) {
	type all = []fastod.Dependency
	set := discoveredSet(t, taxes)
	for name, example := range map[string]struct {
		parts all
		holds bool
	}{
		"1: sal orders tax":            {fastod.Orders(list(sal), list(tax)), true},
		"1: sal orders perc":           {fastod.Orders(list(sal), list(perc)), true},
		"1: sal orders grp, subg":      {fastod.Orders(list(sal), list(grp, subg)), true},
		"1: yr, sal orders yr, bin":    {fastod.Orders(list(yr, sal), list(yr, bin)), true},
		"3: posit orders posit, sal":   {fastod.Orders(list(posit), list(posit, sal)), false},
		"3: sal and subg never swap":   {all{fastod.NewSame(nil, sal, subg)}, false},
		"4: posit determines bin":      {all{fastod.NewConstant([]int{posit}, bin)}, true},
		"4: within yr, bin with sal":   {all{fastod.NewSame([]int{yr}, bin, sal)}, true},
		"4: within yr, bin with subg":  {all{fastod.NewSame([]int{yr}, bin, subg)}, false},
		"4: posit determines sal":      {all{fastod.NewConstant([]int{posit}, sal)}, false},
		"6: within sal, tax with year": {all{fastod.NewSame([]int{sal}, tax, yr)}, true},
	} {
		if got := set.Implies(example.parts...); got != example.holds {
			t.Errorf("Example %s: got %t", name, got)
		}
	}
}

func TestPaperExample2(t *testing.T) {
	const month, week = 0, 1
	calendar := make(table, 2)
	for day := range 365 {
		calendar[month] = append(calendar[month], uint32(time.Date(2015, 1, 1+day, 0, 0, 0, 0, time.UTC).Month()))
		calendar[week] = append(calendar[week], uint32(day/7))
	}
	sameDependencies(t, []fastod.Found{{Dependency: fastod.NewSame(nil, month, week)}}, discover(t, calendar, fastod.Options{}).Dependencies)
}

func TestPaperExample3(t *testing.T) {
	r, positDeterminesSal := taxes.relation(t), fastod.NewConstant([]int{posit}, sal)
	rows, _ := r.Violation(positDeterminesSal)
	if splits := [][2]int{{0, 3}, {1, 4}, {2, 5}}; !slices.Contains(splits, rows) || len(r.ViolatingRows(positDeterminesSal)) != len(splits) {
		t.Errorf("got split %v and rows %v, want one row of each of %v", rows, r.ViolatingRows(positDeterminesSal), splits)
	}
	firstTwo := table{taxes[sal][:2], taxes[subg][:2]}
	if _, swap := firstTwo.relation(t).Violation(fastod.NewSame(nil, 0, 1)); !swap {
		t.Error("t1 and t2 are no swap of sal and subg")
	}
}

func TestPaperExample5(t *testing.T) {
	var got []string
	for _, d := range fastod.Orders(list(0, 1), list(2, 3)) {
		got = append(got, d.Named([]string{"A", "B", "C", "D"}))
	}
	want := []string{"{}: same A C", "{A}: same B C", "{C}: same A D", "{A,B}: const C", "{A,B}: const D", "{A,C}: same B D"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

// Examples 7 to 11 assume some dependencies and name others that are then not minimal.
// Table 1 has columns that fit each.
func TestPaperExamplesOnMinimality(t *testing.T) {
	type all = []fastod.Dependency
	constant := func(a int, context ...int) fastod.Dependency { return fastod.NewConstant(context, a) }
	same := func(a, b int, context ...int) fastod.Dependency { return fastod.NewSame(context, a, b) }
	found := discover(t, taxes, fastod.Options{AscendingOnly: true}).Dependencies
	reported := func(d fastod.Dependency) bool {
		return slices.ContainsFunc(found, func(f fastod.Found) bool { return f.Compare(d) == 0 })
	}
	for name, example := range map[string]struct{ given, notMinimal all }{
		"7":  {all{constant(bin, posit)}, all{constant(bin, posit, yr)}},
		"8":  {all{constant(perc, sal)}, all{constant(tax, sal, perc)}},
		"9":  {all{same(sal, perc), constant(subg, sal)}, all{same(sal, perc, subg), same(perc, subg, sal)}},
		"10": {all{constant(perc, sal)}, all{same(id, bin, sal, perc)}},
		"11": {
			all{constant(tax, sal), constant(sal, tax), same(sal, tax)},
			all{constant(grp, sal, tax), constant(tax, sal, grp), constant(sal, tax, grp), same(sal, tax, grp), same(tax, grp, sal), same(sal, grp, tax)},
		},
	} {
		for _, d := range example.given {
			if !reported(d) {
				t.Errorf("Example %s: %v is missing", name, d)
			}
		}
		for _, d := range example.notMinimal {
			if !taxes.holds(d) || reported(d) {
				t.Errorf("Example %s: %v should hold, and not be reported", name, d)
			}
		}
	}
}

func TestPaperExample12(t *testing.T) {
	var got [][]int
	for class := range taxes.relation(t).Classes([]int{sal}) {
		got = append(got, slices.Clone(class))
	}
	if diff := cmp.Diff([][]int{{1, 5}}, got); diff != "" {
		t.Errorf("stripped partition of sal (-want +got):\n%s", diff)
	}
}
