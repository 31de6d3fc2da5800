package advise

import (
	"context"
	"errors"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/advise/internal/plan"
	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rewrite"
)

// table is a table, and what is known of its rows.
type table struct {
	*catalog.Table
	forRules          *rewrite.Table
	partitions        map[string]plan.Partition
	wholeRowsReadable bool

	names *profile.Numbering
	// proven held on every row.
	proven []fastod.Dependency
	// objections has an entry for each claim that was tested: why it failed, or "".
	objections map[string]string
}

// find describes a table, once under however many names. It returns nil if there is none.
func (k *knowledge) find(ctx context.Context, tx *session.Tx, schema, object string) (*table, error) {
	described, err := catalog.Find(ctx, tx, schema, object)
	if errors.Is(err, catalog.ErrNoTable) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	qualified := name{schema: described.Schema, object: described.Name}
	if k.tables[qualified] == nil {
		t := &table{Table: described, forRules: forRules(described), names: profile.NewNumbering(nil), objections: map[string]string{}}
		if err := t.readDetails(ctx, tx); err != nil {
			return nil, err
		}
		k.tables[qualified] = t
	}
	return k.tables[qualified], nil
}

const detailsQuery = `
	WITH RECURSIVE family(member) AS (
	  SELECT inhrelid FROM pg_catalog.pg_inherits WHERE inhparent = $1
	  UNION SELECT inhrelid FROM family JOIN pg_catalog.pg_inherits ON inhparent = member
	)
	SELECT relrowsecurity, pg_catalog.has_table_privilege(oid, 'SELECT'),
	       EXISTS (SELECT FROM pg_catalog.pg_partitioned_table WHERE partrelid = $1 AND partstrat <> 'h'),
	       ARRAY(SELECT relname::pg_catalog.text FROM family JOIN pg_catalog.pg_class ON oid = member)
	FROM pg_catalog.pg_class WHERE oid = $1`

func (t *table) readDetails(ctx context.Context, tx *session.Tx) error {
	var prunable bool
	var children []string
	if err := tx.QueryRow(ctx, detailsQuery, t.OID).Scan(&t.forRules.Policies, &t.wholeRowsReadable, &prunable, &children); err != nil {
		return err
	}
	partition := plan.Partition{Parent: t.Name}
	if prunable {
		partition.Key = t.PartitionKey[0]
	} else {
		t.forRules.PartitionKey = nil
	}
	t.partitions = make(map[string]plan.Partition, len(children))
	for _, child := range children {
		t.partitions[child] = partition
	}
	return t.readStatistics(ctx, tx)
}

// A negative n_distinct is a share of the rows.
const statisticsQuery = `
	SELECT attname, (CASE WHEN n_distinct < 0 THEN -n_distinct * reltuples ELSE n_distinct END)::pg_catalog.int8, coalesce(correlation, 0)
	FROM pg_catalog.pg_stats, pg_catalog.pg_class c
	WHERE schemaname = $1 AND tablename = $2 AND c.oid = $3 ORDER BY inherited`

func (t *table) readStatistics(ctx context.Context, tx *session.Tx) error {
	rows, _ := tx.Query(ctx, statisticsQuery, t.Schema, t.Name, t.OID)
	var read rewrite.Column
	_, err := pgx.ForEachRow(rows, []any{&read.Name, &read.Distinct, &read.Correlation}, func() error {
		if i := slices.IndexFunc(t.forRules.Columns, func(c rewrite.Column) bool { return c.Name == read.Name }); i >= 0 {
			t.forRules.Columns[i].Distinct, t.forRules.Columns[i].Correlation = read.Distinct, read.Correlation
		}
		return nil
	})
	return err
}

func forRules(t *catalog.Table) *rewrite.Table {
	converted := &rewrite.Table{Schema: t.Schema, Name: t.Name, Kind: t.Kind, Structure: t.Structure, Pages: t.Pages}
	if !t.Sampleable && t.Kind != profile.View {
		// Some of its partitions or children are foreign.
		converted.Kind = profile.ForeignTable
	}
	for _, a := range t.Attributes {
		converted.Columns = append(converted.Columns, rewrite.Column{
			Column: a.Column, Base: builtinTypes[a.BaseOID], Domain: a.TypeOID != a.BaseOID, Sortable: a.Unusable() == "",
		})
	}
	return converted
}

// builtinTypes are the types that the rules know.
var builtinTypes = map[uint32]string{
	pgtype.BoolOID: "bool", pgtype.Int2OID: "int2", pgtype.Int4OID: "int4", pgtype.Int8OID: "int8",
	pgtype.NumericOID: "numeric", pgtype.Float4OID: "float4", pgtype.Float8OID: "float8",
	pgtype.TextOID: "text", pgtype.VarcharOID: "varchar", pgtype.BPCharOID: "bpchar", pgtype.UUIDOID: "uuid",
	pgtype.DateOID: "date", pgtype.TimestampOID: "timestamp", pgtype.TimestamptzOID: "timestamptz",
	pgtype.TimeOID: "time", pgtype.IntervalOID: "interval",
}
