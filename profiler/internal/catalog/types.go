package catalog

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/pgorder/pgorder/profiler/internal/session"
)

// Printing says whether the text of a type's values can stand for them.
type Printing uint8

const (
	// PrintsExactly says that different values never print alike.
	PrintsExactly Printing = iota
	// SendsText says that, and that the binary format is the text.
	SendsText
	// MayPrintAlike says that a value's text stands for it only if it parses back equal.
	MayPrintAlike
	// MayNotParse is like MayPrintAlike, but parsing may raise an error.
	MayNotParse
)

// TypeFacts are what the catalog says of a type that is not a domain.
type TypeFacts struct {
	Sortable, Enum, Composite bool
	Printing                  Printing
	// EqualPrintsAlike says that equal values have one text, if the collation is deterministic.
	// It is false for numeric, where 1.0 equals 1.00, and wherever that is not known.
	EqualPrintsAlike bool
}

// A type is as exact as its parts. Nothing is known of how an extension's type prints, unless
// it borrows the output function of text. Of the built-in ones, a tsquery drops parentheses,
// and a regproc or regoper its arguments.
const typesQuery = `
	WITH RECURSIVE part(root, type) AS (
	  SELECT oid, oid FROM unnest($1::oid[]) oid
	  UNION
	  SELECT root, inside FROM part JOIN pg_type t ON t.oid = type, LATERAL (
	    SELECT typbasetype UNION ALL SELECT typelem WHERE typlen = -1
	    UNION ALL SELECT atttypid FROM pg_attribute WHERE attrelid = typrelid AND attnum > 0
	    UNION ALL SELECT rngsubtype FROM pg_range r
	      WHERE typtype IN ('r', 'm') AND type IN (rngtypid, (to_jsonb(r) ->> 'rngmultitypid')::oid)) AS p(inside)
	  WHERE inside <> 0
	), traits AS (
	  SELECT root, type = root AS whole, typtype, typnamespace, (SELECT prosrc FROM pg_proc WHERE oid = typsend) AS send,
	         t.oid >= 16384 AND typtype = 'b' AND (SELECT prosrc FROM pg_proc WHERE oid = typoutput) NOT IN ('textout', 'array_out')
	           OR t.oid = 'tsquery'::regtype AS doubtful,
	         typtype = 'p' OR t.oid = ANY ('{regproc, regoper, pg_ndistinct, pg_dependencies, pg_mcv_list}'::regtype[]) AS opaque,
	         typtype = 'd' OR t.oid < 16384 AND typname LIKE 'reg%' AS checked,
	         typtype IN ('d', 'e', 'r', 'm') OR typlen = -1 AND typelem <> 0 OR t.oid = ANY ('{bool, int2, int4, int8, oid, uuid,
	           date, time, timetz, timestamp, timestamptz, text, varchar, name, bytea, bit, varbit, inet, cidr, macaddr, macaddr8,
	           tsvector}'::regtype[]) OR t.oid = 'bpchar'::regtype AND type = root AS plain,
	         typcollation <> 0 AS collated
	  FROM part JOIN pg_type t ON t.oid = type
	)
	SELECT root, bool_or(whole AND typtype = 'e'), bool_or(whole AND typtype = 'c'),
	       bool_or(whole AND send IN ('textsend', 'enum_send')) IS TRUE,
	       bool_or(doubtful OR opaque), bool_or(opaque OR checked OR whole AND NOT has_schema_privilege(typnamespace, 'USAGE')),
	       bool_and(plain) AND NOT (bool_or(collated) AND bool_or(typtype = 'r'))
	FROM traits GROUP BY root`

type typeRow struct {
	OID                                                   uint32
	Enum, Composite, SendsText, Doubtful, MayRaise, Plain bool
}

func (row typeRow) printing() Printing {
	switch {
	case row.Doubtful && row.MayRaise:
		return MayNotParse
	case row.Doubtful:
		return MayPrintAlike
	case row.SendsText:
		return SendsText
	}
	return PrintsExactly
}

// types describes types by their OIDs.
func (d *describer) types(ctx context.Context, oids []uint32) (map[uint32]TypeFacts, error) {
	rows, _ := d.tx.Query(ctx, typesQuery, oids)
	described, err := pgx.CollectRows(rows, pgx.RowToStructByPos[typeRow])
	if err != nil {
		return nil, err
	}
	facts := make(map[uint32]TypeFacts, len(described))
	for _, row := range described {
		sortable, err := sorts(ctx, d.tx, row.OID)
		if err != nil {
			return nil, err
		}
		facts[row.OID] = TypeFacts{
			Sortable: sortable, Enum: row.Enum, Composite: row.Composite, Printing: row.printing(), EqualPrintsAlike: row.Plain,
		}
	}
	return facts, nil
}

// sorts has the server parse an ORDER BY on a parameter of the type, which, unlike a cast,
// needs no privilege on the type's schema.
func sorts(ctx context.Context, tx *session.Tx, typeOID uint32) (bool, error) {
	err := tx.Try(ctx, func() error {
		_, err := tx.PgConn().Prepare(ctx, "", "SELECT $1 ORDER BY 1", []uint32{typeOID})
		return err
	})
	if session.Rejected(err) {
		return false, nil
	}
	return err == nil, err
}
