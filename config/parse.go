package config

import (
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
	scale := int64(1)
	if days, ok := strings.CutSuffix(text, "d"); ok && strings.Trim(days, "0123456789.") == "" {
		text, scale = days+"h", 24
	}
	d, err := time.ParseDuration(text)
	if err != nil || d < 0 || int64(d) > math.MaxInt64/scale {
		return 0, errors.New("want a time such as 500ms, 30s, 5m, 2h or 7d")
	}
	return time.Duration(int64(d) * scale), nil
}
