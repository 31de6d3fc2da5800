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
	// sql selects the value, and selected is what a read selects: sql, perhaps after a mark.
	sql, selected string
	kind          *rank.Type
	// native says that values come in the binary format of their type, and not as text.
	native bool
	// order says whether the column's own ranks are the server's.
	order catalog.TextOrder
	// encoding is the database's, if text is read as bytes to keep it from being converted.
	encoding string
	// marked says that each value comes after a letter, which is t if it parses back equal.
	marked bool
	// inexact says that some value's text may not stand for it.
	inexact bool
}

func newField(a *catalog.Attribute, server session.Server) *field {
	name := quote.Ident(a.Name)
	f := &field{Attribute: a, sql: name, selected: name, order: catalog.ByteOrder}
	if f.kind = rank.ForType(a.BaseOID, a.Modifier); f.kind != nil {
		f.native = true
		return f
	}
	f.kind = rank.ForBytes(a.BaseOID == pgtype.BPCharOID)
	f.encoding = foreignEncoding(server)
	switch a.BaseOID {
	case pgtype.TextOID, pgtype.VarcharOID, pgtype.BPCharOID, pgtype.NameOID:
		f.order = a.TextOrder
	default:
		f.order, f.inexact = catalog.ServerOrder, a.Printing == catalog.MayNotParse
		if a.Printing != catalog.SendsText || f.encoding != "" {
			f.sql = printed(a.Name)
		}
	}
	f.sql = unconverted(f.sql, f.encoding)
	if f.selected, f.marked = f.sql, a.Printing == catalog.MayPrintAlike; f.marked {
		// record_eq compares as a sort does, wherever the type's operators are.
		same := fmt.Sprintf("pg_catalog.record_eq(ROW(%s), ROW(%s))", f.cast(name), f.cast("pg_catalog.concat("+name+")"))
		f.selected = unconverted(fmt.Sprintf("CASE WHEN %[1]s IS DISTINCT FROM NULL THEN pg_catalog.concat(%[2]s, %[1]s) END", name, same), f.encoding)
	}
	return f
}

// value takes any mark off what was selected.
func (f *field) value(selected []byte) []byte {
	if !f.marked || len(selected) == 0 {
		return selected
	}
	f.inexact = f.inexact || selected[0] != 't'
	return selected[1:]
}

// parsed returns SQL that turns what was read, in the column v, back into the column's value.
func (f *field) parsed() string {
	if f.encoding != "" {
		return f.cast(fmt.Sprintf("pg_catalog.convert_from(v, %s)", quote.Literal(f.encoding)))
	}
	return f.cast("v")
}

// cast gives an expression the column's type and collation.
func (f *field) cast(sql string) string {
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
	case f.inexact:
		return true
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
