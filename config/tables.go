package config

import (
	"fmt"
	"iter"
	"slices"
	"strings"
)

// tableSettings is one entry under the file's "tables".
type tableSettings struct {
	// name is "table" or "schema.table", spelled as in the catalog, with or without SQL's quotes.
	name string
	// place is the file and line.
	place  string
	values map[string]given
}

// ForTable returns the settings for one table. What the file says for it replaces what the file
// says for all, and "schema.table" replaces "table". Flags and variables still win.
func (c *Config) ForTable(schema, name string) *Config {
	own := *c
	for _, written := range namesOf(schema, name) {
		for _, table := range c.tables {
			if table.name == written {
				_ = own.override(table) // Load has parsed every value once.
			}
		}
	}
	return &own
}

// UnmatchedTables describes each entry under "tables" that is about none of the given
// schemas and names. It is most likely misspelled, unless a flag or a variable narrows this run.
func (c *Config) UnmatchedTables(tables iter.Seq2[string, string]) []string {
	for _, key := range []string{"schema", "table", "exclude-table"} {
		if c.Given(key) && !c.origins[key].inFile {
			return nil
		}
	}
	known := map[string]bool{}
	for schema, name := range tables {
		for _, written := range namesOf(schema, name) {
			known[written] = true
		}
	}
	var unmatched []string
	for _, table := range c.tables {
		if !known[table.name] {
			unmatched = append(unmatched, fmt.Sprintf("%s: no chosen table is named %q", table.place, table.name))
		}
	}
	return unmatched
}

func (c *Config) setTables(tables []tableSettings) error {
	for _, table := range tables {
		own := *c
		if err := own.override(table); err != nil {
			return err
		}
		if err := own.validate(); err != nil {
			return fmt.Errorf("%s: %w", table.place, err)
		}
	}
	c.tables = tables
	return nil
}

func (c *Config) override(table tableSettings) error {
	for _, s := range settings() {
		value, ok := table.values[s.key]
		if origin, given := c.origins[s.key]; !ok || given && !origin.inFile {
			continue
		}
		if err := s.assign(c, value); err != nil {
			return err
		}
	}
	return nil
}

// namesOf lists the ways to name a table, the least specific first.
func namesOf(schema, name string) []string {
	bare := []string{name, quoted(name)}
	all := slices.Clone(bare)
	for _, prefix := range []string{schema, quoted(schema)} {
		all = append(all, prefix+"."+bare[0], prefix+"."+bare[1])
	}
	return all
}

func quoted(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }
