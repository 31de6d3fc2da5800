// Package pgserver runs a throwaway PostgreSQL, for demonstrations and tests.
//
// A server lives in a temporary folder and listens on a private socket there. It trusts every
// connection, gives up durability for speed, and runs as an unprivileged user when the caller is
// root. It ends, and its folder goes, when the process that started it ends in any way.
//
// The programs come from the folder in PGORDER_PG_BIN, or else from PATH, pg_config and the usual
// folders of each system. Where there are none, micromamba fetches conda-forge's build into a cache.
// PGORDER_PG_VERSION asks for one major version.
package pgserver

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// Options says what kind of server to start. The zero value is a good one.
type Options struct {
	// Settings are lines of postgresql.conf, such as "max_connections": "10".
	Settings map[string]string
	// StandbyOf makes the server a hot standby of another, which is restarted to be copied.
	StandbyOf *Server
	// Notify, if set, is told about anything that takes long, such as a download.
	Notify func(message string)
}

// Server is a PostgreSQL cluster in UTF8 and the C locale, whose superuser is "postgres".
// It preloads pg_stat_statements where that is installed.
type Server struct {
	dir string
	// root is dir, for writing: root must not follow a link that the account left there.
	root     *os.Root
	bin      string
	account  account
	watchdog *watchdog
}

// Start creates a server and returns once it accepts connections.
func Start(ctx context.Context, options Options) (*Server, error) {
	bin, err := findBinaries(ctx, options.Notify)
	if err != nil {
		return nil, err
	}
	server, err := newServer(bin)
	if err != nil {
		return nil, fmt.Errorf("prepare a folder for PostgreSQL: %w", err)
	}
	if err := server.create(ctx, options); err != nil {
		return nil, errors.Join(err, server.Close())
	}
	return server, nil
}

// DSN returns the URL with which the superuser connects to a database.
func (s *Server) DSN(database string) string {
	host := strings.NewReplacer("%2F", "/", "+", "%20").Replace(url.QueryEscape(s.dir))
	return "postgresql://postgres@/" + url.PathEscape(database) + "?port=" + port + "&host=" + host
}

// Exec runs SQL statements in a database, as the superuser and in one transaction.
func (s *Server) Exec(ctx context.Context, database, sql string) error {
	conn, err := pgconn.Connect(ctx, s.DSN(database))
	if err != nil {
		return err
	}
	return errors.Join(conn.Exec(ctx, sql).Close(), conn.Close(ctx))
}

// SocketDir returns the folder of the server's socket, whose port number is 5432.
func (s *Server) SocketDir() string { return s.dir }

// DataDir returns the cluster's data directory.
func (s *Server) DataDir() string { return filepath.Join(s.dir, "data") }

// Stop ends all sessions and shuts the server down. Its data stays, for [Server.Restart].
func (s *Server) Stop(ctx context.Context) error {
	return s.run(ctx, "pg_ctl", "stop", "--pgdata", s.DataDir(), "--mode", "fast")
}

// Restart stops the server if it is running, and starts it again.
func (s *Server) Restart(ctx context.Context) error {
	if exists(s.pidFile()) {
		if err := s.Stop(ctx); err != nil {
			return err
		}
	}
	return s.launch(ctx)
}

// Close ends the server and removes its data. After [Server.Keep] it does nothing.
func (s *Server) Close() error {
	if err := errors.Join(s.root.Close(), s.watchdog.cleanUp()); err != nil {
		return fmt.Errorf("remove the PostgreSQL in %s: %w", s.dir, err)
	}
	return nil
}

// Keep lets the server outlive this process, and returns the shell command that ends it.
func (s *Server) Keep() (string, error) {
	lock, err := os.ReadFile(s.pidFile())
	if err != nil {
		return "", fmt.Errorf("find the server's process: %w", err)
	}
	if err := s.watchdog.release(); err != nil {
		return "", fmt.Errorf("keep the server: %w", err)
	}
	pid, _, _ := strings.Cut(string(lock), "\n")
	return s.stopCommand(pid), nil
}

func (s *Server) pidFile() string { return filepath.Join(s.DataDir(), "postmaster.pid") }

func (s *Server) launch(ctx context.Context) error {
	logFile := filepath.Join(s.dir, "server.log")
	err := s.run(ctx, "pg_ctl", "start", "--pgdata", s.DataDir(), "--log", logFile)
	if err == nil || ctx.Err() != nil {
		return err
	}
	log, readErr := os.ReadFile(logFile)
	if readErr != nil {
		return err
	}
	return fmt.Errorf("PostgreSQL did not start: %s", lastLines(log))
}

// run runs one of PostgreSQL's programs as the server's account.
func (s *Server) run(ctx context.Context, program string, args ...string) error {
	// A file, not a pipe: a server that inherited a pipe would keep Run waiting.
	output, err := os.CreateTemp(s.dir, program+"-*.log")
	if err != nil {
		return fmt.Errorf("%s: %w", program, err)
	}
	defer output.Close()
	cmd := exec.CommandContext(ctx, filepath.Join(s.bin, program), args...)
	cmd.Dir, cmd.Env, cmd.SysProcAttr = s.dir, environment(), s.account.attributes()
	cmd.Stdout, cmd.Stderr = output, output
	if err := cmd.Run(); err != nil {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		said, _ := os.ReadFile(output.Name())
		return fmt.Errorf("%s: %w: %s", cmd.Path, err, lastLines(said))
	}
	return nil
}

// environment is this process's, without what would redirect or translate the server.
func environment() []string {
	var kept []string
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "PG") {
			kept = append(kept, variable)
		}
	}
	return append(kept, "LC_ALL=C", "TZ=UTC")
}

func lastLines(output []byte) string {
	lines := strings.Split(strings.TrimSpace(string(output)), "\n")
	return strings.Join(lines[max(0, len(lines)-4):], "; ")
}
