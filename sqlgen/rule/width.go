package rule

import (
	"math/big"
	"regexp"
	"strings"
)

// Width is how far a value of a [Band] may lag. The zero value allows no lag.
type Width struct {
	// amount is a decimal with no needless zeros, or "" for zero, so that equal widths are ==.
	amount string
	time   bool
}

// NewWidth returns a width in the column's own units, or in seconds if it is a time.
// The amount must not be negative. One with no finite decimal form is rounded up.
func NewWidth(amount *big.Rat, time bool) Width {
	if amount.Sign() <= 0 {
		return Width{time: time}
	}
	digits, exact := amount.FloatPrec()
	if !exact {
		digits += 9
		amount = new(big.Rat).Add(amount, new(big.Rat).SetFrac(big.NewInt(1), new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(digits)), nil)))
		amount.SetString(amount.FloatString(digits))
	}
	return Width{decimal(amount), time}
}

// Amount returns the width in the column's own units, or in seconds if it is a time.
func (w Width) Amount() *big.Rat {
	amount, _ := new(big.Rat).SetString("0" + w.amount)
	return amount
}

// IsTime reports whether w is a length of time, for a date, time or interval column.
func (w Width) IsTime() bool { return w.time }

// String returns "15", "89 ms" or "5 minutes", exactly.
func (w Width) String() string {
	amount := w.Amount()
	if !w.time {
		return decimal(amount)
	}
	for _, u := range units {
		count := new(big.Rat).Quo(amount, u.seconds)
		digits, exact := count.FloatPrec()
		switch {
		case count.Cmp(big.NewRat(1, 1)) == 0:
			return "1 " + u.one
		case count.Cmp(u.least) >= 0 && exact && digits <= u.digits:
			return decimal(count) + " " + u.many
		}
	}
	return decimal(amount) + " seconds"
}

func decimal(r *big.Rat) string {
	digits, _ := r.FloatPrec()
	return r.FloatString(digits)
}

// units are longest first. One is printed from its least count on, if that needs few digits.
var units = []struct {
	one, many      string
	seconds, least *big.Rat
	digits         int
	synonyms       []string
}{
	{"day", "days", big.NewRat(86400, 1), big.NewRat(2, 1), 1, []string{"d"}},
	{"hour", "hours", big.NewRat(3600, 1), big.NewRat(2, 1), 1, []string{"h", "hr", "hrs"}},
	{"minute", "minutes", big.NewRat(60, 1), big.NewRat(2, 1), 1, []string{"min", "mins"}},
	{"second", "seconds", big.NewRat(1, 1), big.NewRat(1, 1), 9, []string{"s", "sec", "secs"}},
	{"ms", "ms", big.NewRat(1, 1e3), big.NewRat(1, 1e3), 6, []string{"millisecond", "milliseconds"}},
	{"microsecond", "microseconds", big.NewRat(1, 1e6), big.NewRat(1, 1), 0, []string{"us", "µs", "μs"}},
	{"week", "weeks", big.NewRat(7*86400, 1), big.NewRat(1, 1), 0, nil},
}

var number = regexp.MustCompile(`^(?:\d{1,3}(?:,\d{3})+|\d+|\B)(?:\.\d+)?(?:[eE][-+]?\d{1,3})?`)

// maxNumber bounds the length of a number, which is computed with exactly.
const maxNumber = 2500

// width reads "15", "5 seconds" or "1 hour 30 minutes".
func (s *scanner) width() Width {
	total := new(big.Rat)
	for first := true; ; first = false {
		amount := s.number()
		if amount == nil {
			if first {
				s.expected(`a width, such as "5 seconds" or "15",`)
			}
			return NewWidth(total, true)
		}
		if seconds := s.unit(); seconds != nil {
			total.Add(total, amount.Mul(amount, seconds))
		} else if first && leadingWord(s.rest()) == "" {
			return NewWidth(amount, false)
		} else {
			s.expected(`"microseconds", "ms", "seconds", "minutes", "hours", "days" or "weeks" (months and years vary in length)`)
		}
	}
}

func (s *scanner) number() *big.Rat {
	text := number.FindString(s.rest())
	if len(text) > maxNumber {
		s.fail("the width has more than %d digits", maxNumber)
		return nil
	}
	amount, ok := new(big.Rat).SetString(strings.ReplaceAll(text, ",", ""))
	if !ok {
		return nil
	}
	s.at += len(text)
	return amount
}

func (s *scanner) unit() *big.Rat {
	for _, u := range units {
		if s.accept(u.one, u.many) || s.accept(u.synonyms...) {
			return u.seconds
		}
	}
	return nil
}
