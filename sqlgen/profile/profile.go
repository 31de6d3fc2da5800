// Package profile is the document that pgorder writes and reads: tables as the catalog
// describes them, and the dependencies found in their rows. It holds no cell values.
package profile

// FormatVersion is the version of the JSON form that this release writes.
const FormatVersion = 1

// Profile is what was found in the tables of one database.
type Profile struct {
	FormatVersion int    `json:"format_version"`
	Database      string `json:"database,omitempty"`
	// ServerVersion is the server's server_version_num, such as 150018.
	ServerVersion int     `json:"server_version,omitempty"`
	Tables        []Table `json:"tables"`
}

// Table is one table or view, and what was found in it.
type Table struct {
	Schema string    `json:"schema"`
	Name   string    `json:"name"`
	Kind   TableKind `json:"kind,omitempty"`
	// Skipped says why there was nothing to profile, and Error why profiling failed.
	Skipped string `json:"skipped,omitempty"`
	Error   string `json:"error,omitempty"`

	// Where is the SQL condition that chose the rows. The dependencies hold under it alone.
	Where string `json:"where,omitempty"`
	// RowSecurity says that policies may have hidden rows from the role that read the table.
	RowSecurity bool  `json:"row_security,omitempty"`
	RowsRead    int64 `json:"rows_read"`
	// Sample is set when the rows read were a sample.
	Sample *Sample `json:"sample,omitempty"`

	// Columns are the profiled columns, in table order.
	Columns        []Column        `json:"columns"`
	SkippedColumns []SkippedColumn `json:"skipped_columns"`
	Structure
	// Usage is nil for a view or a foreign table.
	Usage *Usage `json:"usage,omitempty"`

	// SearchedContext is the largest context size that was searched in full, or -1 for none.
	SearchedContext int `json:"searched_context"`
	// Complete says that no minimal dependency has a larger context.
	Complete bool `json:"complete"`
	// Stopped names the limit that ended the search early.
	Stopped Limit `json:"stopped,omitempty"`
	// AscendingOnly says that the opposite direction was not searched.
	AscendingOnly bool `json:"ascending_only,omitempty"`
	// Selected says that Dependencies are a chosen few, so that a missing one may still hold.
	Selected bool `json:"selected,omitempty"`
	// MaxError is the share of rows, from 0 to 1, that a dependency was allowed to break.
	MaxError float64 `json:"max_error,omitempty"`

	Seconds Seconds `json:"seconds"`
	Levels  []Level `json:"levels,omitempty"`

	Keys         []Key        `json:"keys,omitempty"`
	Dependencies []Dependency `json:"dependencies"`
	Bands        []Band       `json:"bands,omitempty"`
	// Conditions are what holds only on a part of the table. Each is an entry such as a
	// profile of the rows under its Where would have, with Selected dependencies.
	Conditions []Table   `json:"conditions,omitempty"`
	Plots      []Plot    `json:"plots,omitempty"`
	Rewrites   []Rewrite `json:"rewrites,omitempty"`
}

// Rewrite is a rewritten query that is right only while some rules about the table hold.
type Rewrite struct {
	Name     string   `json:"name"`
	ReliesOn []string `json:"relies_on"`
}

// Limit is a budget that can end a search early.
type Limit string

// The budgets of a search.
const (
	TimeLimit   Limit = "timeout"
	MemoryLimit Limit = "memory"
)

// Sample says how the rows read were drawn.
type Sample struct {
	Method string `json:"method"`
	Seed   int64  `json:"seed"`
	// TableRows is the size of the whole table, counted or estimated.
	TableRows int64 `json:"table_rows"`
}

// SkippedColumn is a column that was not profiled.
type SkippedColumn struct {
	Name   string `json:"name"`
	Reason string `json:"reason"`
}

// Seconds is the wall-clock time spent on a table. Discover covers all work after ranking.
type Seconds struct {
	Read     float64 `json:"read"`
	Discover float64 `json:"discover"`
}

// Level is the work done on the contexts of one size.
type Level struct {
	Context      int     `json:"context"`
	Nodes        int     `json:"nodes"`
	Candidates   int     `json:"candidates"`
	Dependencies int     `json:"dependencies"`
	Seconds      float64 `json:"seconds"`
}

// Key is a minimal set of columns on which no two rows agree, with NULL as one value.
type Key struct {
	Columns  []string `json:"columns"`
	Evidence Evidence `json:"evidence"`
}

// Plot is a few rows of two columns, as ranks scaled from 0 to 255.
type Plot struct {
	// Rule is the finding that the plot shows.
	Rule string `json:"rule"`
	X    string `json:"x"`
	Y    string `json:"y"`
	// Lag says that y is not a rank, but how far Y lags, as a share of the band's width.
	Lag bool `json:"lag,omitempty"`
	// Points and Violations hold two bytes a row: x, then y.
	Points     []byte `json:"points,omitempty"`
	Violations []byte `json:"violations,omitempty"`
}

// WholeTable reports whether the rows examined stand for all of the table's rows.
func (t *Table) WholeTable() bool {
	return t.Where == "" && !t.RowSecurity
}

// TotalRows returns the number of rows that the entry stands for, of which a sample has only some.
func (t *Table) TotalRows() int64 {
	if t.Sample != nil {
		return max(t.Sample.TableRows, t.RowsRead)
	}
	return t.RowsRead
}

// ColumnNames returns the names of the profiled columns, in table order.
func (t *Table) ColumnNames() []string {
	names := make([]string, len(t.Columns))
	for i, column := range t.Columns {
		names[i] = column.Name
	}
	return names
}
