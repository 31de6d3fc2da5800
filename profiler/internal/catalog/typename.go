package catalog

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/pgorder/pgorder/profiler/internal/session"
)

// TypeName is a type as SQL spells it on the current search path.
type TypeName struct {
	Name     string
	IsDomain bool
}

// TypeNames returns the name of each type.
func TypeNames(ctx context.Context, tx *session.Tx, oids []uint32) ([]TypeName, error) {
	const query = `SELECT pg_catalog.format_type(t.oid, -1), t.typtype = 'd'
		FROM pg_catalog.unnest($1::pg_catalog.oid[]) WITH ORDINALITY AS wanted (oid, n) JOIN pg_catalog.pg_type t USING (oid) ORDER BY n`
	rows, _ := tx.Query(ctx, query, oids)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[TypeName])
}

// TypeNamed returns the type that a name means, or 0 if it means none.
func TypeNamed(ctx context.Context, tx *session.Tx, name string) (oid uint32, err error) {
	err = tx.Try(ctx, func() error {
		return tx.QueryRow(ctx, "SELECT $1::pg_catalog.text::pg_catalog.regtype::pg_catalog.oid", name).Scan(&oid)
	})
	if session.Rejected(err) {
		return 0, nil
	}
	return oid, err
}
