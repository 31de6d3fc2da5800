package config

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Size is a number of bytes, written as "512MB". As in PostgreSQL, each unit is 1,024 of the last.
type Size int64

var sizeForm = regexp.MustCompile(`^([0-9]+(?:\.[0-9]+)?) *(?:([KMGT])I?)?B?$`)

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *Size) UnmarshalText(text []byte) error {
	wrong := errors.New("want a size such as 512MB or 4GB")
	match := sizeForm.FindStringSubmatch(strings.ToUpper(strings.TrimSpace(string(text))))
	if match == nil {
		return wrong
	}
	bytes, err := strconv.ParseFloat(match[1], 64)
	if match[2] != "" {
		bytes = math.Ldexp(bytes, 10*(1+strings.Index("KMGT", match[2])))
	}
	if err != nil || bytes >= math.MaxInt64 {
		return wrong
	}
	*s = Size(bytes)
	return nil
}

// Share is a part of a whole, from 0 up to but not including 1, written as "0.1%" or "0.001".
type Share float64

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *Share) UnmarshalText(text []byte) error {
	number := strings.TrimSpace(string(text))
	if percent, ok := strings.CutSuffix(number, "%"); ok {
		// Moving the point, unlike dividing, makes 0.7% the same number as 0.007.
		number = strings.TrimSpace(percent) + "e-2"
	}
	share, err := strconv.ParseFloat(number, 64)
	if err != nil || !(share >= 0 && share < 1) {
		return errors.New("want a share below 100%, such as 0.1% or 0.001")
	}
	*s = Share(share)
	return nil
}
