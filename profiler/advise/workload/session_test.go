package workload_test

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/profiler/advise/workload"
)

// session returns the log of process 7. A line is a statement, unless it has a severity.
func session(lines ...string) (log string) {
	for _, line := range lines {
		if !strings.Contains(line, ":  ") {
			line = "LOG:  statement: " + line
		}
		log += "[7] " + strings.ReplaceAll(line, "\n", "\n\t") + "\n"
	}
	return log
}

func TestSearchPathOfASession(t *testing.T) {
	const set = "SET search_path = a|"
	for history, want := range map[string]string{
		`set SESSION "search_path" TO A, "B""", '$user'`: `"a", "B""", "$user"`,
		"SET SCHEMA 'a'":                                                            `"a"`,
		"SET search_path = ''":                                                      `""`,
		set + "SET search_path TO DEFAULT":                                          "",
		set + "RESET search_path":                                                   "",
		set + "RESET ALL":                                                           "",
		set + "DISCARD ALL":                                                         "",
		set + "DISCARD PLANS|RESET jit|SET jit = off":                               `"a"`,
		set + `SET search_path = E'\x62'`:                                           "",
		"SELECT pg_catalog.set_config('search_path', 'a,b', false)":                 "a,b",
		"SELECT set_config('search_path', '', false)":                               `""`,
		set + "SELECT set_config('jit', 'off', false)":                              `"a"`,
		set + "SELECT set_config('search_path', s, false) FROM t":                   "",
		set + "SELECT set_config('search_path', 'b', true)":                         `"a"`,
		set + "SET LOCAL search_path = b":                                           `"a"`,
		set + "BEGIN|SET LOCAL search_path = b":                                     `"b"`,
		set + "BEGIN|SET LOCAL search_path = b|COMMIT":                              `"a"`,
		set + "BEGIN; SET search_path = b; SET LOCAL search_path = c|END":           `"b"`,
		set + "START TRANSACTION|SET search_path = b|ROLLBACK":                      `"a"`,
		set + "BEGIN|SET search_path = b|ERROR:  x|COMMIT":                          `"a"`,
		set + "BEGIN|COMMIT AND CHAIN|SET search_path = b|ABORT":                    `"a"`,
		set + "BEGIN|SET search_path = b|PREPARE TRANSACTION 'x'|ROLLBACK":          `"b"`,
		"BEGIN|" + set + "SAVEPOINT s|RESET ALL|ERROR:  x|ROLLBACK TO s|COMMIT":     `"a"`,
		"BEGIN|SAVEPOINT s|" + set + "RELEASE s|COMMIT":                             `"a"`,
		set + "SET search_path = b; SELECT 1/0|ERROR:  x":                           `"a"`,
		set + "ERROR:  syntax error|STATEMENT:  SELEC":                              `"a"`,
		set + "LOG:  disconnection: session time: 0:00:01.000 user=app":             "",
		set + "LOG:  connection received: host=[local]":                             "",
		set + "FATAL:  terminating connection due to administrator command":         "",
		"LOG:  connection authorized: user=a database=shop SSL enabled|" + set[:19]: `"a"`,
		"BEGIN|LOG:  execute 1: select set_config('role', 'r', true), set_config($1, $2::text, true)|" +
			"DETAIL:  parameters: $1 = 'search_path', $2 = 'b'": "b",
	} {
		w := readLog(t, session(strings.Split(history, "|")...)+"[8] LOG:  statement: SELECT other\n"+session("SELECT mine"))
		paths := map[string]string{}
		for _, s := range w.Statements {
			paths[s.SQL] = "=" + s.SearchPath
		}
		if paths["SELECT mine"] != "="+want || paths["SELECT other"] != "=" {
			t.Errorf("%s: got %q, want %s", history, paths, want)
		}
	}
}

func TestWhatCountsAsOneStatement(t *testing.T) {
	const plan = "LOG:  duration: 4 ms  plan:\nQuery Text: SELECT $1\nFROM t\nSeq Scan on t  (cost=0.00..1.00 rows=1 width=4)\n  Filter: x"
	for title, c := range map[string][]string{
		"a prefix without the process": {"LOG:  statement: SET search_path = a; SELECT x\nLOG:  statement: SELECT y\n", `1 0.0 SELECT x in "a"`, "1 0.0 SELECT y"},
		"a database named on connecting": {
			session("LOG:  connection authorized: user=a database=crm application_name=psql", "SELECT a", "LOG:  connection received: host=x", "SELECT b"), "1 0.0 SELECT b",
		},
		"lists": {
			session("SELECT a IN (1), ARRAY[1], (a, b) IN ((1, 2)) FROM (VALUES (1, 'a')) v",
				"select a in (-1.5, $2, NULL), array['a', 'b'], (a, b) in ((1, 2), (3, 4)) from (values (1, null), (2, 'b')) v /* app */;"),
			"2 0.0 SELECT a IN (1), ARRAY[1], (a, b) IN ((1, 2)) FROM (VALUES (1, 'a')) v",
		},
		"what is no list": {session("SELECT f(1, 1)", "SELECT f(1)", "SELECT a IN (b, c)", "SELECT a IN (b)"), "1 0.0 SELECT f(1, 1)", "1 0.0 SELECT f(1)", "1 0.0 SELECT a IN (b, c)", "1 0.0 SELECT a IN (b)"},
		"cursors": {
			session("declare A cursor with hold for SELECT 1", `DECLARE "b" CURSOR FOR SELECT 2`, "LOG:  duration: 1 ms  statement: FETCH a",
				"MOVE 5 IN b", "LOG:  duration: 2 ms", "CLOSE a", "FETCH ALL FROM a"),
			"2 3.0 SELECT 2", "1 0.0 FETCH ! the log does not have the DECLARE of this cursor, whose query it runs: log_statement = all would show it", "1 0.0 CLOSE a",
		},
		"PREPARE": {
			session("PREPARE p (numeric(4, 1), text) AS SELECT $1, $2", "LOG:  duration: 1 ms  statement: EXECUTE p (-1.5, 'a'::text)",
				"LOG:  duration: 2 ms  statement: EXECUTE q (now())", "DETAIL:  prepare: PREPARE q AS SELECT $1"),
			"1 2.0 SELECT $1", `1 1.0 SELECT $1, $2 ["-1.5" "a"]numeric(4, 1),text`,
		},
		"a call and its plan": {
			session("LOG:  duration: 5 ms  execute a: SELECT $1\nFROM t", "DETAIL:  parameters: $1 = '1'", plan, plan, "LOG:  duration: 5 ms  statement: SELECT 1 FROM t", plan),
			"3 14.0 SELECT $1\nFROM t [\"1\"]",
		},
		"a plan with parameters": {session(strings.Replace(plan, "FROM t\n", "FROM t\nQuery Parameters: $1 = '1'\n", 1)), "1 4.0 SELECT $1\nFROM t [\"1\"]"},
		"pgorder's own":          {session("SELECT a FROM t pgorder_t", "SELECT 'pgorder_'"), "1 0.0 SELECT 'pgorder_'"},
	} {
		wantStatements(t, title, readLog(t, c[0]), c[1:]...)
	}
}

func TestALogInTheEncodingOfItsDatabase(t *testing.T) {
	log := file("log", session("SELECT 'K\xf6ln'", "SELECT 'Köln', 2"))
	wantStatements(t, "LATIN1", readLogs(t, workload.LogOptions{Encoding: "LATIN1"}, log), "1 0.0 SELECT 'Köln'", "1 0.0 SELECT 'Köln', 2")
	if s := readLogs(t, workload.LogOptions{Encoding: "UTF8"}, log).Statements[0]; !strings.Contains(s.Problem, "UTF-8") {
		t.Errorf("got %+v", s)
	}
}

func TestMerge(t *testing.T) {
	merged := workload.Merge([]workload.Statement{
		{SQL: "SELECT a IN ($1, $2)", Calls: 3, Seconds: 3},
		{SQL: "FETCH 10 FROM c", Calls: 9, Seconds: 3},
		{SQL: "DECLARE c CURSOR FOR SELECT b", Calls: 1, Seconds: 1},
		{SQL: "/* app */ SELECT a IN ($1)", Calls: 1, Seconds: 2},
	})
	wantStatements(t, "merged", &workload.Workload{Statements: merged}, "4 5000.0 /* app */ SELECT a IN ($1)", "1 4000.0 SELECT b")
}

// generated is a log that is made as it is read.
type generated struct {
	entry func(n int) string
	size  int64
	n     int
	rest  string
	// heap is the most that was in use, whenever another 16 MB had been read.
	heap uint64
}

func (g *generated) Read(p []byte) (int, error) {
	if g.rest == "" {
		if g.size <= 0 {
			return 0, io.EOF
		}
		g.rest, g.n = g.entry(g.n), g.n+1
		before := g.size
		if g.size -= int64(len(g.rest)); g.size>>24 != before>>24 {
			var stats runtime.MemStats
			runtime.ReadMemStats(&stats)
			g.heap = max(g.heap, stats.HeapInuse)
		}
	}
	n := copy(p, g.rest)
	g.rest = g.rest[n:]
	return n, nil
}

func (g *generated) file() workload.LogFile {
	return workload.LogFile{Name: "log", Open: func() (io.ReadCloser, error) { return io.NopCloser(g), nil }}
}

func TestTheCostliestSurviveALogOfEndlessVariety(t *testing.T) {
	if testing.Short() {
		t.Skip("it reads 100 MB")
	}
	padding := strings.Repeat("x", 100_000)
	g := &generated{size: 100 << 20, entry: func(n int) string {
		return fmt.Sprintf("[%d] LOG:  duration: %d ms  statement: SELECT c%d, '%s'\n", n, map[int]int{3: 9}[n], n, padding)
	}}
	w := readLogs(t, workload.LogOptions{}, g.file())
	if !strings.HasPrefix(w.Statements[0].SQL, "SELECT c3,") || w.Distinct >= g.n || !strings.Contains(w.Warnings[0], "dropped") {
		t.Errorf("got %.20s, %s, %q", w.Statements[0].SQL, w.Summary(), w.Warnings)
	}
}

// BenchmarkLog reads 1 GB of an application's statements, of 2,000 kinds from 200 sessions.
func BenchmarkLog(b *testing.B) {
	const stamp = "2026-03-03 09:15:02.100 UTC"
	stderr := func(process int, message, detail string) string {
		prefix := fmt.Sprintf("%s [%d] app@shop ", stamp, process)
		text := prefix + "LOG:  " + strings.ReplaceAll(message, "\n", "\n\t") + "\n"
		if detail != "" {
			text += prefix + "DETAIL:  " + detail + "\n"
		}
		return text
	}
	formats := map[string]func(process int, message, detail string) string{
		"stderr": stderr,
		"csvlog": func(process int, message, detail string) string {
			return fmt.Sprintf(`%s,"app","shop",%d,"[local]",69a6a696.%[2]x,1,"SELECT",%[1]s,3/2,0,LOG,00000,"%[3]s","%s",,,,,,,,"app","client backend",,0`+"\n",
				stamp, process, strings.ReplaceAll(message, `"`, `""`), detail)
		},
		"jsonlog": func(process int, message, detail string) string {
			return fmt.Sprintf(`{"timestamp":"%s","user":"app","dbname":"shop","pid":%d,"session_id":"69a6a696.%[2]x","line_num":1,"error_severity":"LOG","message":%s,"detail":%s}`+"\n",
				stamp, process, quoted(message), quoted(detail))
		},
		"syslog": func(process int, message, detail string) (text string) {
			for i, line := range slices.Collect(strings.Lines(stderr(process, message, detail))) {
				text += fmt.Sprintf("Mar  3 09:15:02 db postgres[%d]: [7-%d] %s", process, i+1, strings.ReplaceAll(line, "\t", "#011"))
			}
			return text
		},
	}
	for name, format := range formats {
		var block strings.Builder
		for n := range 20_000 {
			message, detail := applicationStatement(n)
			block.WriteString(format(1000+n/5%200, fmt.Sprintf("duration: %d.%03d ms  %s", n%97, n%1000, message), detail))
		}
		b.Run(name, func(b *testing.B) {
			const size = 1e9
			b.SetBytes(size)
			for b.Loop() {
				g := &generated{size: size, entry: func(int) string { return block.String() }}
				if w := readLogs(b, workload.LogOptions{}, g.file()); w.Unreadable > 0 || w.Distinct < 2000 {
					b.Fatal(w.Summary())
				}
				b.ReportMetric(float64(g.heap)/1e6, "MB-heap")
			}
		})
	}
}

func applicationStatement(n int) (message, detail string) {
	table := fmt.Sprint("orders_", n/5%667)
	switch n % 5 {
	case 0:
		return "statement: BEGIN", ""
	case 1:
		return fmt.Sprintf(`execute <unnamed>: SELECT "o"."id", "o"."account_id", "o"."created_at", "o"."total" FROM "%s" "o"`+
			"\nWHERE \"o\".\"account_id\" = $1 AND \"o\".\"status\" = $2\nORDER BY \"o\".\"created_at\" DESC LIMIT 20", table), fmt.Sprintf("parameters: $1 = '%d', $2 = 'new'", n)
	case 2:
		return fmt.Sprintf("statement: SELECT count(*) FROM %s WHERE id IN (%s%d) AND created_at >= '2026-01-01' /* controller:orders */", table, strings.Repeat("1234, ", n%30), n), ""
	case 3:
		return fmt.Sprintf("statement: UPDATE %s SET total = total + %d, updated_at = now() WHERE id = %[2]d;", table, n), ""
	}
	return "statement: COMMIT", ""
}
