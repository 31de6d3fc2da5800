package session

import (
	"fmt"
	"os"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgorder/pgorder/profiler/internal/conninfo"
)

// ParseDSN returns the configuration of a pool that sets its own search_path, as [conninfo.Parse]
// reads it. An empty dsn means DATABASE_URL, or else the PG* variables alone.
func ParseDSN(dsn string) (*pgxpool.Config, error) {
	config, err := parseDSN(dsn)
	if err != nil {
		return nil, err
	}
	return config.Pool, nil
}

func parseDSN(dsn string) (*conninfo.Config, error) {
	source := "connection settings"
	if dsn == "" {
		source = "connection settings in the environment"
		if dsn = os.Getenv("DATABASE_URL"); dsn != "" {
			source = "DATABASE_URL"
		}
	}
	config, err := conninfo.Parse(dsn)
	if err != nil {
		return nil, fmt.Errorf("invalid %s: %w", source, err)
	}
	return config, nil
}
