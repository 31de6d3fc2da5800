package cli

import (
	"slices"
	"strconv"
	"strings"
)

// withOrigins adds to a message where the values that it complains of were set, unless that was
// the command line. The packages that complain know nothing of settings, and the user may have
// forgotten the file or the variable.
func (a *app) withOrigins(message string) string {
	if a.config == nil {
		return message
	}
	var origins []string
	if a.dsnOrigin != "" && (strings.HasPrefix(message, "cannot connect") || strings.HasPrefix(message, "invalid connection")) {
		origins = append(origins, a.dsnOrigin)
	}
	p, c := a.config.Profiling, a.config.Checking
	for key, values := range map[string][]string{
		"schema": p.Schemas, "table": p.Tables, "exclude-table": p.ExcludeTables, "where": {p.Where},
		"columns": p.Columns, "exclude-columns": p.ExcludeColumns, "rules": c.Rules, "profiles": c.Profiles, "show": c.Show,
	} {
		origin := a.config.Origin(key)
		unseen := origin != "" && !strings.HasPrefix(origin, "--") && !strings.Contains(message, origin)
		if unseen && slices.ContainsFunc(values, func(value string) bool { return mentions(message, value) }) {
			origins = append(origins, origin)
		}
	}
	if len(origins) == 0 {
		return message
	}
	slices.Sort(origins)
	return message + " (from " + strings.Join(origins, "; ") + ")"
}

// mentions takes a plain word for the value only if it is in quotes.
func mentions(message, value string) bool {
	if strings.ContainsAny(value, `" ./`) && strings.Contains(message, value) {
		return true
	}
	return value != "" && strings.Contains(message, strconv.Quote(value))
}
