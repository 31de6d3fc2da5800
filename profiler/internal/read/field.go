package read

import (
	"fmt"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/rank"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

// field is how one column is selected and ranked.
type field struct {
	*catalog.Attribute
	sql    string
	column *rank.Column
	// order says whether the column's own ranks are the server's.
	order catalog.TextOrder
	// encoding is the database's, if text is read as bytes to keep it from being converted.
	encoding string
}

func newField(a *catalog.Attribute, server session.Server) *field {
	f := &field{Attribute: a, sql: quote.Ident(a.Name), order: catalog.ByteOrder}
	if f.column = rank.ForType(a.BaseOID, a.Modifier); f.column != nil {
		return f
	}
	f.column = rank.ForBytes(a.BaseOID == pgtype.BPCharOID)
	switch a.BaseOID {
	case pgtype.TextOID, pgtype.VarcharOID, pgtype.BPCharOID, pgtype.NameOID:
		f.order = a.TextOrder
	default:
		f.sql, f.order = printed(a.Name), catalog.ServerOrder
	}
	if server.Encoding != "UTF8" && server.Encoding != "SQL_ASCII" {
		f.encoding = server.Encoding
		f.sql = fmt.Sprintf("pg_catalog.convert_to(%s, %s)", f.sql, quote.Literal(f.encoding))
	}
	return f
}

// printed returns SQL for a column as its type prints it, which a cast to text may not be.
// IS NULL would also take a composite of NULLs for NULL.
func printed(column string) string {
	return fmt.Sprintf("CASE WHEN %[1]s IS DISTINCT FROM NULL THEN pg_catalog.concat(%[1]s) END", quote.Ident(column))
}

// parsed returns SQL that turns what was read, in the column v, back into the column's value.
func (f *field) parsed() string {
	sql := "v"
	if f.encoding != "" {
		sql = fmt.Sprintf("pg_catalog.convert_from(v, %s)", quote.Literal(f.encoding))
	}
	sql += "::" + f.BaseType
	switch {
	case f.Collation != "":
		sql += " COLLATE " + f.Collation
	case f.CollationOID != 0:
		sql += ` COLLATE pg_catalog."default"`
	}
	return sql
}

// needsServer reports whether the server has to order these values.
func (f *field) needsServer(values rank.Values) bool {
	switch {
	case f.order == catalog.ByteOrder || values.Len() < 2:
		return false
	case f.order == catalog.ServerOrder:
		return true
	}
	for i := range uint32(values.Len()) {
		for _, b := range values.At(i) {
			if b >= 0x80 {
				return true
			}
		}
	}
	return false
}
