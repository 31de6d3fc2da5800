package pgtest

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/sqlc-dev/oliphant"
)

// Fixture returns the text of a file in the testdata folder at the root of the module.
func Fixture(tb testing.TB, name string) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
		dir = filepath.Dir(dir)
	}
	text, err := os.ReadFile(filepath.Join(dir, "testdata", name))
	if err != nil {
		tb.Fatal(err)
	}
	return string(text)
}

var gexec = regexp.MustCompile(`(?m)\\gexec\s*$`)

func runScript(ctx context.Context, conn *pgconn.PgConn, script string) error {
	parts := gexec.Split(script, -1)
	for p, part := range parts {
		statements, err := oliphant.SplitWithScanner(part, true)
		if err != nil {
			return fmt.Errorf("split the script: %w", err)
		}
		var rows [][]string
		for _, statement := range statements {
			if rows, err = query(ctx, conn, statement); err != nil {
				return err
			}
		}
		if p < len(parts)-1 {
			if err := runCells(ctx, conn, rows); err != nil {
				return err
			}
		}
	}
	return nil
}

// runCells runs each value of a result as a statement.
func runCells(ctx context.Context, conn *pgconn.PgConn, rows [][]string) error {
	for _, row := range rows {
		for _, statement := range row {
			if _, err := query(ctx, conn, statement); err != nil {
				return err
			}
		}
	}
	return nil
}

func query(ctx context.Context, conn *pgconn.PgConn, sql string) ([][]string, error) {
	results, err := conn.Exec(ctx, sql).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%w\n%s", err, sql)
	}
	var rows [][]string
	for _, result := range results {
		for _, values := range result.Rows {
			row := make([]string, len(values))
			for i, value := range values {
				row[i] = string(value)
			}
			rows = append(rows, row)
		}
	}
	return rows, nil
}
