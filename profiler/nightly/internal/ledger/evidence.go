package ledger

import (
	"slices"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// identityAxioms says that a row's identity determines each of its columns.
func identityAxioms(columns []string, numbers *profile.Numbering) []fastod.Dependency {
	identity := []int{numbers.Number(rowIdentity)}
	axioms := make([]fastod.Dependency, len(columns))
	for i, column := range columns {
		axioms[i] = fastod.NewConstant(identity, numbers.Number(column))
	}
	return axioms
}

// evidence is what a profile proves and refutes. With no profile, that is nothing.
type evidence struct {
	table    *profile.Table
	profiled map[string]bool
	// certain held on every row. found also has what held on a sample, or on most rows.
	certain, found *fastod.Set
	// facts lists what is certain.
	facts []fastod.Dependency
	// errors counts the rows that break each approximate dependency.
	errors map[string]int64
}

func newEvidence(table *profile.Table, numbers *profile.Numbering) *evidence {
	v := &evidence{table: table, profiled: map[string]bool{}, errors: map[string]int64{}}
	if table == nil {
		return v
	}
	for _, column := range table.Columns {
		v.profiled[column.Name] = true
	}
	v.facts = identityAxioms(table.ColumnNames(), numbers)
	v.found = fastod.NewSet(v.facts...)
	add := func(d fastod.Dependency, certain bool) {
		v.found.Add(d)
		if certain {
			v.facts = append(v.facts, d)
		}
	}
	for _, key := range table.Keys {
		add(keyDependency(key.Columns, numbers), key.Evidence == profile.Full)
	}
	if table.RowsRead <= 1 {
		add(keyDependency(nil, numbers), table.Sample == nil)
	}
	for _, key := range table.DeclaredKeys() {
		add(keyDependency(key, numbers), true)
	}
	for _, d := range table.Dependencies {
		numbered := numbers.Numbered(d)
		add(numbered, d.Certain())
		if d.Evidence == profile.Full && d.ViolatingRows > 0 {
			v.errors[numbered.String()] = d.ViolatingRows
		}
	}
	v.certain = fastod.NewSet(v.facts...)
	return v
}

// covers reports whether the profile is about the entry's rows and columns.
func (v *evidence) covers(e *entry) bool {
	return v.gap(e) == ""
}

// gap says why the profile does not cover the entry, or is "" if it does.
func (v *evidence) gap(e *entry) string {
	switch {
	case v.table == nil:
		return "the table is not selected"
	case v.table.Where != e.rule.Where:
		return "the run profiles other rows"
	}
	for _, column := range e.columns() {
		if !v.profiled[column] {
			return "column " + quote.Ident(column) + " " + v.absence(column)
		}
	}
	return ""
}

func (v *evidence) absence(column string) string {
	for _, skipped := range v.table.SkippedColumns {
		if skipped.Name == column {
			return "cannot be profiled (" + skipped.Reason + ")"
		}
	}
	return "is not among the chosen columns"
}

// proves reports whether the entry holds within its tolerance, and how many rows break it.
// Errors add up along a chain of inference, so an approximate part must be in the profile as it is.
func (v *evidence) proves(e *entry) (violating int64, ok bool) {
	if !v.covers(e) {
		return 0, false
	}
	for _, part := range e.parts {
		rows, approximate := v.errors[part.String()]
		if approximate && e.tolerance < v.table.MaxError || !approximate && !v.certain.Implies(part) {
			return 0, false
		}
		violating = max(violating, rows)
	}
	return violating, true
}

// lacks reports whether the search went deep enough to find the entry, and did not.
func (v *evidence) lacks(e *entry) bool {
	if !v.covers(e) || e.tolerance > v.table.MaxError {
		return false
	}
	return slices.ContainsFunc(e.parts, func(part fastod.Dependency) bool {
		return v.searched(part, e.rule.Form == rule.Unique) && !v.found.Implies(part)
	})
}

func (v *evidence) searched(part fastod.Dependency, isKey bool) bool {
	deepEnough := len(part.Context) <= v.table.SearchedContext
	if isKey {
		// Keys turn up on the way to dependencies, and a search that has all of those may stop short.
		return deepEnough && v.table.MaxError == 0
	}
	return (deepEnough || v.table.Complete) && (part.Kind != fastod.Opposite || !v.table.AscendingOnly)
}

// refutes reports whether the entry is broken. A sampled profile cannot say: when verification
// strikes a dependency from it, the weaker ones that still hold do not take its place.
func (v *evidence) refutes(e *entry) bool {
	return v.lacks(e) && v.table.Sample == nil
}
