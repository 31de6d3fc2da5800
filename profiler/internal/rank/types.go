package rank

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/jackc/pgx/v5/pgtype"
)

// Types that pgtype has no name for.
const (
	regprocOID = 24
	moneyOID   = 790
	regoperOID = 2203
	pgLSNOID   = 3220
)

// ForType returns a column that puts the values of a built-in type in the server's order,
// or nil if it knows no such type. Text is left to [ForBytes], as its order is its collation's.
func ForType(oid uint32, modifier int32) *Column {
	switch oid {
	case pgtype.BoolOID, pgtype.QCharOID:
		return newIntegers(byteKey)
	case pgtype.Int2OID:
		return newIntegers(int16Key)
	case pgtype.Int4OID, pgtype.DateOID:
		return newIntegers(int32Key)
	case pgtype.OIDOID, regprocOID, regoperOID:
		return newIntegers(uint32Key)
	case pgtype.Int8OID, pgtype.TimeOID, pgtype.TimestampOID, pgtype.TimestamptzOID, moneyOID:
		return newIntegers(int64Key)
	case pgLSNOID:
		return newIntegers(uint64Key)
	case pgtype.Float4OID:
		return newIntegers(float32Key)
	case pgtype.Float8OID:
		return newIntegers(float64Key)
	case pgtype.NumericOID:
		return forNumeric(modifier)
	case pgtype.IntervalOID:
		return newDictionary(intervalKey)
	case pgtype.InetOID, pgtype.CIDROID:
		return newDictionary(networkKey)
	case pgtype.UUIDOID, pgtype.ByteaOID:
		return ForBytes(false)
	}
	return nil
}

// ForBytes returns a column that orders values by their bytes. With padded, as for
// character(n), trailing spaces do not count.
func ForBytes(padded bool) *Column {
	if padded {
		return newDictionary(func(_, value []byte) ([]byte, bool) { return bytes.TrimRight(value, " "), true })
	}
	return newDictionary(func(_, value []byte) ([]byte, bool) { return value, true })
}

func byteKey(value []byte) (uint32, bool) {
	if len(value) != 1 {
		return 0, false
	}
	return uint32(value[0]), true
}

func int16Key(value []byte) (uint32, bool) {
	if len(value) != 2 {
		return 0, false
	}
	return uint32(binary.BigEndian.Uint16(value) ^ 1<<15), true
}

func uint32Key(value []byte) (uint32, bool) {
	if len(value) != 4 {
		return 0, false
	}
	return binary.BigEndian.Uint32(value), true
}

func uint64Key(value []byte) (uint64, bool) {
	if len(value) != 8 {
		return 0, false
	}
	return binary.BigEndian.Uint64(value), true
}

func int32Key(value []byte) (uint32, bool) {
	key, ok := uint32Key(value)
	return key ^ 1<<31, ok
}

func int64Key(value []byte) (uint64, bool) {
	key, ok := uint64Key(value)
	return key ^ 1<<63, ok
}

func float32Key(value []byte) (uint32, bool) {
	bits, ok := uint32Key(value)
	return floatKey(bits, 1<<31, math.Float32bits(float32(math.Inf(1)))), ok
}

func float64Key(value []byte) (uint64, bool) {
	bits, ok := uint64Key(value)
	return floatKey(bits, 1<<63, math.Float64bits(math.Inf(1))), ok
}

// floatKey makes both zeros one value, and every NaN one value above infinity.
func floatKey[K uint32 | uint64](bits, sign, infinity K) K {
	magnitude := bits &^ sign
	switch {
	case magnitude > infinity:
		return sign + infinity + 1
	case bits&sign != 0:
		return sign - magnitude
	}
	return sign + magnitude
}

// networkKey is the family, the network, the length of its mask, and then the whole address.
func networkKey(buffer, value []byte) ([]byte, bool) {
	if len(value) < 4 || len(value) != 4+int(value[3]) {
		return nil, false
	}
	family, maskBits, address := value[0], value[1], value[4:]
	buffer = append(buffer, family)
	for i, b := range address {
		buffer = append(buffer, b&^(0xff>>max(int(maskBits)-8*i, 0)))
	}
	return append(append(buffer, maskBits), address...), true
}

// intervalKey is whole days and then microseconds, with a month as 30 days of 24 hours.
func intervalKey(buffer, value []byte) ([]byte, bool) {
	const day = 24 * 60 * 60 * 1_000_000
	if len(value) != 16 {
		return nil, false
	}
	micros := int64(binary.BigEndian.Uint64(value))
	days := int64(int32(binary.BigEndian.Uint32(value[8:]))) + 30*int64(int32(binary.BigEndian.Uint32(value[12:])))
	days, micros = days+micros/day, micros%day
	if micros < 0 {
		days, micros = days-1, micros+day
	}
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(buffer, uint64(days)^1<<63), uint64(micros)), true
}
