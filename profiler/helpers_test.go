package profiler_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it takes a second or more")
	}
}

func connect(tb testing.TB, dsn string, limits profiler.Limits) *profiler.DB {
	tb.Helper()
	db, err := profiler.Connect(tb.Context(), dsn, limits)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(db.Close)
	return db
}

func profileOf(tb testing.TB, db *profiler.DB, name string, options profiler.Options) profile.Table {
	tb.Helper()
	table, err := db.ProfileTable(tb.Context(), profiler.Table{Schema: "public", Name: name}, options)
	if err != nil {
		tb.Fatalf("%s: %v", name, err)
	}
	return table
}

func listTables(tb testing.TB, db *profiler.DB) []profiler.Table {
	tb.Helper()
	listing, err := db.Tables(tb.Context(), profiler.Selection{})
	if err != nil {
		tb.Fatal(err)
	}
	return listing.Tables
}

// profileAll profiles the default tables, and returns them by name.
func profileAll(tb testing.TB, db *profiler.DB) map[string]profile.Table {
	tb.Helper()
	return profileListed(tb, db, listTables(tb, db))
}

func profileListed(tb testing.TB, db *profiler.DB, tables []profiler.Table) map[string]profile.Table {
	tb.Helper()
	p, err := db.Profile(tb.Context(), tables, nil)
	if err != nil {
		tb.Fatal(err)
	}
	byName := map[string]profile.Table{}
	for _, table := range p.Tables {
		byName[table.Name] = table
	}
	return byName
}

// dependencyLines returns the sorted short forms of the dependencies that have one of the evidences.
func dependencyLines(table profile.Table, evidence ...profile.Evidence) []string {
	names := table.ColumnNames()
	numbering := profile.NewNumbering(names)
	var lines []string
	for _, d := range table.Dependencies {
		if slices.Contains(evidence, d.Evidence) {
			lines = append(lines, numbering.Numbered(d).Named(names))
		}
	}
	slices.Sort(lines)
	return lines
}

func holds(table profile.Table, line string) bool {
	return slices.Contains(dependencyLines(table, profile.Full), line)
}

func numberedColumns(format string, count int) []string {
	columns := make([]string, count)
	for i := range columns {
		columns[i] = fmt.Sprintf(format, i+1)
	}
	return columns
}
