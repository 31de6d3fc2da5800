package session

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgorder/pgorder/sqlgen/quote"
)

const (
	attempts   = 4
	firstPause = 100 * time.Millisecond
)

// Mode says which of the role's settings a transaction overrides. Every mode keeps its
// search_path, its TimeZone and the order in which it writes days and months.
type Mode uint8

const (
	// Pinned is for SQL that pgorder writes. Strings conform to the standard, every value
	// prints in a form that reads back equal, and a query that row-level security would
	// filter fails instead (see [HidesRows]). JIT is off: on thousands of partitions or
	// columns it compiles for minutes, and cannot be canceled meanwhile.
	Pinned Mode = iota
	// AsUser is for the user's own queries: only the timeouts are set.
	AsUser
)

const pinnedSettings = `SET LOCAL standard_conforming_strings = on; SET LOCAL DateStyle = ISO;
	SET LOCAL extra_float_digits = 3; SET LOCAL array_nulls = on; SET LOCAL row_security = off; SET LOCAL jit = off;`

// watchClient has the server end a running statement once its client is gone, as after kill -9.
// Otherwise it would notice only when it next had a row to send.
const watchClient = "SET LOCAL client_connection_check_interval = '1s';"

// Tx is a read-only, repeatable-read transaction.
type Tx struct {
	*pgx.Conn
	Server Server

	pool *Pool
	mode Mode
}

// Connections returns the most connections that the transaction's pool opens.
func (tx *Tx) Connections() int { return tx.pool.Connections() }

// Read runs work in a transaction, and always rolls it back. After a conflict with a
// standby's recovery, or [ErrStaleSnapshot], it starts again a few times, so work must
// be safe to repeat. Its error has been through [Explain].
func (p *Pool) Read(ctx context.Context, mode Mode, work func(*Tx) error) error {
	for attempt := 1; ; attempt++ {
		err := p.readOnce(ctx, mode, work)
		if !retryable(err) && (!p.Server.Standby || !hungUp(err)) {
			return Explain(ctx, err)
		}
		if attempt == attempts {
			return p.giveUp(Explain(ctx, err))
		}
		if err := Pause(ctx, firstPause<<(2*(attempt-1))); err != nil {
			return err
		}
	}
}

func (p *Pool) giveUp(err error) error {
	if p.Server.Standby {
		err = fmt.Errorf("%w (on a standby, see hot_standby_feedback and max_standby_streaming_delay)", err)
	}
	return fmt.Errorf("gave up after %d attempts: %w", attempts, err)
}

func (p *Pool) readOnce(ctx context.Context, mode Mode, work func(*Tx) error) error {
	for stale := 0; ; stale++ {
		conn, err := p.acquire(ctx)
		if err != nil {
			return err
		}
		begun, err := func() (bool, error) {
			defer p.release(conn)
			return p.transact(ctx, conn, mode, "", work)
		}()
		// A connection that died while idle has cost nothing: take another.
		if begun || !lost(err) || stale == p.options.Connections {
			return err
		}
	}
}

// transact takes a snapshot of its own, unless it is given the id of one.
func (p *Pool) transact(ctx context.Context, conn *pgxpool.Conn, mode Mode, snapshot string, work func(*Tx) error) (begun bool, err error) {
	defer func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), hangUpAfter)
		defer cancel()
		// If this fails, the pool discards the connection.
		_, _ = conn.Exec(ctx, "ROLLBACK")
	}()
	if _, err := conn.Exec(ctx, p.begin(mode, snapshot)); err != nil {
		return false, err
	}
	return true, work(&Tx{Conn: conn.Conn(), Server: p.Server, pool: p, mode: mode})
}

// begin ends with a query, after which the transaction can no longer be made writable.
func (p *Pool) begin(mode Mode, snapshot string) string {
	var sql strings.Builder
	sql.WriteString("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;")
	if snapshot != "" {
		fmt.Fprintf(&sql, "SET TRANSACTION SNAPSHOT %s;", quote.Literal(snapshot))
	}
	// A machine that vanishes would otherwise hold its snapshot and locks for two hours.
	sql.WriteString("SET LOCAL tcp_keepalives_idle = 60;")
	if p.watchesClient {
		sql.WriteString(watchClient)
	}
	if p.Server.Encoding == "SQL_ASCII" {
		// Such a database holds any bytes, and would refuse to send those that are not UTF-8.
		sql.WriteString("SET LOCAL client_encoding = SQL_ASCII;")
	}
	if mode == Pinned {
		sql.WriteString(pinnedSettings)
	}
	fmt.Fprintf(&sql, "SELECT %s, %s",
		setTimeout("lock_timeout", p.options.LockTimeout, defaultLockTimeout),
		setTimeout("statement_timeout", p.options.StatementTimeout, defaultStatementTimeout))
	if p.searchPath != "" {
		fmt.Fprintf(&sql, ", pg_catalog.set_config('search_path', %s, true)", quote.Literal(p.searchPath))
	}
	return sql.String()
}

func setTimeout(name string, chosen, fallback time.Duration) string {
	value := fmt.Sprintf("'%d'", min(max(chosen.Milliseconds(), 1), math.MaxInt32))
	if chosen == 0 {
		value = fmt.Sprintf("COALESCE(NULLIF(pg_catalog.current_setting('%s'), '0'), '%d')", name, fallback.Milliseconds())
	}
	return fmt.Sprintf("pg_catalog.set_config('%s', %s, true)", name, value)
}

// Set changes a setting until the end of the transaction, or of the enclosing [Tx.Try].
func (tx *Tx) Set(ctx context.Context, name, value string) error {
	_, err := tx.Exec(ctx, "SELECT pg_catalog.set_config($1, $2, true)", pgx.QueryExecModeExec, name, value)
	return err
}

// Try runs work under a savepoint and rolls back to it, so that the transaction outlives
// a failed statement. The settings that work changed and the locks it took are undone too.
func (tx *Tx) Try(ctx context.Context, work func() error) error {
	if _, err := tx.Exec(ctx, "SAVEPOINT pgorder"); err != nil {
		return err
	}
	err := work()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), hangUpAfter)
	defer cancel()
	_, undoErr := tx.Exec(ctx, "ROLLBACK TO pgorder; RELEASE pgorder")
	if err != nil {
		return err
	}
	return undoErr
}

// Survived reports whether the transaction can and should go on after an error in [Tx.Try].
func (tx *Tx) Survived(ctx context.Context, err error) bool {
	const inTransaction = 'T'
	return ctx.Err() == nil && !retryable(err) && !tx.IsClosed() && tx.PgConn().TxStatus() == inTransaction
}

// ErrStaleSnapshot says that a table was truncated or rewritten after the transaction's
// snapshot was taken, and would look empty in it.
var ErrStaleSnapshot = errors.New("the table was truncated or rewritten while pgorder waited for it")

// CheckSnapshot returns [ErrStaleSnapshot] if that happened to any table that the transaction
// has a lock on. Call it before trusting that a query found no rows.
func (tx *Tx) CheckSnapshot(ctx context.Context) error {
	const query = `SELECT EXISTS (
		SELECT FROM pg_catalog.pg_locks l JOIN pg_catalog.pg_class c ON c.oid = l.relation
		WHERE l.pid = pg_catalog.pg_backend_pid() AND c.relkind IN ('r', 'm')
		  AND c.relfilenode <> 0 AND c.relfilenode <> pg_catalog.pg_relation_filenode(c.oid))`
	var stale bool
	if err := tx.QueryRow(ctx, query).Scan(&stale); err != nil {
		return err
	}
	if stale {
		return ErrStaleSnapshot
	}
	return nil
}
