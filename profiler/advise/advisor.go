package advise

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/profiler/advise/internal/plan"
	"github.com/pgorder/pgorder/profiler/advise/workload"
	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/memory"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/profiler/internal/verify"
	"github.com/pgorder/pgorder/sqlgen/rewrite"
)

const (
	defaultRunTimeout = time.Minute
	maxErrorLength    = 300
)

// Options say how far to go. The zero value runs only EXPLAIN and the verification.
type Options struct {
	// All keeps the valid rewrites that do not improve the plan's shape.
	All bool
	// Analyze runs each query and its rewrites, and keeps those that are equal and faster.
	Analyze bool
	// RunTimeout bounds one such run. Zero means a minute.
	RunTimeout time.Duration
	// Progress, if set, is called before each statement. What it returns is called after.
	Progress func(workload.Statement) func(*Query)
}

// Advisor is a connection to the database that a workload runs on.
type Advisor struct {
	pool     *session.Pool
	verifier *verify.Verifier
}

// Connect opens a database as [profiler.Connect] does. It uses one connection.
func Connect(ctx context.Context, dsn string, limits profiler.Limits) (*Advisor, error) {
	pool, err := session.Open(ctx, dsn, session.Options{
		Connections: 1, ConnectTimeout: limits.ConnectTimeout,
		LockTimeout: limits.LockTimeout, StatementTimeout: limits.StatementTimeout,
	})
	if err != nil {
		return nil, err
	}
	budget := memory.NewBudget(cmp.Or(max(limits.Memory, 0), profiler.DefaultMemory()), 1)
	return &Advisor{pool, &verify.Verifier{Pool: pool, Memory: budget}}, nil
}

// Database returns the name of the database.
func (a *Advisor) Database() string { return a.pool.Server.Database }

// Close closes the connection.
func (a *Advisor) Close() { a.pool.Close() }

// Advise examines each statement. One that fails does not stop the others: see [Query.Failed].
// If ctx ends, it returns the advice so far, and the context's error.
func (a *Advisor) Advise(ctx context.Context, statements []workload.Statement, options Options) (*Report, error) {
	options.RunTimeout = cmp.Or(options.RunTimeout, defaultRunTimeout)
	known := newCache(a.verifier)
	report := &Report{FormatVersion: FormatVersion, Queries: []Query{}, server: a.pool.Server}
	err := a.pool.Read(ctx, session.AsUser, func(tx *session.Tx) (err error) {
		report.Settings, err = catalog.Settings(ctx, tx)
		return err
	})
	if err != nil {
		return report, err
	}
	for _, statement := range statements {
		done := func(*Query) {}
		if options.Progress != nil {
			done = options.Progress(statement)
		}
		query := known.advise(ctx, statement, options)
		if ctx.Err() != nil {
			return report, ctx.Err()
		}
		report.Queries = append(report.Queries, query)
		done(&query)
	}
	return report, nil
}

func (c *cache) advise(ctx context.Context, statement workload.Statement, options Options) Query {
	query := Query{
		Origin: statement.Origin, SQL: statement.SQL, SearchPath: statement.SearchPath,
		Calls: statement.Calls, TotalSeconds: statement.Seconds,
	}
	err := examine(ctx, c, statement, options, &query)
	if err == nil && len(query.Suggestions) > 0 {
		return query
	}
	query.SQL, query.Plan, query.Suggestions = statement.Redacted(), "", []Suggestion{}
	if err != nil {
		// An error may quote the statement, from where it went wrong to its very end.
		query.Reason, query.Failed = fmt.Sprintf("%.*s", maxErrorLength, err), !errors.Is(err, rewrite.ErrNotSelect)
		if query.SQL != statement.SQL {
			query.Reason, _, _ = strings.Cut(query.Reason, `"`)
		}
	}
	return query
}

// examine fills in the suggestions for one statement, or the reason why there are none.
func examine(ctx context.Context, known *cache, statement workload.Statement, options Options, query *Query) error {
	if statement.Problem != "" {
		return errors.New(statement.Problem)
	}
	a := &analysis{
		cache: known, statement: statement, options: options,
		texts: map[string]*prepared{}, partitions: map[string]plan.Partition{},
	}
	if err := a.parse(ctx); err != nil {
		return err
	}
	query.SQL = a.statement.SQL
	defer a.finish(ctx, query)
	if err := a.describeOriginal(ctx); err != nil {
		return err
	}
	candidates, err := a.verifiedCandidates(ctx)
	if err != nil {
		return err
	}
	if options.Analyze && len(candidates) > 0 {
		if candidates, err = a.analyze(ctx, candidates); err != nil {
			return err
		}
	}
	if len(candidates) == 0 {
		query.Reason = a.reason()
		return nil
	}
	return a.suggest(ctx, candidates, query)
}

// maxReasons is how many obstacles are worth a reader's time.
const maxReasons = 3

func (a *analysis) reason() string {
	reasons := a.rejections
	if len(reasons) == 0 {
		reasons = a.obstacles
	}
	if len(reasons) == 0 {
		return "no rule applies to the shape of this query"
	}
	return strings.Join(reasons[:min(len(reasons), maxReasons)], "; ")
}
