package catalog

import (
	"context"

	"github.com/pgorder/pgorder/profiler/internal/session"
)

// Routine says what is true of any of the functions or operators with one name.
type Routine struct {
	Volatile, Aggregate, ReturnsSet bool
	// Redefined says that one outside pg_catalog takes only built-in numbers, strings or times.
	Redefined bool
}

// Before PostgreSQL 15, one form of timezone is marked volatile, though it is only stable.
const routinesQuery = `
	WITH meaning AS (
	  SELECT p.oid AS code, p.pronamespace AS namespace FROM pg_catalog.pg_proc p WHERE p.proname = $2
	  UNION ALL
	  SELECT o.oprcode, o.oprnamespace FROM pg_catalog.pg_operator o WHERE o.oprname = $2
	)
	SELECT pg_catalog.bool_or(p.provolatile = 'v' AND (n.nspname, p.proname) <> ('pg_catalog', 'timezone')) IS TRUE,
	       pg_catalog.bool_or(p.prokind = 'a') IS TRUE, pg_catalog.bool_or(p.proretset) IS TRUE,
	       pg_catalog.bool_or(n.nspname <> 'pg_catalog' AND NOT EXISTS (
	         SELECT FROM pg_catalog.pg_type t
	         WHERE t.oid = ANY (p.proargtypes) AND t.typtype <> 'd'
	           AND (t.typnamespace <> 'pg_catalog'::pg_catalog.regnamespace OR t.typcategory NOT IN ('N', 'S', 'D', 'T')))) IS TRUE
	FROM meaning JOIN pg_catalog.pg_proc p ON p.oid = code JOIN pg_catalog.pg_namespace n ON n.oid = namespace
	WHERE n.nspname = $1 OR $1 = '' AND n.nspname = ANY (pg_catalog.current_schemas(true))`

// FindRoutine describes all that a name could mean. An empty schema means the search path.
func FindRoutine(ctx context.Context, tx *session.Tx, schema, name string) (r Routine, err error) {
	err = tx.QueryRow(ctx, routinesQuery, schema, name).Scan(&r.Volatile, &r.Aggregate, &r.ReturnsSet, &r.Redefined)
	return r, err
}
