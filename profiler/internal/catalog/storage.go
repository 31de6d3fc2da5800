package catalog

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/pgorder/pgorder/profiler/internal/session"
)

// Storage is a table or an index as it lies on disk.
type Storage struct {
	Schema, Name string
	// RootSchema and RootName are those of the table that it is a partition of, or else its own.
	RootSchema, RootName string
	Partitioned          bool
	// Pages is the present size, and Rows the last count, scaled to that. Partitions are included.
	Pages, Rows float64
	// AllVisible is the share of pages that an index-only scan need not visit.
	AllVisible float64
	// Method, Keys and Predicate describe an index. Each is SQL, but Method.
	Method     string
	Keys       []string
	Desc       []bool
	NullsFirst []bool
	Predicate  string
}

const storageQuery = `
	SELECT n.nspname, c.relname, rn.nspname, root.relname, c.relkind = 'p', size.*, coalesce(am.amname, ''), keys.*,
	       coalesce(pg_catalog.pg_get_expr(i.indpred, i.indrelid), '')
	FROM ROWS FROM (pg_catalog.unnest($1::pg_catalog.text[]), pg_catalog.unnest($2::pg_catalog.text[])) AS asked(schema, name)
	JOIN pg_catalog.pg_namespace n ON n.nspname = asked.schema::pg_catalog.name
	JOIN pg_catalog.pg_class c ON c.relnamespace = n.oid AND c.relname = asked.name::pg_catalog.name
	JOIN pg_catalog.pg_class root ON root.oid = coalesce(pg_catalog.pg_partition_root(c.oid)::pg_catalog.oid, c.oid)
	JOIN pg_catalog.pg_namespace rn ON rn.oid = root.relnamespace
	LEFT JOIN pg_catalog.pg_index i ON i.indexrelid = c.oid
	LEFT JOIN pg_catalog.pg_am am ON am.oid = c.relam AND i.indexrelid IS NOT NULL,
	LATERAL (
	  SELECT coalesce(pg_catalog.sum(pages), 0), coalesce(pg_catalog.sum(pages * greatest(reltuples, 0) / greatest(relpages, 1)), 0),
	         least(coalesce(pg_catalog.sum(relallvisible) / nullif(pg_catalog.sum(pages), 0), 0), 1)
	  FROM pg_catalog.pg_class part, pg_catalog.float8(
	    pg_catalog.pg_relation_size(part.oid) / pg_catalog.current_setting('block_size')::pg_catalog.int8) AS pages
	  WHERE part.oid = ANY (c.oid || ARRAY(SELECT relid::pg_catalog.oid FROM pg_catalog.pg_partition_tree(c.oid) WHERE c.relkind = 'p'))
	) size, LATERAL (
	  SELECT pg_catalog.array_agg(pg_catalog.pg_get_indexdef(c.oid, k + 1, false) ORDER BY k),
	         pg_catalog.array_agg(i.indoption[k] & 1 <> 0 ORDER BY k), pg_catalog.array_agg(i.indoption[k] & 2 <> 0 ORDER BY k)
	  FROM pg_catalog.generate_series(0, i.indnkeyatts - 1) k
	) keys`

// FindStorage describes the tables and indexes with those schemas and names, in any order.
func FindStorage(ctx context.Context, tx *session.Tx, schemas, names []string) ([]Storage, error) {
	rows, _ := tx.Query(ctx, storageQuery, schemas, names)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[Storage])
}
