package advise_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgorder/pgorder/profiler/advise"
	"github.com/pgorder/pgorder/profiler/advise/workload"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

// edge is a paragraph of testdata/edges.sql: rows on which a careless rewrite fails or differs.
//
//	-- tables: a title
//	-- since: the first major version that can run it
//	SQL that makes the tables
//	-- then: a write that comes after the advice
//	-- query: a query, with the lines below; there may be several
//	-- with: the value of its $1
//	-- gives: a rewrite that must be suggested
//	-- returns: its rows, which every suggestion must return too
type edge struct {
	title, tables, write string
	since                int
	statements           []workload.Statement
	returns, gives       []string
}

func readEdge(paragraph string) (e edge) {
	for line := range strings.SplitSeq(paragraph, "\n") {
		switch key, value, _ := strings.Cut(line, ": "); key {
		case "-- tables":
			e.title = value
		case "-- since":
			e.since, _ = strconv.Atoi(value)
		case "-- then":
			e.write = value
		case "-- query":
			e.statements = append(e.statements, workload.Statement{SQL: value})
			e.gives = append(e.gives, "")
		case "-- gives":
			e.gives[len(e.gives)-1] = value
		case "-- with":
			e.statements[len(e.statements)-1].Parameters = [][]byte{[]byte(value)}
		case "-- returns":
			e.returns = append(e.returns, value)
		default:
			e.tables += line + "\n"
		}
	}
	return e
}

func TestSuggestionsHoldAtTheEdges(t *testing.T) {
	if testing.Short() {
		t.Skip("it makes many tables")
	}
	for paragraph := range strings.SplitSeq(readFile(t, "testdata/edges.sql"), "\n\n") {
		e := readEdge(paragraph)
		t.Run(e.title, func(t *testing.T) {
			db := pgtest.Database(t)
			if version, _ := strconv.Atoi(db.Query("SHOW server_version_num")[0]); version/10000 < e.since {
				t.Skip("it needs PostgreSQL", e.since)
			}
			db.Exec(e.tables)
			queries := adviseOn(t, db.DSN, e.statements, advise.Options{All: true}).Queries
			db.Exec(e.write)
			conn := db.Connect()
			for i, q := range queries {
				if q.Failed || e.gives[i] != "" && !slices.ContainsFunc(q.Suggestions, func(s advise.Suggestion) bool { return s.Rule == e.gives[i] }) {
					t.Errorf("%s\nwant %s, got %d suggestions: %s", q.SQL, e.gives[i], len(q.Suggestions), q.Reason)
				}
				for _, s := range append(q.Suggestions, advise.Suggestion{Rule: "the original", SQL: q.SQL}) {
					if got := printed(t, conn, s.SQL, e.statements[i].Parameters); got != e.returns[i] {
						t.Errorf("%s returns %s, want %s\n%s", s.Rule, got, e.returns[i], s.SQL)
					}
				}
			}
		})
	}
}

// printed returns a query's rows as "1, a; 2, b", or its error.
func printed(t *testing.T, conn *pgx.Conn, sql string, parameters [][]byte) string {
	t.Helper()
	rows, err := tryRows(t, conn, sql, parameters...)
	if err != nil {
		return err.Error()
	}
	lines := make([]string, len(rows))
	for i, row := range rows {
		lines[i] = strings.Join(row, ", ")
	}
	return strings.Join(lines, "; ")
}
