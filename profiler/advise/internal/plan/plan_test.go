package plan_test

import (
	"os"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/profiler/advise/internal/plan"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

// The planner repeats the inner side of an anti join when it expects one row, as it may of a range between subqueries.
func TestAJoinThatIsRepeatedIsNoLookup(t *testing.T) {
	scan := func(side, table string) *plan.Node {
		return &plan.Node{Type: "Seq Scan", Relationship: side, Relation: table, Cost: 1000}
	}
	lookup := func(side, table string) *plan.Node {
		return &plan.Node{Type: "Index Scan", Relationship: side, Relation: table, IndexCond: "(id = $1)"}
	}
	join := func(method, side string, inputs ...*plan.Node) *plan.Node {
		return &plan.Node{Type: method, Relationship: side, Plans: inputs}
	}
	before := join("Hash Join", "", scan("Outer", "sales"), join("Hash Join", "Inner", scan("Outer", "days"), scan("Inner", "refunds")))
	for days, want := range map[*plan.Node]bool{scan("Outer", "days"): false, lookup("Outer", "days"): true} {
		after := join("Nested Loop", "", lookup("Outer", "sales"), join("Nested Loop", "Inner", days, lookup("Inner", "refunds")))
		if gains := plan.Gains(before.Shape(nil), after.Shape(nil), nil); len(gains) > 0 != want {
			t.Errorf("with a %s of days: got %q", days.Type, gains)
		}
	}
}

func TestGains(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(`CREATE TABLE big AS SELECT i AS id, i % 50 AS a, i % 7 AS b FROM generate_series(1, 20000) i;
		CREATE TABLE small AS SELECT * FROM big LIMIT 5000; CREATE INDEX ON big (id); ANALYZE`)
	shape := func(sql string) plan.Shape {
		root, err := plan.Parse(db.Query("EXPLAIN (FORMAT JSON) " + sql)[0])
		if err != nil {
			t.Fatal(err)
		}
		return root.Shape(nil)
	}
	for _, c := range []struct{ before, after, narrows, want string }{
		{"TABLE big", "TABLE big", "", ""},
		{"TABLE big", "SELECT * FROM big WHERE id < 9", "big", "reads less of big"},
		{"TABLE big", "SELECT * FROM big WHERE id < 9", "small", ""},
		{"TABLE big ORDER BY a LIMIT 1", "TABLE big ORDER BY id LIMIT 1", "", "reads less of big; no sort"},
		{"TABLE big ORDER BY id", "TABLE big ORDER BY a", "", ""},
		{"TABLE big ORDER BY a, b", "TABLE big ORDER BY a", "", "fewer sort keys"},
		{"SELECT FROM big GROUP BY a, b", "SELECT FROM big GROUP BY a", "", "fewer group keys"},
		{"SELECT FROM big JOIN small USING (a)", "TABLE big", "", "reads less of small; fewer joins"},
		{"TABLE small ORDER BY a", "TABLE big", "", ""},
		{"SELECT FROM big JOIN small USING (a)", "SELECT FROM big JOIN small ON big.a < small.a WHERE big.id < 999", "big", ""},
	} {
		if got := strings.Join(plan.Gains(shape(c.before), shape(c.after), strings.Fields(c.narrows)), "; "); got != c.want {
			t.Errorf("from %s to %s: got %q, want %q", c.before, c.after, got, c.want)
		}
	}
}
