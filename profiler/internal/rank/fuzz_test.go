package rank_test

import (
	"testing"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgorder/pgorder/profiler/internal/rank"
)

// FuzzBinaryValues gives every type any bytes as the server's form of two values.
func FuzzBinaryValues(f *testing.F) {
	const numeric10x2 = 10<<16 | 2 + 4
	f.Add(uint16(pgtype.NumericOID), int32(numeric10x2), []byte{0, 1, 0, 0, 0, 0, 0, 2, 0, 7}, []byte{0, 0, 0, 0, 0xC0, 0, 0, 0})
	f.Add(uint16(pgtype.NumericOID), int32(-1), []byte{0, 1, 0xff, 0xff, 0x40, 0, 0, 2, 0, 7}, []byte{0, 0, 0, 0, 0, 0, 0, 0})
	f.Add(uint16(pgtype.InetOID), int32(-1), []byte{2, 24, 0, 4, 10, 0, 0, 1}, []byte{2, 32, 0, 4, 10, 0, 0, 1})
	f.Add(uint16(pgtype.IntervalOID), int32(-1), make([]byte, 16), []byte("0123456789abcdef"))
	f.Add(uint16(pgtype.Float8OID), int32(-1), make([]byte, 8), []byte("\x7f\xf8\x00\x00\x00\x00\x00\x00"))
	f.Fuzz(func(t *testing.T, oid uint16, modifier int32, a, b []byte) {
		typ := rank.ForType(uint32(oid), modifier)
		if typ == nil {
			return
		}
		column := typ.NewColumn(true)
		for _, value := range [][]byte{a, b, a, nil} {
			if column.Add(value) != nil {
				return
			}
		}
		ranked := column.Rank()
		if ranks := ranked.Ranks; ranks[0] != ranks[2] || int(ranks[3]) != ranked.Distinct || max(ranks[0], ranks[1]) > ranks[3] {
			t.Errorf("a, b, a and NULL have the ranks %v", ranks)
		}
	})
}
