package catalog

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

// Leaf is a table with rows of its own.
type Leaf struct {
	OID          uint32
	Schema, Name string
	Pages        int64
	// Ranged says that the server can read a range of its pages without the rest.
	Ranged bool
}

const leavesQuery = `
	SELECT c.oid, n.nspname, c.relname, pg_catalog.pg_relation_size(c.oid) / pg_catalog.current_setting('block_size')::pg_catalog.int8,
	       am.amname = 'heap' AND pg_catalog.current_setting('server_version_num')::pg_catalog.int4 >= 140000
	FROM ROWS FROM (pg_catalog.unnest($1::pg_catalog.name[]), pg_catalog.unnest($2::pg_catalog.name[])) WITH ORDINALITY AS leaf(schema, name, place)
	JOIN pg_catalog.pg_namespace n ON n.nspname = schema JOIN pg_catalog.pg_class c ON c.relnamespace = n.oid AND c.relname = name
	JOIN pg_catalog.pg_am am ON am.oid = c.relam
	WHERE pg_catalog.has_schema_privilege(n.oid, 'USAGE') AND pg_catalog.has_table_privilege(c.oid, 'SELECT')
	  AND NOT pg_catalog.row_security_active(c.oid)
	ORDER BY place`

// Leaves returns the tables that hold a locked table's rows, in the order in which a scan
// reads them. It returns none unless the role may read all the rows of each by its own name.
func (t *Table) Leaves(ctx context.Context, tx *session.Tx) ([]Leaf, error) {
	schemas, names := []string{t.Schema}, []string{t.Name}
	if t.HasParts() {
		// The planner knows the order, and which partitions are being attached or detached.
		var plans []struct {
			Plan struct {
				Type  string `json:"Node Type"`
				Plans []struct {
					Schema string
					Name   string `json:"Relation Name"`
				}
				Schema string
				Name   string `json:"Relation Name"`
			}
		}
		err := tx.QueryRow(ctx, "EXPLAIN (VERBOSE, COSTS off, FORMAT json) SELECT FROM "+t.SQL()).Scan(&plans)
		if err != nil || len(plans) != 1 {
			return nil, err
		}
		top := plans[0].Plan
		if schemas, names = []string{top.Schema}, []string{top.Name}; top.Type == "Append" {
			schemas, names = nil, nil
			for _, scan := range top.Plans {
				schemas, names = append(schemas, scan.Schema), append(names, scan.Name)
			}
		}
	}
	rows, _ := tx.Query(ctx, leavesQuery, schemas, names)
	leaves, err := pgx.CollectRows(rows, pgx.RowToStructByPos[Leaf])
	if len(leaves) != len(names) {
		return nil, err
	}
	return leaves, err
}

// CheckNames fails if a leaf's name now means another table.
// No lock on a table keeps its schema from being renamed, as a warehouse does to publish a load.
func CheckNames(ctx context.Context, tx *session.Tx, leaves []Leaf) error {
	if len(leaves) == 0 {
		return nil
	}
	names, oids := make([]string, len(leaves)), make([]uint32, len(leaves))
	for i, leaf := range leaves {
		names[i], oids[i] = quote.Table(leaf.Schema, leaf.Name), leaf.OID
	}
	const query = `SELECT pg_catalog.bool_or(pg_catalog.to_regclass(name)::pg_catalog.oid IS DISTINCT FROM oid) AS pgorder_moved
		FROM ROWS FROM (pg_catalog.unnest($1::pg_catalog.text[]), pg_catalog.unnest($2::pg_catalog.oid[])) AS leaf(name, oid)`
	var moved bool
	if err := tx.QueryRow(ctx, query, names, oids).Scan(&moved); err != nil || !moved {
		return err
	}
	return errDropped
}
