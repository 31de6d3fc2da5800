package plan_test

import (
	"fmt"
	"testing"

	"github.com/pgorder/pgorder/profiler/advise/internal/plan"
)

func TestExpr(t *testing.T) {
	comparison := func(e plan.Expr) string { return fmt.Sprint(e.Comparison()) }
	values := map[string]string{"$0": "5", "(InitPlan 2).col1": "6"}
	for _, c := range []struct{ got, want string }{
		{fmt.Sprintf("%q", plan.Conjuncts("((a = 1) AND ((b = ' AND ') OR (c AND d)))", "", "e")), `["(a = 1)" "((b = ' AND ') OR (c AND d))" "e"]`},
		{fmt.Sprintf("%q", plan.Conjuncts("(a) = (b)")), `["(a) = (b)"]`},
		{string(plan.Expr(`("T x".a = (t.b)::t.money) AND (u.a = 't.a')`).Local("T x", "t")), `(a = (b)::t.money) AND (u.a = 't.a')`},
		{string(plan.Expr("(t_1.a > 0)").Renamed("t_1", "T")), `("T".a > 0)`},
		{string(plan.Expr("((a > $0) AND (b < (InitPlan 2).col1) AND (c = $01) AND (d = '$0'))").With(values)), "((a > (5)) AND (b < (6)) AND (c = $01) AND (d = '$0'))"},
		{fmt.Sprint(plan.Expr(`(EXTRACT(day FROM (a AT TIME ZONE 'UTC'::text)) = f("B", 'x'::timestamp(3) with time zone, true))`).Columns()), "[a B]"},
		{comparison("(('x'::text) <= (kind)::text)"), "{(kind)::text ('x'::text) >=} true"},
		{comparison("(id = ANY ('{1,2}'::integer[]))"), "{id ('{1,2}'::integer[]) = ANY} true"},
		{comparison("((a < 1) OR (a > 2))"), "{  } false"},
		{plan.Expr("(kind)::text").Column() + "," + plan.Expr("(at)::date").Column(), "kind,"},
		{fmt.Sprint(plan.Expr("((ROW(a, b) > ROW($1, $2)) OR (c = 1))").Comparisons()), "[{a $1 >} {b $2 >} {c 1 =}]"},
		{fmt.Sprint(plan.Expr("(ARRAY[($1)::text, $2])").Placeholders(), plan.Expr("(now() - $1)").Placeholders()), "[$1 $2] []"},
		{fmt.Sprint(plan.Expr("(max(a) - min(b))").Extremes()), "[{b false} {a true}](NULL - NULL)"},
		{fmt.Sprint(plan.Expr("a DESC").SortKey()), "{a true} false"},
		{fmt.Sprint(plan.Expr("a DESC NULLS LAST").SortKey()), "{a true} true"},
	} {
		if c.got != c.want {
			t.Errorf("got %s, want %s", c.got, c.want)
		}
	}
	for e, want := range map[plan.Expr]bool{
		"(date_trunc('day'::text, a) > now())": true,
		"(a > $0)":                             false, "(a > other.b)": false, "(SubPlan 1)": false, "(NOT (hashed SubPlan 1))": false,
		"(a > (InitPlan 1).col1)": false, "(pg_sleep(1) IS NULL)": false,
	} {
		if e.Evaluable() != want {
			t.Errorf("%s: want %t", e, want)
		}
	}
}

func FuzzExpr(f *testing.F) {
	f.Add("((t.a = ANY (ARRAY[$1])) AND (ROW(t.b, max(c)) > ROW((InitPlan 1).col1, 'x'::text)))")
	f.Add(`(("a""b")::text DESC`)
	f.Add("(InitPlan (InitPlan 1).col1 U&\"a\" U&'b' -- c")
	f.Fuzz(func(t *testing.T, text string) {
		for _, e := range plan.Conjuncts(plan.Expr(text)) {
			if len(e) > len(text) {
				t.Errorf("%q is no part of %q", e, text)
			}
			e = e.Local("t").With(map[string]string{"$1": "1", "(InitPlan 1).col1": "2"})
			for _, c := range e.Comparisons() {
				c.Left.SortKey()
				c.Right.Placeholders()
			}
			e.Extremes()
		}
	})
}
