package config

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
)

// maxTypos is how many wrong letters still count as a typo, rather than as another word.
const maxTypos = 2

// nearest returns the setting whose key is spelled most like name, if any comes close.
func nearest(name string, among []setting) (found setting, ok bool) {
	name = strings.ToLower(name)
	least := min(maxTypos, len(name)/3) + 1
	for _, s := range among {
		if len(name) > len(s.key)+maxTypos {
			continue
		}
		if d := editDistance(name, s.fileKey()); d < least {
			found, ok, least = s, true, d
		}
	}
	return found, ok
}

func suggestKey(name string) string {
	if meant, ok := nearest(name, append([]setting{{key: tablesKey}}, settings()...)); ok {
		return fmt.Sprintf(" (did you mean %q?)", meant.fileKey())
	}
	return ""
}

// otherVariable matches the PGORDER_* variables that are not settings: those of the file, of the
// demo's server and of the tests, and those that Kubernetes sets for a service named pgorder.
var otherVariable = regexp.MustCompile(`^(CONFIG|PG_BIN|PG_VERSION|DATASETS|TPCDS.*|(.*_)?(SERVICE_HOST|PORT(_.*)?))$`)

// UnknownVariables describes each PGORDER_* variable that has no effect. These are worth a warning
// and not an error, since other programs share the environment.
func UnknownVariables() []string {
	var warnings []string
	for _, variable := range os.Environ() {
		name, _, _ := strings.Cut(variable, "=")
		rest, ours := strings.CutPrefix(name, variablePrefix+"_")
		if !ours || otherVariable.MatchString(rest) {
			continue
		}
		switch meant, ok := nearest(rest, settings()); {
		case !ok:
			warnings = append(warnings, name+" is not a setting")
		case meant.variable() != name:
			warnings = append(warnings, fmt.Sprintf("%s is not a setting (did you mean %s?)", name, meant.variable()))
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
