package cli

import "regexp"

// A connection string typed in the wrong place comes back in errors from code that does not
// know it for one, such as "unknown command" or "no such file".
var (
	passwordInURL  = regexp.MustCompile(`(?i)(postgres[a-z+0-9]*:/+[^:/\s]*:).*@`)
	passwordInPair = regexp.MustCompile(`(?i)(password\s*=\s*)('(?:\\.|[^'\\])*'?|(?:\\.|[^\s\\])+)`)
)

func maskPasswords(message string) string {
	message = passwordInURL.ReplaceAllString(message, "${1}xxxxx@")
	return passwordInPair.ReplaceAllString(message, "${1}xxxxx")
}
