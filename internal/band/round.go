package band

import (
	"math/big"

	"github.com/pgorder/pgorder/sqlgen/rule"
)

const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
)

// Shown rounds a measured width up for a sentence, which so stays true: 88.731 ms is "89 ms", and
// 549 seconds is "9.2 minutes". It keeps two digits, and all that stand before the point.
func Shown(w rule.Width) rule.Width {
	amount, unit := w.Amount(), big.NewRat(1, 1)
	if amount.Sign() == 0 {
		return w
	}
	if w.IsTime() {
		unit = timeUnit(amount)
	}
	step := new(big.Rat).Set(unit)
	for new(big.Rat).Quo(amount, step).Cmp(big.NewRat(10, 1)) < 0 {
		step.Quo(step, big.NewRat(10, 1))
	}
	steps := new(big.Rat).Quo(amount, step)
	whole := new(big.Int).Add(steps.Num(), steps.Denom())
	whole.Sub(whole, big.NewInt(1)).Quo(whole, steps.Denom())
	return rule.NewWidth(step.Mul(step, new(big.Rat).SetInt(whole)), w.IsTime())
}

func timeUnit(seconds *big.Rat) *big.Rat {
	for _, unit := range []int64{day, hour, minute} {
		if seconds.Cmp(big.NewRat(2*unit, 1)) >= 0 {
			return big.NewRat(unit, 1)
		}
	}
	if seconds.Cmp(big.NewRat(1, 1)) >= 0 {
		return big.NewRat(1, 1)
	}
	return big.NewRat(1, 1000)
}

// room is how many times the measured width a check allows, at the least. Tomorrow's longest
// transaction will be longer than today's, and a warning comes at half of what is allowed.
const room = 4

// Allowed returns the round width that a check of a measured band allows. For a time it is at least a second.
func Allowed(measured rule.Width) rule.Width {
	return Round(rule.NewWidth(new(big.Rat).Mul(measured.Amount(), big.NewRat(room, 1)), measured.IsTime()))
}

var roundTimes = []int64{1, 2, 5, 10, 30, minute, 2 * minute, 5 * minute, 10 * minute, 30 * minute, hour, 2 * hour, 6 * hour, 12 * hour, day}

// Round returns the least round width that is no less than w: 1, 2 or 5 times a power of ten,
// or for a time one of 1, 2, 5, 10 or 30 seconds or minutes, 1, 2, 6 or 12 hours, and such a number of days.
func Round(w rule.Width) rule.Width {
	amount := w.Amount()
	if !w.IsTime() {
		return rule.NewWidth(roundNumber(amount), false)
	}
	for _, seconds := range roundTimes {
		if round := big.NewRat(seconds, 1); round.Cmp(amount) >= 0 {
			return rule.NewWidth(round, true)
		}
	}
	days := roundNumber(amount.Quo(amount, big.NewRat(day, 1)))
	return rule.NewWidth(days.Mul(days, big.NewRat(day, 1)), true)
}

func roundNumber(amount *big.Rat) *big.Rat {
	power, ten := big.NewRat(1, 1), big.NewRat(10, 1)
	if amount.Sign() == 0 {
		return amount
	}
	for power.Cmp(amount) > 0 {
		power.Quo(power, ten)
	}
	for ; ; power.Mul(power, ten) {
		for _, digit := range []int64{1, 2, 5} {
			if round := new(big.Rat).Mul(power, big.NewRat(digit, 1)); round.Cmp(amount) >= 0 {
				return round
			}
		}
	}
}
