package pgserver

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const (
	port           = "5432"
	preloadSetting = "shared_preload_libraries"
	statements     = "pg_stat_statements"
)

// newServer makes the server's folder and puts it under a watchdog.
func newServer(bin string) (*Server, error) {
	account, err := serverAccount()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp(account.tempDir(), "pgorder-")
	if err != nil {
		return nil, err
	}
	s := &Server{dir: dir, bin: bin, account: account}
	if err := s.prepareFolder(); err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	return s, nil
}

func (s *Server) prepareFolder() (err error) {
	if !s.account.reaches(s.bin) {
		if err := s.copyInstallation(); err != nil {
			return err
		}
	}
	if s.root, err = os.OpenRoot(s.dir); err != nil {
		return err
	}
	if err := s.account.own(s.dir); err != nil {
		return err
	}
	s.watchdog, err = startWatchdog(s.watchdogCommand())
	return err
}

// copyInstallation brings binaries that are in root's home within the server's reach.
func (s *Server) copyInstallation() error {
	home := filepath.Join(s.dir, "postgresql")
	for _, part := range []string{"bin", "lib", "share"} {
		source := filepath.Join(filepath.Dir(s.bin), part)
		if err := os.CopyFS(filepath.Join(home, part), os.DirFS(source)); err != nil {
			return fmt.Errorf("copy %s, which only root can read: %w", source, err)
		}
	}
	s.bin = filepath.Join(home, "bin")
	return nil
}

func (s *Server) create(ctx context.Context, options Options) error {
	settings := s.defaultSettings()
	var err error
	if primary := options.StandbyOf; primary != nil {
		settings["primary_conninfo"] = primary.DSN("postgres")
		err = s.copyPrimary(ctx, primary)
	} else {
		err = s.run(ctx, "initdb", "--pgdata", s.DataDir(), "--username", "postgres",
			"--auth", "trust", "--encoding", "UTF8", "--no-locale", "--no-sync")
	}
	if err != nil {
		return err
	}
	maps.Copy(settings, options.Settings)
	err = s.launchWith(ctx, settings)
	if _, chosen := options.Settings[preloadSetting]; err != nil && !chosen && strings.Contains(err.Error(), statements) {
		// Some systems package the extensions apart from the server.
		delete(settings, preloadSetting)
		return s.launchWith(ctx, settings)
	}
	return err
}

func (s *Server) defaultSettings() map[string]string {
	return map[string]string{
		"listen_addresses":        "",
		"port":                    port,
		"unix_socket_directories": `"` + filepath.ToSlash(s.dir) + `"`,
		"fsync":                   "off",
		"full_page_writes":        "off",
		"max_connections":         "200",
		"timezone":                "UTC",
		"log_timezone":            "UTC",
		"datestyle":               "ISO, MDY",
		preloadSetting:            statements,
	}
}

// copyPrimary copies the files of a stopped primary, since not every installation has pg_basebackup.
func (s *Server) copyPrimary(ctx context.Context, primary *Server) error {
	if err := primary.Stop(ctx); err != nil {
		return err
	}
	data := s.DataDir()
	err := errors.Join(
		os.Mkdir(data, 0o700),
		os.CopyFS(data, os.DirFS(primary.DataDir())),
		os.WriteFile(filepath.Join(data, "standby.signal"), nil, 0o600),
		s.account.own(data),
		primary.launch(ctx),
	)
	if err != nil {
		return fmt.Errorf("copy the primary: %w", err)
	}
	return nil
}

func (s *Server) launchWith(ctx context.Context, settings map[string]string) error {
	escape := strings.NewReplacer(`\`, `\\`, `'`, `''`, "\n", `\n`)
	var conf strings.Builder
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		fmt.Fprintf(&conf, "%s = '%s'\n", name, escape.Replace(settings[name]))
	}
	if err := s.root.WriteFile("data/postgresql.conf", []byte(conf.String()), 0o600); err != nil {
		return fmt.Errorf("configure PostgreSQL: %w", err)
	}
	return s.launch(ctx)
}
