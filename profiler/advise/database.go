package advise

import (
	"context"
	"regexp"
	"strconv"

	"github.com/pgorder/pgorder/profiler/advise/internal/plan"
	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/profiler/internal/verify"
	"github.com/pgorder/pgorder/sqlgen/rewrite"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// cache is what has been learned from the server, kept for the whole workload.
type cache struct {
	pool      *session.Pool
	verifier  *verify.Verifier
	tables    map[name]*table
	routines  map[name]rewrite.Routine
	types     map[typeQuestion]string
	estimates map[name]float64
}

// name is a name as a statement writes it, under a search path.
type name struct{ searchPath, schema, object string }

type typeQuestion struct{ statement, searchPath, expression string }

func newCache(verifier *verify.Verifier) *cache {
	return &cache{
		pool: verifier.Pool, verifier: verifier,
		tables: map[name]*table{}, routines: map[name]rewrite.Routine{},
		types: map[typeQuestion]string{}, estimates: map[name]float64{},
	}
}

// database implements [rewrite.Database] for one call of Rewrite. After an error it returns
// zero values, and the caller discards the result.
type database struct {
	*analysis
	ctx  context.Context // The database lives for one call, whose interface passes none.
	seen map[*table]bool
	err  error
}

// cached returns the answer to a question, and asks the server only the first time.
func cached[K comparable, V any](db *database, answers map[K]V, question K, ask func(*session.Tx) (V, error)) V {
	answer, known := answers[question]
	if known || db.err != nil {
		return answer
	}
	db.err = db.asUser(db.ctx, func(tx *session.Tx) (err error) {
		answer, err = ask(tx)
		return err
	})
	if db.err == nil {
		answers[question] = answer
	}
	return answer
}

func (db *database) Version() int { return db.pool.Server.Version }

func (db *database) Table(schema, object string) *rewrite.Table {
	t := cached(db, db.tables, name{db.statement.SearchPath, schema, object}, func(tx *session.Tx) (*table, error) {
		return db.find(db.ctx, tx, schema, object)
	})
	if t == nil {
		return nil
	}
	if schema == "" {
		db.noteSchema(t)
	}
	if !db.seen[t] {
		db.seen[t] = true
		t.addPartitions(db.partitions)
	}
	return t.forRewrite
}

func (db *database) Routine(schema, object string) rewrite.Routine {
	return cached(db, db.routines, name{db.statement.SearchPath, schema, object}, func(tx *session.Tx) (rewrite.Routine, error) {
		r, err := catalog.FindRoutine(db.ctx, tx, schema, object)
		return rewrite.Routine{Volatile: r.Volatile, Aggregate: r.Aggregate, ReturnsSet: r.ReturnsSet, Redefined: r.Redefined}, err
	})
}

var parameter = regexp.MustCompile(`\$(\d+)`)

func (db *database) TypeOf(expression string) string {
	return cached(db, db.types, typeQuestion{db.statement.SQL, db.statement.SearchPath, expression}, func(tx *session.Tx) (string, error) {
		types := db.original.description.ParamOIDs
		for _, match := range parameter.FindAllStringSubmatch(expression, -1) {
			// A result is described by its base type, which would hide a domain's collation.
			if n, _ := strconv.Atoi(match[1]); n >= 1 && n <= len(types) && builtinTypes[types[n-1]] == "" {
				return "", nil
			}
		}
		described, err := tx.PgConn().Prepare(db.ctx, "", "SELECT "+expression, types)
		if session.Rejected(err) {
			return "", nil
		} else if err != nil {
			return "", err
		}
		return builtinTypes[described.Fields[0].DataTypeOID], nil
	})
}

// Estimate is zero where it would depend on the values of parameters.
func (db *database) Estimate(rows string) float64 {
	return cached(db, db.estimates, name{searchPath: db.statement.SearchPath, object: rows}, func(tx *session.Tx) (float64, error) {
		if parsed, _ := rewrite.Parse("SELECT FROM " + rows); parsed == nil || parsed.Parameters() > 0 {
			return 0, nil
		}
		explained, err := run(db.ctx, tx, "EXPLAIN (FORMAT JSON) SELECT FROM "+rows)
		if err != nil {
			return 0, err
		}
		shape, err := plan.Parse([]byte(explained), nil)
		return shape.Rows, err
	})
}

func (db *database) Refute(dependency rule.Rule) string {
	var why string
	if db.err == nil {
		why, db.err = db.probe(db.ctx, db.tableOf(dependency), dependency.Claim)
	}
	if db.err != nil {
		return db.err.Error()
	}
	return why
}
