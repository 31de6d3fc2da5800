package advise

import (
	"context"
	"maps"
	"regexp"
	"strconv"

	"github.com/pgorder/pgorder/profiler/advise/internal/plan"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/rewrite"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// knowledge is what has been learned from the server, kept for the whole workload.
type knowledge struct {
	pool      *session.Pool
	tables    map[name]*table
	routines  map[name]rewrite.Routine
	types     map[typeQuestion]string
	estimates map[name]float64
}

// name is a name as a statement writes it, under a search path.
type name struct{ searchPath, schema, object string }

type typeQuestion struct{ statement, searchPath, expression string }

func newKnowledge(pool *session.Pool) *knowledge {
	return &knowledge{
		pool: pool, tables: map[name]*table{}, routines: map[name]rewrite.Routine{},
		types: map[typeQuestion]string{}, estimates: map[name]float64{},
	}
}

// oracle answers the rules' questions for one rewrite. After an error it answers at once
// with nothing, and the rewrite is thrown away.
type oracle struct {
	*consultation
	ctx  context.Context // The oracle lives for one call, whose interface passes none.
	seen map[*table]bool
	err  error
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
	if !o.seen[t] {
		o.seen[t] = true
		maps.Copy(o.partitions, t.partitions)
	}
	return t.forRules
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

var parameter = regexp.MustCompile(`\$(\d+)`)

func (o *oracle) TypeOf(expression string) string {
	return remembered(o, o.types, typeQuestion{o.statement.SQL, o.statement.SearchPath, expression}, func(tx *session.Tx) (string, error) {
		types := o.original.description.ParamOIDs
		for _, match := range parameter.FindAllStringSubmatch(expression, -1) {
			// A result is described by its base type, which would hide a domain's collation.
			if n, _ := strconv.Atoi(match[1]); n >= 1 && n <= len(types) && builtinTypes[types[n-1]] == "" {
				return "", nil
			}
		}
		described, err := tx.PgConn().Prepare(o.ctx, "", "SELECT "+expression, types)
		if session.Rejected(err) {
			return "", nil
		} else if err != nil {
			return "", err
		}
		return builtinTypes[described.Fields[0].DataTypeOID], nil
	})
}

// Estimate is zero where it would depend on the values of parameters.
func (o *oracle) Estimate(rows string) float64 {
	return remembered(o, o.estimates, name{searchPath: o.statement.SearchPath, object: rows}, func(tx *session.Tx) (float64, error) {
		if parsed, _ := rewrite.Parse("SELECT FROM " + rows); parsed == nil || parsed.Parameters() > 0 {
			return 0, nil
		}
		explained, err := run(o.ctx, tx, "EXPLAIN (FORMAT JSON) SELECT FROM "+rows)
		if err != nil {
			return 0, err
		}
		shape, err := plan.Parse([]byte(explained), nil)
		return shape.Rows, err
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
