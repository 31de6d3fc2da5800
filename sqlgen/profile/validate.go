package profile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/sqlgen/quote"
)

// maxColumns is PostgreSQL's limit for the output of a query.
const maxColumns = 1664

func (p *Profile) validate() error {
	type identity struct{ schema, name, where string }
	seen := make(map[identity]bool, len(p.Tables))
	for i := range p.Tables {
		t := &p.Tables[i]
		if !isName(t.Schema) || !isName(t.Name) {
			return fmt.Errorf(`table number %d has no valid "schema" and "name"`, i+1)
		}
		id := identity{t.Schema, t.Name, t.Where}
		if seen[id] {
			return fmt.Errorf("table %s is listed twice", quote.Table(t.Schema, t.Name))
		}
		seen[id] = true
		if err := t.validate(); err != nil {
			return fmt.Errorf("table %s: %w", quote.Table(t.Schema, t.Name), err)
		}
	}
	return nil
}

func isName(name string) bool {
	return name != "" && !strings.ContainsRune(name, 0)
}

func (t *Table) validate() error {
	switch {
	case t.RowsRead < 0:
		return errors.New(`"rows_read" is negative`)
	case t.MaxError < 0 || t.MaxError > 1:
		return errors.New(`"max_error" is not between 0 and 1`)
	case t.SearchedContext < -1:
		return errors.New(`"searched_context" is less than -1`)
	case len(t.Columns) > maxColumns:
		return fmt.Errorf("it has %d columns, more than PostgreSQL allows", len(t.Columns))
	}
	columns, err := t.columnSet()
	if err != nil {
		return err
	}
	for i, d := range t.Dependencies {
		if err := d.validate(columns); err != nil {
			return fmt.Errorf("dependency number %d: %w", i+1, err)
		}
	}
	for i, key := range t.Keys {
		if err := cmp.Or(columns.distinct(key.Columns), key.Evidence.validate()); err != nil {
			return fmt.Errorf("key number %d: %w", i+1, err)
		}
	}
	for i, band := range t.Bands {
		if err := band.validate(columns); err != nil {
			return fmt.Errorf("band number %d: %w", i+1, err)
		}
	}
	for i := range t.Conditions {
		if err := t.Conditions[i].validateAsPartOf(t); err != nil {
			return fmt.Errorf("condition number %d: %w", i+1, err)
		}
	}
	for i, index := range t.Indexes {
		if !isName(index.Name) || len(index.Keys) == 0 {
			return fmt.Errorf(`index number %d has no valid "name" and "keys"`, i+1)
		}
	}
	return nil
}

func (t *Table) validateAsPartOf(whole *Table) error {
	if t.Schema != whole.Schema || t.Name != whole.Name || t.Where == "" || len(t.Conditions) > 0 {
		return errors.New(`it must have its table's "schema" and "name", a "where", and no "conditions"`)
	}
	return t.validate()
}

type columnSet map[string]bool

func (t *Table) columnSet() (columnSet, error) {
	columns := make(columnSet, len(t.Columns))
	for i, column := range t.Columns {
		if !isName(column.Name) {
			return nil, fmt.Errorf(`column number %d has no valid "name"`, i+1)
		}
		if columns[column.Name] {
			return nil, fmt.Errorf("column %s is listed twice", quote.Ident(column.Name))
		}
		columns[column.Name] = true
	}
	return columns, nil
}

// distinct checks that the names are different columns of the set.
func (s columnSet) distinct(names []string) error {
	for i, name := range names {
		if !s[name] {
			return fmt.Errorf("%s is not among the table's columns", quote.Ident(name))
		}
		if slices.Contains(names[:i], name) {
			return fmt.Errorf("it names %s twice", quote.Ident(name))
		}
	}
	return nil
}

func (d Dependency) validate(columns columnSet) error {
	var about []string
	switch {
	case d.ViolatingRows < 0 || d.TestedRows < 0:
		return errors.New("a count of rows is negative")
	case d.Kind == Constant:
		about = []string{d.Column}
	case d.Kind != Compatible:
		return fmt.Errorf(`"kind" is %.40q, not "constant" or "compatible"`, d.Kind)
	case d.Direction.validate() != nil:
		return d.Direction.validate()
	default:
		about = []string{d.Left, d.Right}
	}
	return cmp.Or(columns.distinct(slices.Concat(d.Context, about)), d.Evidence.validate())
}

func (d Direction) validate() error {
	if d != Same && d != Opposite {
		return fmt.Errorf(`"direction" is %.40q, not "same" or "opposite"`, d)
	}
	return nil
}

func (e Evidence) validate() error {
	if e != Full && e != Sampled {
		return fmt.Errorf(`"evidence" is %.40q, not "full" or "sample"`, e)
	}
	return nil
}
