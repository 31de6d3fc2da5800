package profilereport

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/internal/form"
	"github.com/pgorder/pgorder/internal/set"
	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// Caveats returns what keeps a table's findings from being plain facts about all of it.
func Caveats(t *profile.Table) []string {
	var caveats []string
	if t.Where != "" {
		caveats = append(caveats, "Only the rows where "+t.Where+". The others may break these findings.")
	}
	if t.RowSecurity {
		caveats = append(caveats, "Only the rows that row-level security shows to this role. Hidden ones may break these findings.")
	}
	switch t.Stopped {
	case profile.TimeLimit:
		caveats = append(caveats, "The search ran out of time: raise --timeout to look deeper.")
	case profile.MemoryLimit:
		caveats = append(caveats, "The search ran out of memory: raise --memory to look deeper.")
	}
	return caveats
}

// Size describes the rows and columns that were read.
func Size(t *profile.Table) string {
	read := words.Count(t.RowsRead, "row")
	if t.Sample != nil {
		read = fmt.Sprintf("a sample of %s of about %s", read, words.Number(t.Sample.TableRows))
	}
	if t.Selected {
		return "chosen dependencies"
	}
	return read + ", " + words.Count(len(t.Columns), "column")
}

// Reach says how much the search found, and how deep it looked.
func Reach(t *profile.Table) string {
	found := words.Count(len(t.Dependencies), "dependency")
	switch {
	case t.Selected:
		return found + ", not the result of a search."
	case t.SearchedContext < 0 && len(t.Dependencies) > 0:
		return found + ", chosen from too many to list; --max-context 1 lists them all."
	case t.SearchedContext < 0:
		return "The search stopped before it found anything."
	}
	depth := "searched to every depth"
	if !t.Complete {
		depth = fmt.Sprintf("searched to depth %d; deeper ones may exist", t.SearchedContext)
	}
	if t.AscendingOnly {
		depth = "ascending only, " + depth
	}
	if t.MaxError > 0 {
		depth = "allowing " + words.Percent(t.MaxError) + " of rows to break each, " + depth
	}
	return found + " in all, " + depth + "."
}

// Support says in a few words what a finding stands on.
func Support(t *profile.Table, f finding.Finding) string {
	var notes []string
	whole := t
	t, f = f.Resolve(t)
	if t != whole {
		notes = append(notes, words.Percent(min(float64(t.RowsRead)/float64(max(whole.RowsRead, 1)), 0.999))+" of the table")
	}
	if f.ViolatingRows > 0 {
		share := float64(f.ViolatingRows) / float64(max(t.RowsRead, 1))
		notes = append(notes, fmt.Sprintf("except for %s (%s)", words.Count(f.ViolatingRows, "row"), words.Percent(share)))
	}
	switch {
	case f.Declared:
		return "declared"
	case f.Form == rule.Unique && hasUniqueIndex(whole, rule.Columns(f.Left)):
		notes = append(notes, "declared, but NULLs may repeat")
	case f.Form == rule.Unique:
		notes = append(notes, "not declared")
	case form.IsConstant(f.Claim):
		if allNull(t, f.Right) {
			notes = append(notes, "all NULL")
		}
	case f.TestedRows > 0 && t == whole:
		notes = append(notes, "tested by "+testedBy(f.TestedRows, t.RowsRead))
	}
	if f.Doubtful {
		notes = append(notes, "may be chance")
	}
	if f.Evidence != profile.Full {
		notes = append(notes, "sample only")
	} else if whole.Sample != nil {
		notes = append(notes, "verified on all rows")
	}
	return strings.Join(notes, ", ")
}

// testedBy gives a share where the count may be an estimate.
func testedBy(tested, rows int64) string {
	const countedUpTo = 10_000
	switch share := float64(tested) / float64(max(rows, 1)); {
	case tested == rows:
		return "all rows"
	case rows <= countedUpTo:
		return words.Count(tested, "row")
	case share < 0.01:
		return "under 1% of rows"
	default:
		return fmt.Sprintf("%d%% of rows", min(int(100*share), 99))
	}
}

func allNull(t *profile.Table, keys []rule.Key) bool {
	names := rule.Columns(keys)
	return t.RowsRead > 0 && !slices.ContainsFunc(t.Columns, func(c profile.Column) bool {
		return c.Nulls < t.RowsRead && slices.Contains(names, c.Name)
	})
}

// hasUniqueIndex reports whether some columns would be a declared key if they were NOT NULL.
func hasUniqueIndex(t *profile.Table, columns []string) bool {
	required := *t
	required.Columns = slices.Clone(t.Columns)
	for i := range required.Columns {
		required.Columns[i].NotNull = true
	}
	return slices.ContainsFunc(required.DeclaredKeys(), func(key []string) bool { return set.Within(key, columns) })
}
