package config

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
)

func parsesItself(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// parseText sets a value of any type that a setting may have.
func parseText(value reflect.Value, text string) (err error) {
	switch target := value.Addr().Interface().(type) {
	case encoding.TextUnmarshaler:
		return target.UnmarshalText([]byte(text))
	case *time.Duration:
		*target, err = parseDuration(text)
		return err
	case *bool:
		*target, err = parseBool(text)
		return err
	}
	switch {
	case value.Kind() == reflect.Pointer:
		value.Set(reflect.New(value.Type().Elem()))
		return parseText(value.Elem(), text)
	case value.Kind() == reflect.String:
		value.SetString(text)
	case value.CanInt():
		n, err := strconv.ParseInt(strings.ReplaceAll(strings.TrimSpace(text), "_", ""), 10, value.Type().Bits())
		if err != nil {
			return errors.New("want a whole number")
		}
		value.SetInt(n)
	case value.CanFloat():
		x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return errors.New("want a number")
		}
		value.SetFloat(x)
	default:
		return fmt.Errorf("a setting cannot have the type %s", value.Type())
	}
	return nil
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, errors.New("want true or false")
}

// parseDuration takes Go's units, and PostgreSQL's "min" and "d".
func parseDuration(text string) (time.Duration, error) {
	text = strings.NewReplacer(" ", "", "min", "m").Replace(text)
	days, rest := "0", text
	if before, after, ok := strings.Cut(text, "d"); ok && strings.Trim(before, "0123456789.") == "" {
		days, rest = before, cmp.Or(after, "0")
	}
	daysAsHours, daysErr := time.ParseDuration(days + "h")
	d, err := time.ParseDuration(rest)
	if daysErr != nil || err != nil || d < 0 || daysAsHours > (math.MaxInt64-d)/24 {
		return 0, errors.New("want a time such as 500ms, 30s, 5m, 2h or 7d")
	}
	return 24*daysAsHours + d, nil
}
