package verify

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

// Row is the text of some columns of a row.
type Row map[string]pgtype.Text

// viewer gets the values of the few rows that are listed. Where rows have an address, a scan
// carries only that, and the values are fetched afterwards.
type viewer struct {
	table *catalog.Table
	key   []string
	// label is what a scan carries, and fetched what that leaves to fetch.
	label, fetched []string
}

func newViewer(table *catalog.Table, columns []string) *viewer {
	v := &viewer{table: table, key: table.RowKey()}
	values := distinct(slices.Concat(v.key, columns))
	switch {
	case !table.Addressable:
		v.label = values
	case table.Inherited || table.Kind == profile.PartitionedTable:
		v.label, v.fetched = []string{"ctid", "tableoid"}, values
	default:
		v.label, v.fetched = []string{"ctid"}, values
		if v.key == nil {
			v.key = v.label
		}
	}
	return v
}

func readable(table *catalog.Table, name string) bool {
	a := table.Attribute(name)
	return a != nil && a.Readable
}

func newRow(names []string, values []pgtype.Text) Row {
	row := make(Row, len(names))
	for i, name := range names {
		row[name] = values[i]
	}
	return row
}

// identity is the same for rows that cannot be told apart.
func (v *viewer) identity(row Row) string {
	var text strings.Builder
	for _, name := range v.label {
		fmt.Fprintf(&text, "%t%s\x00", row[name].Valid, row[name].String)
	}
	return text.String()
}

// fetch adds the values to the rows of a result.
func (v *viewer) fetch(ctx context.Context, tx *session.Tx, result *Result) error {
	wanted := map[string][]Row{}
	var addresses []string
	for _, o := range result.Outcomes {
		rows := slices.Clone(o.Suspects)
		for _, pair := range o.Pairs {
			rows = append(rows, pair.First, pair.Second)
		}
		for _, row := range rows {
			wanted[v.identity(row)] = append(wanted[v.identity(row)], row)
			addresses = append(addresses, row["ctid"].String)
		}
	}
	if v.fetched == nil || addresses == nil {
		return nil
	}
	names := slices.Concat(v.label, v.fetched)
	sql := fmt.Sprintf("SELECT %s FROM %s AS pgorder_t WHERE %s", quote.Idents(names), v.table.SQL(), "ctid = ANY ("+quote.Literal(`{"`+strings.Join(distinct(addresses), `","`)+`"}`)+"::pg_catalog.tid[])")
	return eachRow(ctx, tx, sql, func(values [][]byte) {
		found := newRow(names, texts(values))
		for _, row := range wanted[v.identity(found)] {
			for _, name := range v.fetched {
				row[name] = found[name]
			}
		}
	})
}

// eachRow streams the result of a query as text, with nil for NULL.
func eachRow(ctx context.Context, tx *session.Tx, sql string, use func(values [][]byte)) error {
	rows := tx.PgConn().ExecParams(ctx, sql, nil, nil, nil, nil)
	for rows.NextRow() {
		use(rows.Values())
	}
	_, err := rows.Close()
	return err
}

func texts(values [][]byte) []pgtype.Text {
	converted := make([]pgtype.Text, len(values))
	for i, value := range values {
		converted[i] = pgtype.Text{String: string(value), Valid: value != nil}
	}
	return converted
}
