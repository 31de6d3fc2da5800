package profiler

import (
	"context"

	"github.com/pgorder/pgorder/profiler/internal/catalog"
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
func (db *DB) Identify(ctx context.Context, schema, name string) (identity *Identity, err error) {
	err = db.pool.Read(ctx, session.Pinned, func(tx *session.Tx) (err error) {
		identity, err = catalog.Identify[Identity](ctx, tx, schema, name)
		return err
	})
	return identity, err
}
