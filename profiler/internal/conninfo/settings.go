package conninfo

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
)

// settings are values by libpq's keyword. Any other name is a setting of the server.
type settings map[string]setting

type setting struct {
	value string
	// source names it in an error, as "sslmode" or "PGSSLMODE".
	source string
}

// get returns a keyword's value, or else its default.
func (s settings) get(name string) string {
	if given, ok := s[name]; ok {
		return given.value
	}
	if choices := keywords[name].choices; choices != nil {
		return choices[0]
	}
	return ""
}

// number returns 0 for a value that is missing or negative, which libpq treats alike.
func (s settings) number(name string) int {
	n, _ := strconv.Atoi(strings.TrimSpace(s.get(name)))
	return max(n, 0)
}

func (s settings) source(name string) string { return cmp.Or(s[name].source, name) }

// or returns s, with what it lacks taken from defaults. As in libpq, an empty value is not lacking.
func (s settings) or(defaults settings) settings {
	merged := settings{}
	maps.Copy(merged, defaults)
	maps.Copy(merged, s)
	return merged
}

// fromEnvironment takes an empty variable for one that is not set.
func fromEnvironment() settings {
	s := settings{}
	if strings.HasPrefix(os.Getenv("PGREQUIRESSL"), "1") {
		s["sslmode"] = setting{require, "PGREQUIRESSL"}
	}
	for name, k := range keywords {
		if value := os.Getenv(k.variable); value != "" {
			s[name] = setting{value, k.variable}
		}
	}
	for variable, name := range serverVariables {
		if value := os.Getenv(variable); value != "" && !strings.EqualFold(value, "default") {
			s[name] = setting{value, variable}
		}
	}
	return s
}

// check refuses bad values, and writes each choice as libpq does.
func (s settings) check() error {
	for _, name := range slices.Sorted(maps.Keys(s)) {
		given, k := s[name], keywords[name]
		choice := slices.IndexFunc(k.choices, func(choice string) bool { return fold(choice) == fold(given.value) })
		switch {
		case choice >= 0:
			s[name] = setting{k.choices[choice], given.source}
		case k.unsupported != "" && k.choices != nil:
			return fmt.Errorf("%s can only be %s: %s", given.source, oneOf(k.choices), k.unsupported)
		case k.unsupported != "" && given.value != "":
			return fmt.Errorf("%s is not supported: %s", given.source, k.unsupported)
		case k.choices != nil:
			return fmt.Errorf("%s must be %s", given.source, oneOf(k.choices))
		case k.number && given.value != "":
			if _, err := strconv.ParseInt(strings.TrimSpace(given.value), 10, 32); err != nil {
				return fmt.Errorf("%s must be a whole number", given.source)
			}
		}
	}
	return nil
}

func oneOf(choices []string) string {
	choices = slices.DeleteFunc(slices.Clone(choices), func(choice string) bool { return choice == "" })
	last := len(choices) - 1
	return strings.Join(choices[:last], ", ") + " or " + choices[last]
}

var separators = strings.NewReplacer("_", "", "-", "", " ", "")

// fold makes "SSL Mode", "sslMode" and "ssl_mode" the same.
func fold(name string) string { return strings.ToLower(separators.Replace(name)) }

// forServer returns the parameters of the startup message.
func (s settings) forServer() map[string]string {
	parameters := map[string]string{
		"application_name": cmp.Or(s.get("application_name"), s.get("fallback_application_name"), "pgorder"),
		"client_encoding":  "UTF8",
	}
	for name, given := range s {
		if _, ours := keywords[name]; !ours || name == "options" && given.value != "" {
			parameters[name] = given.value
		}
	}
	return parameters
}
