package profiler

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/pgorder/pgorder/profiler/internal/session"
)

// ClusterID returns the server's system identifier, which tells databases of the same name
// apart. Physical standbys share it. It is "" where the role may not read it.
func (db *DB) ClusterID(ctx context.Context) (string, error) {
	var id string
	err := db.pool.Read(ctx, session.Pinned, func(tx *session.Tx) error {
		return tx.QueryRow(ctx, session.ClusterIDQuery).Scan(&id)
	})
	if session.Rejected(err) {
		return "", nil
	}
	return id, err
}

// Identity is how the catalog knows a table and its columns, whatever they are called.
type Identity struct {
	Schema  string
	OID     uint32
	Columns []ColumnIdentity
	// Ancestors are the tables whose rows include this one's, as a partition or by inheritance.
	Ancestors []Table
	// Extension is the extension that the table belongs to, or "".
	Extension string
}

// ColumnIdentity is a column, whether or not it can be profiled. It keeps its Number when it is renamed.
type ColumnIdentity struct {
	Number     int
	Name, Type string
}

// Identify looks up a table or view, and returns nil if there is none. An empty schema means
// the search path.
func (db *DB) Identify(ctx context.Context, schema, name string) (*Identity, error) {
	const query = `
		SELECT n.nspname, c.oid, coalesce((
			SELECT pg_catalog.json_agg(a ORDER BY number) FROM (
				SELECT attnum AS number, attname AS name, pg_catalog.format_type(atttypid, atttypmod) AS type
				FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped) a), '[]'),
			(WITH RECURSIVE up (oid) AS (
				SELECT inhparent FROM pg_catalog.pg_inherits WHERE inhrelid = c.oid
				UNION SELECT inhparent FROM pg_catalog.pg_inherits JOIN up ON inhrelid = up.oid)
			 SELECT pg_catalog.json_agg(pg_catalog.json_build_object('schema', pn.nspname, 'name', p.relname))
			 FROM up JOIN pg_catalog.pg_class p USING (oid) JOIN pg_catalog.pg_namespace pn ON pn.oid = p.relnamespace),
			coalesce((SELECT extname FROM pg_catalog.pg_depend JOIN pg_catalog.pg_extension e ON e.oid = refobjid
			 WHERE classid = c.tableoid AND objid = c.oid AND deptype = 'e'), '')
		FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
		WHERE c.relname = $2 AND c.relkind IN ('r', 'p', 'm', 'v', 'f')
		  AND (n.nspname = $1 OR $1 = '' AND pg_catalog.pg_table_is_visible(c.oid))`
	var found []*Identity
	err := db.pool.Read(ctx, session.Pinned, func(tx *session.Tx) (err error) {
		rows, _ := tx.Query(ctx, query, schema, name)
		found, err = pgx.CollectRows(rows, pgx.RowToAddrOfStructByPos[Identity])
		return err
	})
	if err != nil || len(found) == 0 {
		return nil, err
	}
	return found[0], nil
}
