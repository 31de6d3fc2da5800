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

// Type says how the values of a column become keys, and what number a key stands for.
type Type struct {
	// A type has integer keys or string keys. A string key is a part of the value, or the
	// buffer after appending to it.
	integerKey func(value []byte) (uint64, bool)
	stringKey  func(buffer, value []byte) ([]byte, bool)
	// narrow says that the integer keys fit in 32 bits.
	narrow bool

	// A type whose values can be subtracted has a kind, and one of the three.
	kind    kind
	linear  *Linear
	float   func(key uint64) float64
	decimal func(key []byte) (Decimal, bool)
}

// The lowest and the highest key of a date or a timestamp are the infinities.
var (
	inDays   = &Linear{zero: 1 << 31, first: 1, last: math.MaxUint32 - 1, Step: 24 * 60 * 60}
	inMicros = &Linear{zero: 1 << 63, first: 1, last: latestKey - 1, Step: 1, Scale: microScale}
)

func whole(bits int) *Linear { return &Linear{zero: 1 << (bits - 1), last: math.MaxUint64, Step: 1} }

// ForType returns the Type that puts the values of a built-in type in the server's order,
// or nil if there is none. Text is left to [ForBytes], as its order is its collation's.
func ForType(oid uint32, modifier int32) *Type {
	switch oid {
	case pgtype.BoolOID, pgtype.QCharOID:
		return &Type{integerKey: byteKey, narrow: true}
	case pgtype.Int2OID:
		return &Type{integerKey: int16Key, narrow: true, kind: number, linear: whole(16)}
	case pgtype.Int4OID:
		return &Type{integerKey: int32Key, narrow: true, kind: number, linear: whole(32)}
	case pgtype.Int8OID:
		return &Type{integerKey: int64Key, kind: number, linear: whole(64)}
	case pgtype.DateOID:
		return &Type{integerKey: int32Key, narrow: true, kind: date, linear: inDays}
	case pgtype.TimeOID:
		return &Type{integerKey: int64Key, kind: timeOfDay, linear: inMicros}
	case pgtype.TimestampOID:
		return &Type{integerKey: timestampKey, kind: timestamp, linear: inMicros}
	case pgtype.TimestamptzOID:
		return &Type{integerKey: timestampKey, kind: timestampInUTC, linear: inMicros}
	case pgtype.OIDOID, regprocOID, regoperOID:
		return &Type{integerKey: uint32Key, narrow: true}
	case moneyOID:
		return &Type{integerKey: int64Key}
	case pgLSNOID:
		return &Type{integerKey: uint64Key}
	case pgtype.Float4OID:
		return &Type{integerKey: float32Key, narrow: true, kind: number, float: float32Of}
	case pgtype.Float8OID:
		return &Type{integerKey: float64Key, kind: number, float: float64Of}
	case pgtype.NumericOID:
		return forNumeric(modifier)
	case pgtype.IntervalOID:
		return &Type{stringKey: intervalKey, kind: interval, decimal: intervalOf}
	case pgtype.InetOID, pgtype.CIDROID:
		return &Type{stringKey: networkKey}
	case pgtype.UUIDOID, pgtype.ByteaOID:
		return ForBytes(false)
	}
	return nil
}

// ForBytes returns the Type that orders values by their bytes. With padded, as for
// character(n), trailing spaces do not count.
func ForBytes(padded bool) *Type {
	if padded {
		return &Type{stringKey: func(_, value []byte) ([]byte, bool) { return value[:len(bytes.TrimRight(value, " "))], true }}
	}
	return &Type{stringKey: func(_, value []byte) ([]byte, bool) { return value, true }}
}

func byteKey(value []byte) (uint64, bool) {
	if len(value) != 1 {
		return 0, false
	}
	return uint64(value[0]), true
}

func int16Key(value []byte) (uint64, bool) {
	if len(value) != 2 {
		return 0, false
	}
	return uint64(binary.BigEndian.Uint16(value) ^ 1<<15), true
}

func uint32Key(value []byte) (uint64, bool) {
	if len(value) != 4 {
		return 0, false
	}
	return uint64(binary.BigEndian.Uint32(value)), true
}

func uint64Key(value []byte) (uint64, bool) {
	if len(value) != 8 {
		return 0, false
	}
	return binary.BigEndian.Uint64(value), true
}

func int32Key(value []byte) (uint64, bool) {
	key, ok := uint32Key(value)
	return key ^ 1<<31, ok
}

func int64Key(value []byte) (uint64, bool) {
	key, ok := uint64Key(value)
	return key ^ 1<<63, ok
}

// latestKey is that of the timestamp infinity. No timestamp is near it, so it can leave the
// highest key free.
const latestKey uint64 = math.MaxUint64 - 1

func timestampKey(value []byte) (uint64, bool) {
	key, ok := int64Key(value)
	return min(key, latestKey), ok
}

func float32Key(value []byte) (uint64, bool) {
	bits, ok := uint32Key(value)
	return floatKey(bits, 1<<31, uint64(math.Float32bits(float32(math.Inf(1))))), ok
}

func float64Key(value []byte) (uint64, bool) {
	bits, ok := uint64Key(value)
	return floatKey(bits, 1<<63, math.Float64bits(math.Inf(1))), ok
}

// floatKey makes both zeros one value, and every NaN one value above infinity.
func floatKey(bits, sign, infinity uint64) uint64 {
	magnitude := bits &^ sign
	switch {
	case magnitude > infinity:
		return sign + infinity + 1
	case bits&sign != 0:
		return sign - magnitude
	}
	return sign + magnitude
}

// floatBits undoes floatKey.
func floatBits(key, sign uint64) uint64 {
	if key < sign {
		return sign | (sign - key)
	}
	return key - sign
}

func float32Of(key uint64) float64 {
	return float64(math.Float32frombits(uint32(floatBits(key, 1<<31))))
}
func float64Of(key uint64) float64 { return math.Float64frombits(floatBits(key, 1<<63)) }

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
	if len(value) != 16 {
		return nil, false
	}
	micros := int64(binary.BigEndian.Uint64(value))
	days := int64(int32(binary.BigEndian.Uint32(value[8:]))) + 30*int64(int32(binary.BigEndian.Uint32(value[12:])))
	days, micros = days+micros/microsInDay, micros%microsInDay
	if micros < 0 {
		days, micros = days-1, micros+microsInDay
	}
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(buffer, uint64(days)^1<<63), uint64(micros)), true
}

// intervalOf refuses more than about 290,000 years, and so the infinities too.
func intervalOf(key []byte) (Decimal, bool) {
	const mostDays = math.MaxInt64/microsInDay - 1
	days, micros := int64(binary.BigEndian.Uint64(key)^1<<63), int64(binary.BigEndian.Uint64(key[8:]))
	return Decimal{days*microsInDay + micros, microScale}, -mostDays <= days && days <= mostDays
}
