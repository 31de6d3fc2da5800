package workload_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/profiler/advise/workload"
)

func TestScript(t *testing.T) {
	for name, c := range map[string]struct {
		script string
		want   []string
	}{
		"lines and comments": {"\uFEFF-- one;\r\nSELECT 1 -- two;\r\n, 2; /* a /* b; */ c; */ ;\r\n\r\nSELECT 3 -- end", []string{"2 SELECT 1 -- two;\r\n, 2", "5 SELECT 3"}},
		"quotes":             {`SELECT ';''', "a;""", E'\';', '\'; SELECT $a$;$$;$a$, $1, b$c$`, []string{`1 SELECT ';''', "a;""", E'\';', '\'`, `1 SELECT $a$;$$;$a$, $1, b$c$`}},
		"meta-commands":      {"\\timing on\n\\echo it's\nSELECT 1 \\gx\nSELECT 2\n\\x\n, 3 \\; SELECT 4\n\\gset a", []string{"3 SELECT 1", "4 SELECT 2\n\n, 3", "6 SELECT 4"}},
		"copy data":          {"COPY t (a) FROM stdin;\nit's; data\n\\.\n\\copy t from stdin\n'\n\\.\r\nSELECT 1", []string{"1 COPY t (a) FROM stdin", "7 SELECT 1"}},
		"a routine's body":   {"CREATE FUNCTION f() BEGIN ATOMIC SELECT CASE WHEN a THEN 1 END; SELECT 2; END; BEGIN; SELECT 3", []string{"1 CREATE FUNCTION f() BEGIN ATOMIC SELECT CASE WHEN a THEN 1 END; SELECT 2; END", "1 BEGIN", "1 SELECT 3"}},
		"a rule's actions":   {"CREATE RULE r AS ON INSERT TO t DO (SELECT 1; SELECT 2); SELECT 3", []string{"1 CREATE RULE r AS ON INSERT TO t DO (SELECT 1; SELECT 2)", "1 SELECT 3"}},
		"an open bracket":    {"SELECT (1;\nSELECT 2", []string{"1 SELECT (1", "2 SELECT 2"}},
		"an open comment":    {"SELECT 1 /* ; SELECT 2", []string{"1 SELECT 1 /* ; SELECT 2"}},
		"old line ends":      {"SELECT 1; -- a\r\rSELECT 2", []string{"1 SELECT 1", "3 SELECT 2"}},
		"a planner hint":     {"/*+ SeqScan(t) */ SELECT 1", []string{"1 /*+ SeqScan(t) */ SELECT 1"}},
		"the search path":    {`SET search_path = A, "B", 'c d'; SELECT 1; RESET search_path; SET jit = off`, []string{`1 SELECT 1"a", "B", "c d"`, "1 SET jit = off"}},
		"a local path":       {"BEGIN; SET LOCAL search_path = a; SELECT 1; COMMIT; SELECT 2", []string{"1 BEGIN", `1 SELECT 1"a"`, `1 COMMIT"a"`, "1 SELECT 2"}},
		"PREPARE":            {"PREPARE p (int) AS\nSELECT 1", []string{"1 SELECT 1"}},
		"nothing":            {" ;\n-- x", nil},
	} {
		var got []string
		for _, s := range workload.Script("", c.script) {
			got = append(got, fmt.Sprintf("%s %s%s", s.Origin[1:], s.SQL, s.SearchPath))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestRedacted(t *testing.T) {
	for sql, want := range map[string]string{
		"SELECT '\xc3":                        "SELECT '\uFFFD",
		"SELECT 'a'":                          "SELECT 'a'",
		"ALTER ROLE r PASSWORD $$secret$$":    "ALTER ROLE r PASSWORD '********'",
		"SELECT f('postgres://u:secret@h/d":   "SELECT f('********'",
		"CONNECTION 'host=h password=secret'": "CONNECTION '********'",
	} {
		if got := (workload.Statement{SQL: sql}).Redacted(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func FuzzScript(f *testing.F) {
	f.Add("SELECT 'a;' /* b */; \\x\nCOPY t FROM stdin;\n1\n\\.\nSELECT $a$ $a$")
	f.Add("SET search_path = a; CREATE FUNCTION f() BEGIN ATOMIC SELECT e'\\")
	f.Fuzz(func(t *testing.T, script string) {
		total := 0
		for _, s := range workload.Script("fuzz", script) {
			if total += len(s.SQL); strings.Trim(s.SQL, " \t\r\n") == "" || total > len(script) {
				t.Errorf("got %q", s.SQL)
			}
		}
	})
}
