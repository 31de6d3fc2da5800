package cli

import "regexp"

const maskedKeyword = `(?:(?:ssl ?)?password|\bpwd|\bpsw|client_secret|scram_\w+_key)\s*=\s*`

// A connection string typed in the wrong place comes back in errors from code that does not
// know it for one, such as "unknown command" or "no such file".
var (
	passwordInURL = regexp.MustCompile(`(?is)((?:postgres[\w+]*:/|\w://)/*[^:/\s]*:).*@`)
	// passwordInList is for Npgsql's form, in which a value has spaces or "double quotes".
	passwordInList = regexp.MustCompile(`(?is)(;\s*` + maskedKeyword + `)(?:\\?".*"|'.*'|[^;]*)|(` + maskedKeyword + `)(?:\\?".*"|[^;=']*;\S*)`)
	passwordInPair = regexp.MustCompile(`(?is)(` + maskedKeyword + `)('(?:\\.|[^'\\])*'?|(?:\\.|[^\s\\])+)`)
)

func maskPasswords(message string) string {
	message = passwordInURL.ReplaceAllString(message, "${1}xxxxx@")
	message = passwordInList.ReplaceAllString(message, "${1}${2}xxxxx")
	return passwordInPair.ReplaceAllString(message, "${1}xxxxx")
}
