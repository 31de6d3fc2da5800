package fastod

import (
	"math"
	"math/big"
	"strconv"
)

// Values say what a column's ranks stand for, where the distance between two rows matters.
// Either Ints or Floats has the value of each rank, in ascending order. The rank after the
// last is NULL.
type Values struct {
	// Ints count units of 10^-Scale. With a Scale of 6, microseconds give widths in seconds.
	Ints  []int64
	Scale int

	Floats []float64
}

// Len returns the number of values, which is also the rank of NULL.
func (v Values) Len() int { return max(len(v.Ints), len(v.Floats)) }

// Measurable reports whether there are values, and every distance between two of them fits
// their type. That rules out infinities and NaN.
func (v Values) Measurable() bool {
	switch last := v.Len() - 1; {
	case last < 0:
		return false
	case len(v.Ints) > 0:
		return v.Ints[last]-v.Ints[0] >= 0 // an overflow wraps round
	default:
		return math.Abs(v.Floats[last]-v.Floats[0]) < math.MaxFloat64
	}
}

// A distance is a count of units, or the bits of a float64, which sort as the float does.
type distance uint64

// floatDistance rounds up, so that a width is never too small.
func floatDistance(low, high float64) distance {
	a, b := high, -low
	sum := a + b
	// Knuth's two-sum gives what rounding lost.
	part := sum - a
	lost := (a - (sum - part)) + (b - part)
	return distance(math.Float64bits(math.Abs(sum))) + distance(oneIf(lost > 0))
}

// times returns a multiple of a distance, roughly.
func (v Values) times(d distance, factor float64) distance {
	if len(v.Ints) > 0 {
		return distance(min(float64(d)*factor, math.MaxInt64))
	}
	return distance(math.Float64bits(v.float(d) * factor))
}

func (v Values) float(d distance) float64 {
	if len(v.Ints) > 0 {
		return float64(d) / math.Pow10(v.Scale)
	}
	return math.Float64frombits(uint64(d))
}

// width returns a distance as a decimal number. For a float it is the shortest that reads
// back as the same float.
func (v Values) width(d distance) *big.Rat {
	if len(v.Ints) > 0 {
		units := new(big.Rat).SetUint64(uint64(d))
		return units.Mul(units, powerOfTen(-v.Scale))
	}
	width, _ := new(big.Rat).SetString(strconv.FormatFloat(v.float(d), 'e', -1, 64))
	return width
}

// allowed returns the largest distance that is within a width. A negative width allows what
// zero does.
func (v Values) allowed(width *big.Rat) distance {
	if width.Sign() <= 0 {
		return 0
	}
	if len(v.Ints) == 0 {
		nearest, _ := width.Float64()
		return distance(math.Float64bits(nearest))
	}
	units := new(big.Rat).Mul(width, powerOfTen(v.Scale))
	if whole := new(big.Int).Quo(units.Num(), units.Denom()); whole.IsUint64() {
		return distance(whole.Uint64())
	}
	return math.MaxUint64
}

func powerOfTen(exponent int) *big.Rat {
	power := new(big.Rat).SetInt(new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(max(exponent, -exponent))), nil))
	if exponent < 0 {
		return power.Inv(power)
	}
	return power
}
