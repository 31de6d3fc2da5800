package profiler

import (
	"cmp"
	"context"
	"time"

	"github.com/pgorder/pgorder/profiler/internal/memory"
	"github.com/pgorder/pgorder/profiler/internal/scratch"
	"github.com/pgorder/pgorder/profiler/internal/session"
)

// Limits bound what a DB takes from the server and from this machine. The zero value is a
// sensible default.
type Limits struct {
	// Jobs is the most connections that are open at once. Zero means two.
	Jobs int
	// Memory is the bytes that all tables in progress share. Zero means [DefaultMemory].
	Memory int64
	// TempDir is the folder for the temporary files of tables that do not fit in Memory. Empty
	// means the system's. TempLimit is the most bytes that they take together: zero means half
	// of the free space, and less than zero no files, so that the server does the work.
	TempDir   string
	TempLimit int64
	// ConnectTimeout of zero means the DSN's connect_timeout, or else ten seconds.
	ConnectTimeout time.Duration
	// LockTimeout and StatementTimeout of zero mean the role's own setting, or where it has
	// none, five seconds and one hour.
	LockTimeout, StatementTimeout time.Duration
}

// DefaultMemory returns half of the memory of the machine, or of the container if that is less.
func DefaultMemory() int64 {
	return memory.Installed() / 2
}

// DB is a database that is only ever read. It is safe for concurrent use.
type DB struct {
	pool   *session.Pool
	memory *memory.Budget
	disk   *scratch.Disk
	watch  func(Event)
}

// Connect opens the database that dsn names: a URL, key=value pairs, a service or a bare
// name, as in psql. An empty dsn means DATABASE_URL, or else the PG* variables alone.
// No error holds a password.
func Connect(ctx context.Context, dsn string, limits Limits) (*DB, error) {
	pool, err := session.Open(ctx, dsn, session.Options{
		Connections: limits.Jobs, ConnectTimeout: limits.ConnectTimeout,
		LockTimeout: limits.LockTimeout, StatementTimeout: limits.StatementTimeout,
	})
	if err != nil {
		return nil, err
	}
	// One table more than there are connections can be in discovery while the others are read.
	budget := memory.NewBudget(cmp.Or(max(limits.Memory, 0), DefaultMemory()), pool.Connections()+1)
	return &DB{pool: pool, memory: budget, disk: scratch.New(limits.TempDir, limits.TempLimit)}, nil
}

// Name returns the name of the database.
func (db *DB) Name() string { return db.pool.Server.Database }

// ServerVersion returns the server's server_version_num, such as 150018.
func (db *DB) ServerVersion() int { return db.pool.Server.Version }

// Close closes every connection.
func (db *DB) Close() { db.pool.Close() }
