package config

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"
)

// Profiling holds the settings of profile and of every command that profiles tables.
type Profiling struct {
	Schemas        []string `key:"schema" short:"n" help:"only schemas that match {PATTERN}, as in pg_dump (repeatable)"`
	Tables         []string `key:"table" short:"t" help:"only tables and views that match {PATTERN} (repeatable)"`
	ExcludeTables  []string `key:"exclude-table" short:"T" help:"leave out tables that match {PATTERN} (repeatable)"`
	Columns        []string `key:"columns" split:"true" table:"true" help:"only the columns with these {NAMES}"`
	ExcludeColumns []string `key:"exclude-columns" split:"true" table:"true" help:"leave out the columns with these {NAMES}"`
	Where          string   `key:"where" table:"true" help:"only the rows that meet an SQL {CONDITION}"`

	MaxContext      Depth         `key:"max-context" default:"auto" table:"true" help:"most columns in a context: a {NUMBER}, auto or all"`
	AscendingOnly   bool          `key:"ascending-only" table:"true" help:"do not look for columns that run in opposite directions"`
	MaxError        Share         `key:"max-error" table:"true" help:"let this {SHARE} of rows break a dependency, such as 0.1%"`
	ValueConditions bool          `key:"value-conditions" table:"true" help:"also find conditions that name a cell value, such as kind = 'refund'; the profile then holds those values"`
	Timeout         time.Duration `key:"timeout" min:"0s" table:"true" help:"end a table's search after {DURATION}, and keep the finished levels"`

	Sample Sample `key:"sample" table:"true" help:"read a sample of this {SIZE}, such as 100000 or 1% (default: only if a table exceeds --memory)"`
	Seed   int64  `key:"seed" table:"true" help:"{NUMBER} that decides which rows are sampled"`
	Verify string `key:"verify" default:"top" oneof:"top all none" table:"true" help:"{WHICH} findings of a sample to test on the whole table"`

	Jobs             int           `key:"jobs" short:"j" default:"2" min:"1" help:"open at most {N} connections"`
	Memory           Size          `key:"memory" min:"1MB" help:"use about {SIZE} of memory at most (default: half of the machine's or container's)"`
	TempDir          string        `key:"temp-dir" help:"keep the rows of tables that exceed --memory in this {FOLDER} while they are examined (default: the system's)"`
	TempLimit        Size          `key:"temp-limit" help:"use at most {SIZE} of --temp-dir; 0 leaves the work to the server (default: half of its free space)"`
	ConnectTimeout   time.Duration `key:"connect-timeout" min:"0s" help:"wait at most {DURATION} for a connection (default: the DSN's, or 10s)"`
	LockTimeout      time.Duration `key:"lock-timeout" min:"0s" help:"wait at most {DURATION} for a lock (default: the role's, or 5s)"`
	StatementTimeout time.Duration `key:"statement-timeout" min:"0s" help:"cancel a statement after {DURATION} (default: the role's, or 1h)"`
}

// Depth is the most columns in a context, written as a number, "all" or "auto".
type Depth struct {
	// Columns is nil for "auto".
	Columns *int
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (d *Depth) UnmarshalText(text []byte) error {
	switch word := strings.TrimSpace(string(text)); word {
	case "auto":
		d.Columns = nil
	case "all":
		d.Columns = new(math.MaxInt32)
	default:
		columns, err := strconv.Atoi(word)
		if err != nil || columns < 0 {
			return errors.New("want auto, all, or a number from 0")
		}
		d.Columns = &columns
	}
	return nil
}

// Sample is the size of a sample: a number of Rows, or a Share of the table written as "1%".
type Sample struct {
	Rows  int64
	Share float64
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *Sample) UnmarshalText(text []byte) error {
	size := strings.TrimSpace(string(text))
	if percent, ok := strings.CutSuffix(size, "%"); ok {
		if share, err := strconv.ParseFloat(strings.TrimSpace(percent)+"e-2", 64); err == nil && 0 < share && share <= 1 {
			*s = Sample{Share: share}
			return nil
		}
	} else if rows, err := strconv.ParseInt(size, 10, 64); err == nil && rows > 0 {
		*s = Sample{Rows: rows}
		return nil
	}
	return errors.New("want a number of rows such as 100000, or a share such as 1%")
}
