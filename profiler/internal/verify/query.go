package verify

import (
	"context"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgorder/pgorder/profiler/internal/read"
	"github.com/pgorder/pgorder/profiler/internal/session"
)

// eachRow streams the result of a query, with nil for NULL. Its columns are text unless formats are given.
func eachRow(ctx context.Context, tx *session.Tx, sql string, formats []int16, use func(values [][]byte) error) (err error) {
	rows := tx.PgConn().ExecParams(ctx, sql, nil, nil, nil, formats)
	for err == nil && rows.NextRow() {
		err = use(rows.Values())
	}
	if _, closeErr := rows.Close(); closeErr != nil {
		return closeErr
	}
	return err
}

func queryCount(ctx context.Context, tx *session.Tx, sql string) (n int64, err error) {
	err = eachRow(ctx, tx, sql, nil, func(values [][]byte) error {
		n = number(values[0])
		return nil
	})
	return n, err
}

// number reads a count or a rank. NULL, the sum of no rows, is zero.
func number(text []byte) int64 {
	n, _ := strconv.ParseInt(string(text), 10, 64)
	return n
}

// carry is expressions by which a query tells of a row, and the formats in which to ask for them.
type carry struct {
	sql     []string
	formats []int16
}

// pairFormats returns the formats of some columns of text, and then of two rows.
func (c carry) pairFormats(leading int) []int16 {
	return append(append(make([]int16, leading, leading+2*len(c.formats)), c.formats...), c.formats...)
}

// printed carries the text of columns, for [texts]. It comes unconverted, as the server would
// fail the query over a byte that is no character. An address is cheaper to carry as it is.
func printed(columns []string, tx *session.Tx) (c carry) {
	for _, name := range columns {
		if name == "ctid" || name == "tableoid" {
			c.sql, c.formats = append(c.sql, name), append(c.formats, pgtype.TextFormatCode)
		} else {
			c.sql, c.formats = append(c.sql, read.Printed(name, tx.Server)), append(c.formats, pgtype.BinaryFormatCode)
		}
	}
	return c
}

func texts(values [][]byte, tx *session.Tx) []pgtype.Text {
	converted := make([]pgtype.Text, len(values))
	for i, value := range values {
		converted[i] = read.Text(value, tx.Server)
	}
	return converted
}

func commas(items []string) string { return strings.Join(items, ", ") }
