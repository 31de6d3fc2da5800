package advise

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rewrite"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// knowledge is what has been learned from the server, kept for the whole workload.
type knowledge struct {
	pool     *session.Pool
	tables   map[name]*table
	routines map[name]rewrite.Routine
	types    map[typeQuestion]string
}

// name is a name as a statement writes it, under a search path.
type name struct{ searchPath, schema, object string }

type typeQuestion struct{ statement, searchPath, expression string }

func newKnowledge(pool *session.Pool) *knowledge {
	return &knowledge{pool: pool, tables: map[name]*table{}, routines: map[name]rewrite.Routine{}, types: map[typeQuestion]string{}}
}

// oracle answers the rules' questions for one rewrite. After an error it answers at once
// with nothing, and the rewrite is thrown away.
type oracle struct {
	*consultation
	ctx context.Context //nolint:containedctx // It lives for one call, whose interface passes none.
	err error
}

// remembered returns the answer to a question, and asks the server only the first time.
func remembered[K comparable, V any](o *oracle, answers map[K]V, question K, ask func(*session.Tx) (V, error)) V {
	answer, known := answers[question]
	if known || o.err != nil {
		return answer
	}
	o.err = o.asUser(o.ctx, func(tx *session.Tx) (err error) {
		answer, err = ask(tx)
		return err
	})
	if o.err == nil {
		answers[question] = answer
	}
	return answer
}

func (o *oracle) Version() int { return o.pool.Server.Version }

func (o *oracle) Table(schema, object string) *rewrite.Table {
	t := remembered(o, o.tables, name{o.statement.SearchPath, schema, object}, func(tx *session.Tx) (*table, error) {
		return o.find(o.ctx, tx, schema, object)
	})
	if t == nil {
		return nil
	}
	if len(t.forRules.PartitionKey) > 0 {
		o.partitionKeys = appendNew(o.partitionKeys, t.forRules.PartitionKey[0])
	}
	return t.forRules
}

// find describes a table, once under however many names.
func (k *knowledge) find(ctx context.Context, tx *session.Tx, schema, object string) (*table, error) {
	described, err := catalog.Find(ctx, tx, schema, object)
	if errors.Is(err, catalog.ErrNoTable) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	qualified := name{schema: described.Schema, object: described.Name}
	if t := k.tables[qualified]; t != nil {
		return t, nil
	}
	t := newTable(described)
	const query = `SELECT relrowsecurity, pg_catalog.has_table_privilege(oid, 'SELECT'),
		EXISTS (SELECT FROM pg_catalog.pg_partitioned_table WHERE partrelid = c.oid AND partstrat = 'h')
		FROM pg_catalog.pg_class c WHERE oid = $1`
	var hashed bool
	if err := tx.QueryRow(ctx, query, described.OID).Scan(&t.forRules.Policies, &t.wholeRowsReadable, &hashed); err != nil {
		return nil, err
	}
	if hashed {
		t.forRules.PartitionKey = nil
	}
	k.tables[qualified] = t
	return t, nil
}

func forRules(t *catalog.Table) *rewrite.Table {
	converted := &rewrite.Table{Schema: t.Schema, Name: t.Name, Kind: t.Kind, Structure: t.Structure, Pages: t.Pages}
	if !t.Sampleable && t.Kind != profile.View {
		// Some of its partitions or children are foreign.
		converted.Kind = profile.ForeignTable
	}
	for _, a := range t.Attributes {
		converted.Columns = append(converted.Columns, rewrite.Column{Column: a.Column, Base: builtinTypes[a.BaseOID], Sortable: a.Unusable() == ""})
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

// routinesQuery looks at every function and operator that a name could mean.
const routinesQuery = `
	WITH meaning AS (
	  SELECT p.oid AS code, p.pronamespace AS namespace FROM pg_catalog.pg_proc p WHERE p.proname = $2
	  UNION ALL
	  SELECT o.oprcode, o.oprnamespace FROM pg_catalog.pg_operator o WHERE o.oprname = $2
	)
	SELECT pg_catalog.bool_or(p.provolatile = 'v') IS TRUE, pg_catalog.bool_or(p.prokind = 'a') IS TRUE,
	       pg_catalog.bool_or(n.nspname <> 'pg_catalog' AND NOT EXISTS (
	         SELECT FROM pg_catalog.pg_type t
	         WHERE t.oid = ANY (p.proargtypes) AND t.typtype <> 'd'
	           AND (t.typnamespace <> 'pg_catalog'::pg_catalog.regnamespace OR t.typcategory NOT IN ('N', 'S', 'D', 'T')))) IS TRUE
	FROM meaning JOIN pg_catalog.pg_proc p ON p.oid = code JOIN pg_catalog.pg_namespace n ON n.oid = namespace
	WHERE n.nspname = $1 OR $1 = '' AND n.nspname = ANY (pg_catalog.current_schemas(true))`

func (o *oracle) Routine(schema, object string) rewrite.Routine {
	return remembered(o, o.routines, name{o.statement.SearchPath, schema, object}, func(tx *session.Tx) (r rewrite.Routine, err error) {
		err = tx.QueryRow(o.ctx, routinesQuery, schema, object).Scan(&r.Volatile, &r.Aggregate, &r.Redefined)
		return r, err
	})
}

func (o *oracle) TypeOf(expression string) string {
	return remembered(o, o.types, typeQuestion{o.statement.SQL, o.statement.SearchPath, expression}, func(tx *session.Tx) (string, error) {
		described, err := tx.PgConn().Prepare(o.ctx, "", "SELECT "+expression, o.original.description.ParamOIDs)
		if session.Rejected(err) {
			return "", nil
		} else if err != nil {
			return "", err
		}
		return builtinTypes[described.Fields[0].DataTypeOID], nil
	})
}

func (o *oracle) Refute(dependency rule.Rule) string {
	var why string
	if o.err == nil {
		why, o.err = o.refuteCheaply(o.ctx, dependency)
	}
	if o.err != nil {
		return o.err.Error()
	}
	return why
}
