package finding

import (
	"math"
	"testing"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

func TestTheExampleOfThePackageComment(t *testing.T) {
	ranks := make([][]uint32, 4)
	for i := range uint32(1000) {
		for c, rank := range []uint32{i, i / 10, i % 100, i % 10} {
			ranks[c] = append(ranks[c], rank)
		}
	}
	r, err := fastod.NewRelation(ranks)
	if err != nil {
		t.Fatal(err)
	}
	found := []fastod.Dependency{fastod.NewSame(nil, 0, 1), fastod.NewConstant([]int{0}, 1), fastod.NewConstant([]int{2}, 3)}
	supports, err := r.Support(t.Context(), found)
	if err != nil {
		t.Fatal(err)
	}
	table := &profile.Table{RowsRead: 1000, Columns: []profile.Column{{Name: "id"}, {Name: "day"}, {Name: "zip"}, {Name: "city"}}}
	for i, d := range found {
		named := profile.NewNumbering(table.ColumnNames()).Named(d)
		named.TestedRows, named.Surprise = int64(supports[i].TestedRows), supports[i].Surprise
		table.Dependencies = append(table.Dependencies, named)
	}
	want := map[string]float64{"id orders day": 10_080, "zip determines city": 3465}
	findings := All(table)
	for _, f := range findings {
		if math.Round(f.score) != want[f.String()] || !f.Strong || len(findings) != len(want) {
			t.Errorf("%v: got score %.1f, strong %t, among %d", f, f.score, f.Strong, len(findings))
		}
	}
}
