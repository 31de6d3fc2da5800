package config

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

// maxTypos is how many wrong letters still make a name a slip, rather than another word.
const maxTypos = 2

// nearestKey returns the key of the file that is spelled most like name, or "".
func nearestKey(name string) string {
	name = strings.ToLower(name)
	nearest, least := "", min(maxTypos, len(name)/3)+1
	for _, s := range append([]setting{{key: tablesKey}}, settings()...) {
		if len(name) > len(s.key)+maxTypos {
			continue
		}
		if d := editDistance(name, s.fileKey()); d < least {
			nearest, least = s.fileKey(), d
		}
	}
	return nearest
}

func suggestKey(name string) string {
	if key := nearestKey(name); key != "" {
		return fmt.Sprintf(" (did you mean %q?)", key)
	}
	return ""
}

// MisspelledVariables describes each PGORDER_* variable that is no setting but looks like one.
// These are not errors, because others set such variables too: Kubernetes does for a service.
func MisspelledVariables() []string {
	var warnings []string
	for _, variable := range os.Environ() {
		name, _, _ := strings.Cut(variable, "=")
		rest, ours := strings.CutPrefix(name, variablePrefix+"_")
		if !ours {
			continue
		}
		if meant := strings.ToUpper(nearestKey(rest)); meant != "" && meant != rest && !strings.EqualFold(meant, tablesKey) {
			warnings = append(warnings, fmt.Sprintf("%s is not a setting (did you mean %s_%s?)", name, variablePrefix, meant))
		}
	}
	slices.Sort(warnings)
	return warnings
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
