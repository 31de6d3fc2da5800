package config

import (
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// setting is a tagged field of a section.
type setting struct {
	key     string
	section int
	field   reflect.StructField
}

var settings = sync.OnceValue(func() []setting {
	var all []setting
	for i, section := range sections(&Config{}) {
		for _, field := range reflect.VisibleFields(section.Type()) {
			if key := field.Tag.Get("key"); key != "" {
				all = append(all, setting{key: key, section: i, field: field})
			}
		}
	}
	return all
})

func sections(c *Config) []reflect.Value {
	var all []reflect.Value
	for field, value := range reflect.ValueOf(c).Elem().Fields() {
		if field.Type.Kind() == reflect.Struct {
			all = append(all, value)
		}
	}
	return all
}

func findSetting(key string) (setting, bool) {
	i := slices.IndexFunc(settings(), func(s setting) bool { return s.key == key })
	if i < 0 {
		return setting{}, false
	}
	return settings()[i], true
}

// Keys returns the keys of a section's settings, in the order of its fields.
func Keys[Section any]() []string {
	var keys []string
	for _, field := range reflect.VisibleFields(reflect.TypeFor[Section]()) {
		if key := field.Tag.Get("key"); key != "" {
			keys = append(keys, key)
		}
	}
	return keys
}

func (s setting) tag(name string) string { return s.field.Tag.Get(name) }
func (s setting) fileKey() string        { return strings.ReplaceAll(s.key, "-", "_") }
func (s setting) variable() string       { return variablePrefix + "_" + strings.ToUpper(s.fileKey()) }

func (s setting) isList() bool {
	return s.field.Type.Kind() == reflect.Slice && !parsesItself(s.field.Type)
}

func (s setting) fallback() (given, bool) {
	text, ok := s.field.Tag.Lookup("default")
	return given{texts: []string{text}, origin: origin{name: "the default of " + s.key}}, ok
}

// clearedByVariable reports whether the setting's variable is set but empty. Scripts pass on
// such variables by accident too, so they do not lift a limit, or change which database is used.
func (s setting) clearedByVariable() bool {
	value, set := os.LookupEnv(s.variable())
	return set && value == "" && s.tag("default") == "" && s.tag("min") == "" && s.key != "dsn" && s.key != "state"
}

// fromVariable takes each line as one item of a list, since items may hold commas and spaces.
func (s setting) fromVariable(text string) given {
	texts := []string{text}
	if s.isList() {
		texts = strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' })
	}
	return given{texts: texts, origin: origin{name: s.variable()}}
}

// assign parses a value into its field of c.
func (s setting) assign(c *Config, value given) error {
	parsed, err := s.parse(value)
	if err != nil {
		return fmt.Errorf("%s: %w", value.origin.name, err)
	}
	sections(c)[s.section].FieldByIndex(s.field.Index).Set(parsed)
	return nil
}

func (s setting) parse(value given) (reflect.Value, error) {
	if !s.isList() {
		if value.listed {
			return reflect.Value{}, errNotAList
		}
		return s.parseOne(s.field.Type, value.texts[len(value.texts)-1])
	}
	texts, err := s.items(value)
	if err != nil {
		return reflect.Value{}, err
	}
	list := reflect.Zero(s.field.Type)
	for _, text := range texts {
		item, err := s.parseOne(s.field.Type.Elem(), text)
		if err != nil {
			return list, err
		}
		list = reflect.Append(list, item)
	}
	return list, nil
}

func (s setting) items(value given) ([]string, error) {
	if value.listed || s.tag("split") == "" {
		return value.texts, nil
	}
	reader := csv.NewReader(strings.NewReader(strings.Join(value.texts, "\n")))
	reader.TrimLeadingSpace, reader.FieldsPerRecord = true, -1
	records, err := reader.ReadAll()
	if err != nil {
		return nil, errors.New(`want names between commas, with "double quotes" around one that has a comma or a quote`)
	}
	return slices.Concat(records...), nil
}

func (s setting) parseOne(t reflect.Type, text string) (reflect.Value, error) {
	value := reflect.New(t).Elem()
	err := parseText(value, text)
	if err == nil {
		err = s.check(value, text)
	}
	switch {
	case err == nil:
		return value, nil
	case s.tag("secret") != "":
		return value, errors.New(strings.ReplaceAll(err.Error(), text, "the value"))
	case strings.Contains(err.Error(), strconv.Quote(text)):
		return value, err
	}
	return value, fmt.Errorf("bad value %.80q: %w", text, err)
}

// check applies the tags oneof and min.
func (s setting) check(value reflect.Value, text string) error {
	if words := strings.Fields(s.tag("oneof")); len(words) > 0 && !slices.Contains(words, text) {
		return fmt.Errorf("want one of %s", strings.Join(words, ", "))
	}
	if s.tag("min") == "" {
		return nil
	}
	least := reflect.New(value.Type()).Elem()
	if err := parseText(least, s.tag("min")); err != nil {
		return fmt.Errorf("its minimum: %w", err)
	}
	value, least = reflect.Indirect(value), reflect.Indirect(least)
	if value.CanInt() && value.Int() < least.Int() || value.CanFloat() && value.Float() < least.Float() {
		return fmt.Errorf("want at least %s", s.tag("min"))
	}
	return nil
}
