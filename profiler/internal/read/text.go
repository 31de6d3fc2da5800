package read

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"

	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

// encodings are those of databases whose text is decoded here. The server would fail a whole
// query over one byte that is no character, such as 0x9d in WIN1252.
var encodings = map[string]encoding.Encoding{
	"LATIN1": charmap.ISO8859_1, "LATIN2": charmap.ISO8859_2, "LATIN3": charmap.ISO8859_3, "LATIN4": charmap.ISO8859_4,
	"LATIN5": charmap.ISO8859_9, "LATIN6": charmap.ISO8859_10, "LATIN7": charmap.ISO8859_13, "LATIN8": charmap.ISO8859_14,
	"LATIN9": charmap.ISO8859_15, "LATIN10": charmap.ISO8859_16, "ISO_8859_5": charmap.ISO8859_5, "ISO_8859_6": charmap.ISO8859_6,
	"ISO_8859_7": charmap.ISO8859_7, "ISO_8859_8": charmap.ISO8859_8, "KOI8R": charmap.KOI8R, "KOI8U": charmap.KOI8U,
	"WIN866": charmap.CodePage866, "WIN874": charmap.Windows874, "WIN1250": charmap.Windows1250, "WIN1251": charmap.Windows1251,
	"WIN1252": charmap.Windows1252, "WIN1253": charmap.Windows1253, "WIN1254": charmap.Windows1254, "WIN1255": charmap.Windows1255,
	"WIN1256": charmap.Windows1256, "WIN1257": charmap.Windows1257, "WIN1258": charmap.Windows1258,
	"EUC_JP": japanese.EUCJP, "EUC_JIS_2004": japanese.EUCJP, "EUC_KR": korean.EUCKR, "EUC_CN": simplifiedchinese.GBK,
}

// foreignEncoding returns the database's encoding if the server would convert text from it.
func foreignEncoding(server session.Server) string {
	if server.Encoding == "UTF8" || server.Encoding == "SQL_ASCII" {
		return ""
	}
	return server.Encoding
}

// unconverted returns SQL for the bytes of some text, unless encoding is "".
func unconverted(text, encoding string) string {
	if encoding == "" {
		return text
	}
	return fmt.Sprintf("pg_catalog.convert_to(%s, %s)", text, quote.Literal(encoding))
}

// printed returns SQL for a column as its type prints it, which a cast to text may not be.
// IS NULL would also take a composite of NULLs for NULL.
func printed(column string) string {
	return fmt.Sprintf("CASE WHEN %[1]s IS DISTINCT FROM NULL THEN pg_catalog.concat(%[1]s) END", quote.Ident(column))
}

// Printed returns SQL for the text of a column. Ask for it in binary format, and pass it to [Text].
func Printed(column string, server session.Server) string {
	return unconverted(printed(column), foreignEncoding(server))
}

// Text decodes a value of [Printed], with U+FFFD for bytes that are no character.
func Text(raw []byte, server session.Server) pgtype.Text {
	if from, known := encodings[server.Encoding]; known && raw != nil {
		if decoded, err := from.NewDecoder().Bytes(raw); err == nil {
			return pgtype.Text{String: string(decoded), Valid: true}
		}
	}
	return pgtype.Text{String: strings.ToValidUTF8(string(raw), "\uFFFD"), Valid: raw != nil}
}

// label is a column whose text names a row.
type label struct {
	sql  string
	text func(raw []byte) pgtype.Text
}

// labels reads a row's address in binary format, which costs the server far less than printing it.
func (s *Source) labels(columns []string) (labels []label, selectList []string) {
	server := s.tx.Server
	for _, name := range columns {
		l := label{Printed(name, server), func(raw []byte) pgtype.Text { return Text(raw, server) }}
		if (name == "ctid" || name == "tableoid") && s.table.Attribute(name) == nil {
			l = label{name, systemText}
		}
		labels, selectList = append(labels, l), append(selectList, l.sql)
	}
	return labels, selectList
}

// systemText prints a ctid or a tableoid.
func systemText(raw []byte) pgtype.Text {
	switch len(raw) {
	case 6:
		return pgtype.Text{String: fmt.Sprintf("(%d,%d)", binary.BigEndian.Uint32(raw), binary.BigEndian.Uint16(raw[4:])), Valid: true}
	case 4:
		return pgtype.Text{String: strconv.FormatUint(uint64(binary.BigEndian.Uint32(raw)), 10), Valid: true}
	}
	return pgtype.Text{}
}

// print returns the text of values as they were read. It does not read the table.
func (f *field) print(ctx context.Context, tx *session.Tx, values [][]byte) ([]pgtype.Text, error) {
	const mostColumns = 1000
	texts := make([]pgtype.Text, 0, len(values))
	for batch := range slices.Chunk(values, mostColumns) {
		if f.native {
			params := make([]string, len(batch))
			for i := range params {
				params[i] = "$" + strconv.Itoa(i+1)
			}
			types := slices.Repeat([]uint32{f.BaseOID}, len(batch))
			result := tx.PgConn().ExecParams(ctx, "SELECT "+strings.Join(params, ", "), batch, types, binaryFormat, nil).Read()
			if result.Err != nil {
				return nil, result.Err
			}
			batch = result.Rows[0]
		}
		for _, value := range batch {
			texts = append(texts, Text(value, tx.Server))
		}
	}
	return texts, nil
}
