package config_test

import (
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/pflag"

	"github.com/pgorder/pgorder/config"
)

// load reads a pgorder.yaml, with some arguments: NAME=value for a variable, or a flag.
func load(t *testing.T, yaml string, args ...string) (*config.Config, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.WriteFile("pgorder.yaml", []byte(yaml), 0o600); err != nil {
		t.Fatal(err)
	}
	flags := pflag.NewFlagSet("test", pflag.ContinueOnError)
	config.AddFlags(flags, slices.Concat(config.Keys[config.Profiling](), config.Keys[config.Checking]())...)
	if err := flags.Parse(args); err != nil {
		t.Fatal(err)
	}
	clearVariables(t)
	for _, variable := range flags.Args() {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
	return config.Load("", flags)
}

func clearVariables(t *testing.T) {
	t.Helper()
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "PGORDER_") {
			t.Setenv(name, "") // has it restored
			_ = os.Unsetenv(name)
		}
	}
}

func mustLoad(t *testing.T, yaml string, args ...string) *config.Config {
	t.Helper()
	c, err := load(t, yaml, args...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func same[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func TestFlagsOverVariablesOverTheFile(t *testing.T) {
	same(t, mustLoad(t, "").Profiling.Jobs, 2)
	same(t, mustLoad(t, "jobs:").Given("jobs"), false)
	same(t, mustLoad(t, "jobs: 2").Given("jobs"), true)
	same(t, mustLoad(t, "jobs: 3").Profiling.Jobs, 3)
	same(t, mustLoad(t, "jobs: 3", "PGORDER_JOBS=4").Profiling.Jobs, 4)
	same(t, mustLoad(t, "jobs: 3", "PGORDER_JOBS=4", "-j5").Profiling.Jobs, 5)
	same(t, mustLoad(t, "ascending-only: yes").Profiling.AscendingOnly, true)
	same(t, mustLoad(t, "ascending_only: true", "--ascending-only=false").Profiling.AscendingOnly, false)
	same(t, mustLoad(t, "table: [a, b]", "-t", "c").Profiling.Tables, []string{"c"})
}

func TestAnEmptyVariableClearsWhatTheFileSays(t *testing.T) {
	const file = "where: a\ntable: [t]\nsample: 5\nmax_error: 1%\njobs: 3\nmemory: 1GB\ndsn: d\ntables: {t: {where: b}}"
	c := mustLoad(t, file, "PGORDER_WHERE=", "PGORDER_TABLE=", "PGORDER_SAMPLE=", "PGORDER_MAX_ERROR=", "PGORDER_JOBS=", "PGORDER_MEMORY=", "PGORDER_DSN=")
	want := mustLoad(t, "jobs: 3\nmemory: 1GB").Profiling
	same(t, c.ForTable("public", "t").Profiling, want)
	same(t, c.Connection.DSN, "d")
	same(t, c.Given("max-error"), false)
	same(t, []string{c.Origin("where"), c.Origin("jobs")}, []string{"", "pgorder.yaml:5: jobs"})
	same(t, mustLoad(t, file, "PGORDER_WHERE=", "--where=flag").Profiling.Where, "flag")
}

func TestMerges(t *testing.T) {
	c := mustLoad(t, `
x-first: &a {where: first, max-error: 1%}
.second: &b {where: second, seed: 2, timeout: 1s}
<<: [*b, {jobs: 5}]
tables:
  t: {<<: [*a, *b], max_error: 2%, timeout: 3s}
`)
	same(t, c.Profiling.Jobs, 5)
	same(t, c.Profiling.Where, "second")
	p := c.ForTable("public", "t").Profiling
	same(t, config.Profiling{Where: p.Where, Seed: p.Seed, MaxError: p.MaxError, Timeout: p.Timeout},
		config.Profiling{Where: "first", Seed: 2, MaxError: 0.02, Timeout: 3 * time.Second})
}

func TestUnits(t *testing.T) {
	p := mustLoad(t, "memory: 1.5 GiB\nmax_error: 0.7%\ntimeout: 5min\nlock_timeout: 2d\nseed: 1_000").Profiling
	same(t, p.Memory, 3<<29)
	same(t, p.MaxError, 0.007)
	same(t, p.Timeout, 5*time.Minute)
	same(t, p.LockTimeout, 48*time.Hour)
	same(t, p.Seed, 1000)
	same(t, mustLoad(t, "timeout: 1d 12h").Profiling.Timeout, 36*time.Hour)
	same(t, mustLoad(t, "", "--memory=512mb").Profiling.Memory, 512<<20)
}

func TestLists(t *testing.T) {
	same(t, mustLoad(t, "", "--columns", `a, "b,c"`, "--columns=d").Profiling.Columns, []string{"a", "b,c", "d"})
	same(t, mustLoad(t, `columns: [a, "b,c", 010, no]`).Profiling.Columns, []string{"a", "b,c", "010", "no"})
	rules := []string{"staff: yr, sal orders bin", `"Order": a orders b`}
	same(t, mustLoad(t, "", "--rule", rules[0], "--rule", rules[1]).Checking.Rules, rules)
	same(t, mustLoad(t, "", "PGORDER_RULES="+strings.Join(rules, "\r\n")).Checking.Rules, rules)
	same(t, mustLoad(t, "rules:\n- "+strings.Join(rules, "\n- ")).Checking.Rules, rules)
}

const perTable = `
where: all
seed: 1
tables:
  public.Orders: {where: qualified}
  Orders: &shared {where: upper, seed: 2}
  orders: {<<: *shared, where: lower}
  '"a.b"."it''s ""x"""': *shared
  typo:
`

func TestSettingsForOneTable(t *testing.T) {
	c := mustLoad(t, perTable)
	for table, want := range map[[2]string]config.Profiling{
		{"public", "Orders"}: {Where: "qualified", Seed: 2},
		{"other", "Orders"}:  {Where: "upper", Seed: 2},
		{"public", "orders"}: {Where: "lower", Seed: 2},
		{"a.b", `it's "x"`}:  {Where: "upper", Seed: 2},
		{"public", "ORDERS"}: {Where: "all", Seed: 1},
	} {
		got := c.ForTable(table[0], table[1]).Profiling
		same(t, config.Profiling{Where: got.Where, Seed: got.Seed}, want)
	}
	tables := map[string]string{"public": "Orders", "s": "orders", "a.b": `it's "x"`}
	same(t, c.UnmatchedTables(maps.All(tables)), []string{`pgorder.yaml:9: no chosen table is named "typo"`})
	same(t, len(mustLoad(t, "schema: [s]\n"+perTable).UnmatchedTables(maps.All(tables))), 1)
	same(t, len(mustLoad(t, perTable, "--schema=s").UnmatchedTables(maps.All(tables))), 0)

	overridden := mustLoad(t, perTable, "--where=flag", "PGORDER_SEED=3").ForTable("public", "Orders").Profiling
	same(t, overridden.Where, "flag")
	same(t, overridden.Seed, 3)
}

func TestAMistakeIsNamedInOneLine(t *testing.T) {
	aliases := "a0: &a0 [x,x,x,x,x,x,x,x,x,x]\n"
	for i := range byte(9) {
		aliases += strings.NewReplacer("N", string('1'+i), "P", string('0'+i)).Replace("aN: &aN [" + strings.Repeat("*aP,", 10) + "]\n")
	}
	for _, c := range []struct{ yaml, arg, want string }{
		{yaml: "\nmax_contxt: 2", want: `pgorder.yaml:2: unknown key "max_contxt" (did you mean "max_context"?)`},
		{yaml: "Jobs: 2", want: `pgorder.yaml:1: unknown key "Jobs" (did you mean "jobs"?)`},
		{yaml: "jobs: many", want: `pgorder.yaml:1: jobs: bad value "many": want a whole number`},
		{yaml: "jobs: [1, 2]", want: "pgorder.yaml:1: jobs: want one value, not a list"},
		{yaml: "jobs: 1\njobs: 2", want: `pgorder.yaml:2: "jobs" is given twice`},
		{yaml: "max_error: 0\nmax-error: 0", want: `pgorder.yaml:2: "max-error" is given twice`},
		{yaml: "jobs: 1\n---\njobs: 2", want: "pgorder.yaml: line 2: want one YAML document, not several"},
		{yaml: "jobs: 1\n\tseed: 2", want: "pgorder.yaml: line 2: found a tab character that violates indentation"},
		{yaml: "tables:\n\ta:", want: "pgorder.yaml: line 2: want spaces, not tabs, to indent, and quotes around text that starts with @, % or `"},
		{yaml: "\nwhere: gr\xf6\xdfe", want: "pgorder.yaml: line 2 is not UTF-8: save the file in that encoding"},
		{yaml: "seed: 1\njobs:\u00a02", want: "pgorder.yaml: line 2 has a no-break space where YAML needs a plain one"},
		{yaml: "postgres://a:secret@b", want: `pgorder.yaml:1: want lines such as "jobs: 4"`},
		{yaml: "tables: [a]", want: `pgorder.yaml:1: want "name:" and its settings for each table (the key that chooses tables is "table")`},
		{yaml: "tables: {a: {jobs: 1}}", want: "pgorder.yaml:1: jobs cannot be set for one table"},
		{yaml: "tables: {a: {seed: x}}", want: `pgorder.yaml:1: seed: bad value "x": want a whole number`},
		{yaml: "a: &a [*a]", want: "pgorder.yaml: line 1: nested more than 16 deep"},
		{yaml: "a: " + strings.Repeat("[", 17) + strings.Repeat("]", 17), want: "pgorder.yaml: line 1: nested more than 16 deep"},
		{yaml: aliases, want: "pgorder.yaml: aliases expand to more than 1048576 values"},
		{yaml: strings.Repeat("#\n", 1<<20), want: "pgorder.yaml: larger than the limit of 1 MB"},
		{arg: "--jobs=0", want: `--jobs: bad value "0": want at least 1`},
		{arg: "--verify=some", want: `--verify: bad value "some": want one of top, all, none`},
		{arg: "--max-error=5", want: `--max-error: bad value "5": want a share below 100%, such as 0.1% or 0.001`},
		{arg: "PGORDER_TIMEOUT=30", want: `PGORDER_TIMEOUT: bad value "30": want a time such as 500ms, 30s, 5m, 2h or 7d`},
		{arg: "PGORDER_MEMORY=9999999TB", want: `PGORDER_MEMORY: bad value "9999999TB": want a size such as 512MB or 4GB`},
		{arg: "PGORDER_CONFIG=absent.yaml", want: "read the settings: open absent.yaml: no such file or directory"},
	} {
		if _, err := load(t, c.yaml, strings.Fields(c.arg)...); err == nil || err.Error() != c.want {
			t.Errorf("%.40q %s\ngot  %v\nwant %s", c.yaml, c.arg, err, c.want)
		}
	}
}

func TestAFileSavedOnWindows(t *testing.T) {
	same(t, mustLoad(t, "\ufeffjobs: 3\r\nwhere: |-\r\n  a\r\n  b\r\n").Profiling.Where, "a\nb")
	same(t, mustLoad(t, "\xff\xfej\x00o\x00b\x00s\x00:\x00 \x007\x00\r\x00\n\x00").Profiling.Jobs, 7)
}

func TestUnknownVariables(t *testing.T) {
	clearVariables(t)
	t.Setenv("PGORDER_TABLES", "a")
	t.Setenv("PGORDER_FORMAT", "json")
	t.Setenv("PGORDER_JOBS", "2")
	t.Setenv("PGORDER_SERVICE_HOST", "set by Kubernetes")
	same(t, config.UnknownVariables(), []string{
		"PGORDER_FORMAT is not a setting", "PGORDER_TABLES is not a setting (did you mean PGORDER_TABLE?)",
	})
}
