package advise

import (
	"context"
	"errors"
	"fmt"
	"regexp"

	"github.com/jackc/pgx/v5"

	"github.com/pgorder/pgorder/profiler/advise/workload"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

// ErrNoStatistics says that pg_stat_statements is not there to be read.
var ErrNoStatistics = errors.New("pg_stat_statements is not enabled")

const notInPrerequisiteState = "55000"

// costliestQuery leaves out what reads no table, what reads the catalog, and pgorder's own
// checks. Columns that differ between versions of the extension are read through JSON.
const costliestQuery = `
	SELECT coalesce(pg_catalog.min(queryid)::pg_catalog.text, ''), query, pg_catalog.sum(calls)::pg_catalog.int8,
	       pg_catalog.sum(coalesce(fields ->> 'total_exec_time', fields ->> 'total_time')::pg_catalog.float8) / 1000
	FROM %s.pg_stat_statements s, pg_catalog.to_jsonb(s) AS fields
	WHERE dbid = (SELECT oid FROM pg_catalog.pg_database WHERE datname = pg_catalog.current_database())
	  AND fields ->> 'toplevel' IS DISTINCT FROM 'false'
	  AND (queryid IS NULL OR query ~* '^(\s|\(|--[^\n]*|/\*([^*]|\*+[^*/])*\*+/)*(select|with)\M.*\mfrom\M'
	       AND query !~* '\m(from|join)\s+(pg_catalog\.|information_schema\.|(\S+\.)?pg_)'
	       AND query !~ 'WINDOW (sorted|tie) AS |\mpgorder_')
	GROUP BY query ORDER BY 4 DESC, query LIMIT $1`

// Costliest returns the queries that have taken the most time in this database, according
// to pg_stat_statements.
func (a *Advisor) Costliest(ctx context.Context, limit int) (statements []workload.Statement, err error) {
	err = a.pool.Read(ctx, session.Pinned, func(tx *session.Tx) error {
		var schema string
		const installed = `SELECT nspname FROM pg_catalog.pg_extension e JOIN pg_catalog.pg_namespace n ON n.oid = extnamespace
			WHERE extname = 'pg_stat_statements'`
		if err := tx.QueryRow(ctx, installed).Scan(&schema); err != nil {
			return err
		}
		rows, _ := tx.Query(ctx, fmt.Sprintf(costliestQuery, quote.Ident(schema)), limit)
		statements, err = pgx.CollectRows(rows, func(row pgx.CollectableRow) (s workload.Statement, err error) {
			var id string
			err = row.Scan(&id, &s.SQL, &s.Calls, &s.Seconds)
			s.Origin, s.SQL = "queryid "+id, repair(s.SQL, tx.Server.Version)
			if id == "" {
				s.Origin, s.Problem = "other roles' statements", "their text is hidden from this role: grant it pg_read_all_stats"
			}
			return s, err
		})
		return err
	})
	const preload = "add pg_stat_statements to shared_preload_libraries and restart the server"
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		return nil, fmt.Errorf("%w in this database: %s, then run CREATE EXTENSION pg_stat_statements", ErrNoStatistics, preload)
	case session.Code(err) == notInPrerequisiteState:
		return nil, fmt.Errorf("%w: %s", ErrNoStatistics, preload)
	}
	return statements, err
}

var (
	typedParameter = regexp.MustCompile(`(?i)\b(interval|date|timestamptz|(?:timestamp|time)(?:\s+with(?:out)?\s+time\s+zone)?|numeric|uuid|text)\s+(\$\d+)`)
	extractField   = regexp.MustCompile(`(?i)\bextract\s*\(\s*(\$\d+)\s+from\s`)
)

// extractIsFunction is the first version in which EXTRACT is not date_part.
const extractIsFunction = 140000

// repair respells what the extension leaves ungrammatical when it puts $n for a constant,
// such as "interval $1".
func repair(sql string, version int) string {
	function := "pg_catalog.extract"
	if version < extractIsFunction {
		function = "date_part"
	}
	return extractField.ReplaceAllString(typedParameter.ReplaceAllString(sql, "$2::$1"), function+"($1, ")
}
