package profiler

import (
	"context"

	"github.com/pgorder/pgorder/internal/access"
	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/session"
)

// Selection chooses tables by pattern, as pg_dump's -n, -t and -T do. The zero value means
// every table and materialized view outside the system schemas, and a table with partitions
// or children once, as a whole. Views, foreign tables, partitions, children and the tables
// of extensions are chosen through Tables.
type Selection struct {
	Schemas, Tables, ExcludeTables []string
}

// Table names a table or view, exactly and without quotes.
type Table struct {
	Schema, Name string
	// Bytes is the size on disk, as the server last recorded it.
	Bytes int64

	// described is nil unless the table came from a Listing.
	described *catalog.Table
}

// HasColumn reports whether a table from a Listing has a column of that name.
func (t Table) HasColumn(name string) bool {
	return t.described != nil && t.described.Attribute(name) != nil
}

// Listing is what a Selection chose.
type Listing struct {
	// Tables are in order of schema and name.
	Tables []Table
	// Unmatched has a sentence for each pattern of Schemas and Tables that matches nothing.
	Unmatched []string
	// Unused are the patterns of ExcludeTables that match nothing.
	Unused []string
}

// Tables lists the tables that the selection chooses.
func (db *DB) Tables(ctx context.Context, selection Selection) (Listing, error) {
	var listing Listing
	err := db.pool.Read(ctx, session.Pinned, func(tx *session.Tx) error {
		choice, err := catalog.Choose(ctx, tx, catalog.Selection(selection))
		if err != nil {
			return err
		}
		described, err := catalog.Describe(ctx, tx, choice.OIDs)
		listing = Listing{Unmatched: choice.Unmatched, Unused: choice.Unused}
		for _, t := range described {
			listing.Tables = append(listing.Tables, Table{Schema: t.Schema, Name: t.Name, Bytes: t.Pages * access.PageSize, described: t})
		}
		return err
	})
	return listing, err
}
