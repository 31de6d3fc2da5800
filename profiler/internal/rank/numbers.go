package rank

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"time"

	"github.com/pgorder/pgorder/fastod"
)

const (
	microScale  = 6
	microsInDay = 24 * 60 * 60 * 1_000_000
	// epoch is 2000-01-01 in Unix time, from which the server counts.
	epoch = 946_684_800
)

// kind says how the values of a type that can be subtracted are written.
type kind uint8

const (
	unmeasured kind = iota
	number
	date
	timeOfDay
	timestamp
	timestampInUTC
	interval
)

// Numbers are the exact values of a column's ranks. Dates, times and intervals are in seconds,
// with a month as 30 days, which is how the server compares them.
type Numbers struct {
	fastod.Values
	kind kind
}

// IsTime reports whether the numbers are seconds.
func (n *Numbers) IsTime() bool { return n.kind != number }

// Text returns the value of a rank in a form that the column's type reads back equal,
// whatever the session's settings.
func (n *Numbers) Text(rank uint32) string {
	if n.Floats != nil {
		return strconv.FormatFloat(n.Floats[rank], 'g', -1, 64)
	}
	units := n.Ints[rank]
	switch n.kind {
	case date:
		return calendar(time.Unix(epoch+units, 0), "-01-02")
	case timestamp:
		return calendar(instant(units), "-01-02 15:04:05.999999")
	case timestampInUTC:
		return calendar(instant(units), "-01-02 15:04:05.999999-07")
	case timeOfDay:
		return clock(units)
	case interval:
		// With both signs written, IntervalStyle changes nothing.
		if units < 0 {
			return fmt.Sprintf("-%d days -%s", -units/microsInDay, clock(-units%microsInDay))
		}
		return fmt.Sprintf("%d days %s", units/microsInDay, clock(units%microsInDay))
	case number, unmeasured:
	}
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(n.Scale)), nil)
	return new(big.Rat).SetFrac(big.NewInt(units), unit).FloatString(n.Scale)
}

func instant(micros int64) time.Time {
	return time.Unix(epoch+micros/1e6, micros%1e6*1e3).UTC()
}

// calendar writes the year, and then the rest of a layout.
func calendar(t time.Time, layout string) string {
	if t = t.UTC(); t.Year() < 1 {
		return fmt.Sprintf("%04d%s BC", 1-t.Year(), t.Format(layout))
	}
	return fmt.Sprintf("%04d%s", t.Year(), t.Format(layout))
}

// clock can write 24:00:00.
func clock(micros int64) string {
	return fmt.Sprintf("%02d%s", micros/time.Hour.Microseconds(), instant(micros).Format(":04:05.999999"))
}

// Linear describes integer keys that are evenly spaced: one more is Step × 10^-Scale more.
type Linear struct {
	Step  int64
	Scale int
	// zero is the key of zero. The keys from first to last are finite.
	zero, first, last uint64
}

func (l *Linear) units(key uint64) int64 { return int64(key-l.zero) * l.Step }

// Measures reports whether the integer keys from low to high are of finite values, and the
// distance between them can be held.
func (t *Type) Measures(low, high uint64) bool {
	switch l := t.linear; {
	case low > high:
		return false
	case l != nil:
		return l.first <= low && high <= l.last && high-low <= math.MaxInt64
	}
	return t.float != nil && t.float(high)-t.float(low) < math.MaxFloat64
}

// Subtracts reports whether the type is a number, a date, a time or an interval.
func (t *Type) Subtracts() bool { return t.kind != unmeasured }

// IntegerKey returns the function that gives a value's key, or nil if the keys are strings.
func (t *Type) IntegerKey() func(value []byte) (uint64, bool) { return t.integerKey }

// Linear returns nil unless the keys are integers and evenly spaced.
func (t *Type) Linear() *Linear { return t.linear }

// Float returns the value of a key of a floating-point type.
func (t *Type) Float(key uint64) float64 { return t.float(key) }

// Decimal reports whether the type subtracts, but has string keys, as any value may be too long for 64 bits.
func (t *Type) Decimal() bool { return t.decimal != nil }

// DecimalOf returns a value of such a type, unless it is too long or not finite.
func (t *Type) DecimalOf(buffer, value []byte) (Decimal, bool) {
	key, ok := t.stringKey(buffer, value)
	if !ok {
		return Decimal{}, false
	}
	return t.decimal(key)
}

// AtScale returns such a type with integer keys. It refuses the values that those cannot hold,
// and is not safe for concurrent use.
func (t *Type) AtScale(scale int) *Type {
	buffer := make([]byte, 0, 64)
	return &Type{
		kind: t.kind, linear: &Linear{zero: 1 << 63, last: math.MaxUint64, Step: 1, Scale: scale},
		integerKey: func(value []byte) (uint64, bool) {
			d, ok := t.DecimalOf(buffer, value)
			units, fits := d.At(max(scale, d.Scale))
			return uint64(units) ^ 1<<63, ok && fits && d.Scale <= scale
		},
	}
}

// Decimal is Units × 10^-Scale.
type Decimal struct {
	Units int64
	Scale int
}

// At returns the units at a scale that is no smaller, unless they overflow.
func (d Decimal) At(scale int) (int64, bool) {
	if d.Units == 0 || scale == d.Scale {
		return d.Units, true
	}
	if scale-d.Scale >= len(powersOfTen) {
		return 0, false
	}
	factor := int64(powersOfTen[scale-d.Scale])
	return d.Units * factor, max(d.Units, -d.Units) <= math.MaxInt64/factor
}

// decimals returns the numbers of string keys, or nil if 64 bits at one scale cannot hold them.
func (t *Type) decimals(keys Values) *Numbers {
	n := &Numbers{kind: t.kind}
	for rank := range uint32(keys.Len()) {
		d, ok := t.decimal(keys.At(rank))
		if !ok {
			return nil
		}
		n.Scale = max(n.Scale, d.Scale)
	}
	n.Ints = make([]int64, keys.Len())
	for rank := range n.Ints {
		d, _ := t.decimal(keys.At(uint32(rank)))
		units, ok := d.At(n.Scale)
		if !ok {
			return nil
		}
		n.Ints[rank] = units
	}
	if !n.Measurable() {
		return nil
	}
	return n
}
