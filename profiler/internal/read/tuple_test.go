package read

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/session"
)

const (
	header    = copySignature + "\x00\x00\x00\x00" + "\x00\x00\x00\x00"
	nullField = "\xff\xff\xff\xff"
	// separator parts the messages of a stream.
	separator = "|"
)

var fuzzedTypes = []catalog.Attribute{
	{BaseOID: pgtype.Int4OID},
	{BaseOID: pgtype.NumericOID, Modifier: -1},
	{BaseOID: pgtype.NumericOID, Modifier: 7<<16 | 2 + 4},
	{BaseOID: pgtype.NumericOID, Modifier: 18<<16 + 4},
	{BaseOID: pgtype.BPCharOID, TextOrder: catalog.ByteOrder},
	{BaseOID: pgtype.IntervalOID},
	{BaseOID: pgtype.Float8OID},
	{BaseOID: pgtype.Float4OID},
	{BaseOID: pgtype.Int2OID},
	{BaseOID: pgtype.BoolOID},
	{BaseOID: pgtype.InetOID},
	{BaseOID: pgtype.Int8OID},
}

// decode reads a stream of one column as Read would.
func decode(t *testing.T, kind uint8, stream []byte) (*Rows, error) {
	t.Helper()
	source := &Source{
		tx:      &session.Tx{Server: session.Server{Encoding: "UTF8"}},
		table:   &catalog.Table{},
		columns: []*catalog.Attribute{&fuzzedTypes[int(kind)%len(fuzzedTypes)]},
	}
	r, _ := source.newReader(Request{Memory: 1 << 30, Values: true})
	u := unframer{tuple: r.add}
	for message := range bytes.SplitSeq(stream, []byte(separator)) {
		if err := u.message(message); err != nil {
			return nil, err
		}
	}
	return r.rows, r.rank(t.Context())
}

func stream(fields ...string) string {
	return header + "\x00\x01" + strings.Join(fields, separator+"\x00\x01") + separator + copyTrailer
}

func TestMalformedStreams(t *testing.T) {
	for name, data := range map[string]string{
		"no header":       "\x00\x01" + nullField,
		"critical flag":   copySignature + "\x00\x01\x00\x00\x00\x00\x00\x00",
		"long extension":  copySignature + "\x00\x00\x00\x00\xff\xff\xff\xff",
		"too many fields": header + "\x00\x02" + nullField + nullField,
		"cut short":       stream("\x00\x00\x00\x04abc"),
		"negative size":   stream("\xff\xff\xff\xfe"),
		"wrong width":     stream("\x00\x00\x00\x03abc"),
		"after the end":   stream(nullField) + separator + "\x00\x01" + nullField,
	} {
		if _, err := decode(t, 0, []byte(data)); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

// FuzzCopy checks that any stream is either refused or ranked densely.
func FuzzCopy(f *testing.F) {
	const minusOneAndAHalf = "\x00\x00\x00\x0c" + "\x00\x02\x00\x00\x40\x00\x00\x01\x00\x01\x13\x88"
	const notANumber = "\x00\x00\x00\x08" + "\x00\x00\x00\x00\xc0\x00\x00\x00"
	for kind := range uint8(len(fuzzedTypes)) {
		f.Add(kind, []byte(header+copyTrailer))
		f.Add(kind, []byte(stream("\x00\x00\x00\x04abcd", nullField, "\x00\x00\x00\x04\xff\x00\x00 ")))
		f.Add(kind, []byte(stream(notANumber, minusOneAndAHalf, nullField)))
		f.Add(kind, []byte(stream("\x00\x00\x00\x100123456789abcdef", "\x00\x00\x00\x10\xff123456789abcdef")))
	}
	f.Fuzz(func(t *testing.T, kind uint8, data []byte) {
		if tuple, err := recordTuple(data); err == nil && len(tuple) > len(data) {
			t.Errorf("a record of %d bytes became a tuple of %d", len(data), len(tuple))
		}
		rows, err := decode(t, kind, data)
		if err != nil {
			return
		}
		distinct := slices.Compact(slices.Sorted(slices.Values(rows.Ranks[0])))
		dense := len(distinct) == 0 || int(distinct[len(distinct)-1]) == len(distinct)-1
		if !dense || len(rows.Ranks[0]) != rows.Count || int64(len(distinct)) != rows.Distinct[0] {
			t.Errorf("%d rows and %d distinct values have the ranks %v", rows.Count, rows.Distinct[0], rows.Ranks[0])
		}
	})
}
