// Package config turns flags, PGORDER_* variables and pgorder.yaml into one validated value.
// A flag wins over a variable, and a variable over the file.
//
// A setting is a tagged field of one of the sections of [Config]. This one is the flag --jobs,
// the variable PGORDER_JOBS and the key jobs:
//
//	Jobs int `key:"jobs" short:"j" default:"4" min:"1" help:"open at most {N} connections"`
//
// The other tags are oneof (the allowed words), flag (another name, or "-" for no flag),
// split (a list may be given as "a,b"), table (it may be set for one table) and secret (its value
// is never shown). A field is a string, bool, number, duration or [encoding.TextUnmarshaler],
// or a slice of or pointer to one. A section's validate method checks what spans several fields.
package config

import (
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"
)

const variablePrefix = "PGORDER"

// Config is every setting.
type Config struct {
	Connection Connection
	Profiling  Profiling
	Checking   Checking
	Advising   Advising
	Nightly    Nightly

	// File is the path of the file that was read, or "".
	File string

	tables []tableSettings
	// origins says where each setting that is not at its default was given.
	origins map[string]origin
}

// Connection says which database to work on.
type Connection struct {
	DSN string `key:"dsn" flag:"-" secret:"true" help:"the database, when the command line names none"`
}

// Load reads the settings from the flags that [AddFlags] added, the environment and a file.
// With no path it looks in PGORDER_CONFIG, the current folder and the user's configuration folder.
func Load(path string, flags *pflag.FlagSet) (*Config, error) {
	file, err := readFile(path)
	if err != nil {
		return nil, err
	}
	layers, err := newLayers(file, flags)
	if err != nil {
		return nil, err
	}
	c := &Config{File: file.path, origins: map[string]origin{}}
	for _, s := range settings() {
		value, ok := lookUp(layers, s)
		if s.clearedByVariable() && (!ok || value.origin.inFile) {
			c.origins[s.key] = origin{} // It has no name, but wins over the settings of a table.
			continue
		}
		if ok {
			c.origins[s.key] = value.origin
		} else if value, ok = s.fallback(); !ok {
			continue
		}
		if err := s.assign(c, value); err != nil {
			return nil, err
		}
	}
	if err := c.validate(); err != nil {
		return nil, err
	}
	return c, c.setTables(file.tables)
}

// Given reports whether a setting was given in any way, rather than left at its default.
func (c *Config) Given(key string) bool {
	return c.Origin(key) != ""
}

// Origin says where a setting was given: "--jobs", "PGORDER_JOBS" or "pgorder.yaml:3: jobs".
// It is "" for one that is at its default.
func (c *Config) Origin(key string) string {
	return c.origins[key].name
}

func newLayers(file *file, flags *pflag.FlagSet) (*viper.Viper, error) {
	layers := viper.New()
	layers.SetEnvPrefix(variablePrefix)
	layers.SetEnvKeyReplacer(strings.NewReplacer("-", "_"))
	layers.AutomaticEnv()
	inFile := make(map[string]any, len(file.values))
	for key, value := range file.values {
		inFile[key] = value
	}
	if err := layers.MergeConfigMap(inFile); err != nil {
		return nil, fmt.Errorf("%s: %w", file.path, err)
	}
	if flags != nil {
		flags.VisitAll(func(f *pflag.Flag) {
			if value, ok := f.Value.(*flagValue); ok && f.Changed {
				layers.Set(value.key, given{texts: value.texts, origin: origin{name: "--" + f.Name}})
			}
		})
	}
	return layers, nil
}

func lookUp(layers *viper.Viper, s setting) (given, bool) {
	switch value := layers.Get(s.key).(type) {
	case given:
		return value, true
	case string:
		return s.fromVariable(value), true
	}
	return given{}, false
}

type validator interface{ validate() error }

func (c *Config) validate() error {
	for _, section := range sections(c) {
		if v, ok := reflect.TypeAssert[validator](section.Addr()); ok {
			if err := v.validate(); err != nil {
				return err
			}
		}
	}
	return nil
}

// given is a setting's text, before it is parsed.
type given struct {
	texts []string
	// listed says that texts are the items of a list in the file, and so need no splitting.
	listed bool
	origin origin
}

// origin is where a value was written, such as "--jobs" or "pgorder.yaml:3: jobs".
type origin struct {
	name   string
	inFile bool
}

var errNotAList = errors.New("want one value, not a list")
