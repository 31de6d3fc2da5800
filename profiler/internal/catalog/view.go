package catalog

import (
	"context"

	"github.com/pgorder/pgorder/profiler/internal/session"
)

// View is the query behind a view, and what bears on putting it in the view's place.
type View struct {
	// Definition has its names qualified as the transaction's search path needs.
	Definition string
	// Barrier says that it is a security_barrier.
	Barrier bool
	// OwnersPolicies says that it reads a table with row-level security as its owner, so that the
	// role could see other rows of that table than through the view.
	OwnersPolicies bool
}

// Constants are printed under settings that make them mean the same under any others.
const viewSettings = "SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres; SET LOCAL extra_float_digits = 3"

const viewQuery = `
	SELECT pg_catalog.pg_get_viewdef(v.oid), options.barrier IS TRUE, options.invoker IS NOT TRUE AND EXISTS (
	         SELECT FROM pg_catalog.pg_rewrite r
	         JOIN pg_catalog.pg_depend d ON d.classid = 'pg_catalog.pg_rewrite'::pg_catalog.regclass AND d.objid = r.oid
	         JOIN pg_catalog.pg_class t ON d.refclassid = 'pg_catalog.pg_class'::pg_catalog.regclass AND t.oid = d.refobjid
	         WHERE r.ev_class = v.oid AND t.relrowsecurity)
	FROM pg_catalog.pg_class v, LATERAL (
	  SELECT pg_catalog.bool_or(option_value::pg_catalog.bool) FILTER (WHERE option_name = 'security_barrier') AS barrier,
	         pg_catalog.bool_or(option_value::pg_catalog.bool) FILTER (WHERE option_name = 'security_invoker') AS invoker
	  FROM pg_catalog.pg_options_to_table(v.reloptions)) options
	WHERE v.oid = $1`

// View describes a table whose Kind is a view.
func (t *Table) View(ctx context.Context, tx *session.Tx) (v View, err error) {
	err = tx.Try(ctx, func() error {
		if _, err := tx.Exec(ctx, viewSettings); err != nil {
			return err
		}
		return tx.QueryRow(ctx, viewQuery, t.OID).Scan(&v.Definition, &v.Barrier, &v.OwnersPolicies)
	})
	return v, err
}
