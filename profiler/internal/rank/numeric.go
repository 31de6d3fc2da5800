package rank

import (
	"encoding/binary"
	"math"
)

// The sign field of a numeric.
const (
	positive         = 0x0000
	negative         = 0x4000
	notANumber       = 0xC000
	infinity         = 0xD000
	negativeInfinity = 0xF000
)

const numericBase = 10_000

var powersOfTen = func() (powers [19]uint64) {
	powers[0] = 1
	for i := 1; i < len(powers); i++ {
		powers[i] = 10 * powers[i-1]
	}
	return powers
}()

// numeric is a sum of two-byte digits in base 10,000, of which the first has the weight.
type numeric struct {
	sign   uint16
	weight int16
	digits []byte
}

func parseNumeric(value []byte) (numeric, bool) {
	if len(value) < 8 || len(value) != 8+2*int(binary.BigEndian.Uint16(value)) {
		return numeric{}, false
	}
	return numeric{binary.BigEndian.Uint16(value[4:]), int16(binary.BigEndian.Uint16(value[2:])), value[8:]}, true
}

// forNumeric uses integer keys where the declared precision lets it.
func forNumeric(modifier int32) *Type {
	// A negative scale reads as a large one.
	precision, scale := int((modifier-4)>>16), int((modifier-4)&0xffff)
	if modifier < 4 || precision > 18 || scale > precision {
		return &Type{stringKey: numericKey, kind: number, decimal: numericOf}
	}
	zero := powersOfTen[precision]
	return &Type{
		integerKey: scaledKey(precision, scale), narrow: precision <= 9,
		kind: number, linear: &Linear{zero: zero, last: 2*zero - 1, Step: 1, Scale: scale},
	}
}

// scaledKey returns the key function of numeric(precision, scale): the value as a count of
// its smallest unit, moved up to be positive. Such a column holds NaN but no infinity.
func scaledKey(precision, scale int) func([]byte) (uint64, bool) {
	zero := powersOfTen[precision]
	return func(value []byte) (uint64, bool) {
		n, ok := parseNumeric(value)
		if n.sign == notANumber {
			return 2 * zero, ok
		}
		units, power := uint64(0), 4*int(n.weight)+scale
		for i := 0; i+1 < len(n.digits); i, power = i+2, power-4 {
			digit := uint64(binary.BigEndian.Uint16(n.digits[i:]))
			switch {
			case power >= precision || power <= -4:
				return 0, false
			case power >= 0:
				units += digit * powersOfTen[power]
			default:
				units += digit * powersOfTen[power+4] / numericBase
			}
		}
		if n.sign == negative {
			return zero - units, ok && units < zero
		}
		return zero + units, ok && units < zero && n.sign == positive
	}
}

// The classes of numeric, in order.
const (
	lowest = iota
	belowZero
	exactlyZero
	aboveZero
	highest
	beyond
)

// numericKey is the class of a number, its weight and its digits. The server sends no zero
// digit at either end, so 1.0 and 1.00 have one key.
func numericKey(buffer, value []byte) ([]byte, bool) {
	n, ok := parseNumeric(value)
	weight := uint16(n.weight) ^ 1<<15
	switch {
	case n.sign == negativeInfinity:
		return append(buffer, lowest), ok
	case n.sign == infinity:
		return append(buffer, highest), ok
	case n.sign == notANumber:
		return append(buffer, beyond), ok
	case len(n.digits) == 0:
		return append(buffer, exactlyZero), ok
	case n.sign == positive:
		return append(binary.BigEndian.AppendUint16(append(buffer, aboveZero), weight), n.digits...), ok
	}
	key := binary.BigEndian.AppendUint16(append(buffer, belowZero), ^weight)
	for i := 0; i < len(n.digits); i += 2 {
		key = binary.BigEndian.AppendUint16(key, numericBase-binary.BigEndian.Uint16(n.digits[i:]))
	}
	// The end sorts above any digit, because -1 is more than -1.5.
	return append(key, 0xff), n.sign == negative
}

// numericOf undoes numericKey, at the least scale that is not negative.
func numericOf(key []byte) (Decimal, bool) {
	class := key[0]
	if class != belowZero && class != aboveZero {
		return Decimal{}, class == exactlyZero
	}
	weight, digits, sign := binary.BigEndian.Uint16(key[1:]), key[3:], int64(1)
	if class == belowZero {
		weight, digits, sign = ^weight, digits[:len(digits)-1], -1
	}
	d := Decimal{Scale: -4 * (int(int16(weight^1<<15)) + 1)}
	for ; len(digits) >= 2; digits = digits[2:] {
		digit, base := int64(binary.BigEndian.Uint16(digits)), int64(numericBase)
		if class == belowZero {
			digit = numericBase - digit
		}
		for d.Scale += 4; len(digits) == 2 && base > 1 && digit%10 == 0; d.Scale-- {
			digit, base = digit/10, base/10
		}
		if digit < 0 || d.Units > (math.MaxInt64-digit)/base {
			return Decimal{}, false
		}
		d.Units = d.Units*base + digit
	}
	scale := max(d.Scale, 0)
	units, ok := d.At(scale)
	return Decimal{sign * units, scale}, ok
}
