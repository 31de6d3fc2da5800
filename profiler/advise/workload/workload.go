// Package workload finds the statements in SQL scripts and in PostgreSQL's logs.
package workload

import (
	"regexp"
	"strings"
)

// Statement is the text of one statement, and what is known of its use.
type Statement struct {
	// Origin says where it was found, such as "queries.sql:12".
	Origin string
	SQL    string
	// SearchPath is the value that the script had set, or "" for the connection's own.
	SearchPath string
	// Parameters are the values of $1, $2 and so on, as text, with nil for NULL.
	Parameters [][]byte
	Calls      int64
	// Seconds is the total time of the calls.
	Seconds float64
	// Problem says why the text cannot be trusted, for instance that it was cut off.
	Problem string
}

var mayHoldPassword = regexp.MustCompile(`(?i)password|://[^\s/]*:[^\s/]*@`)

// Redacted returns the text, with its strings blanked if it seems to hold a password.
func (s Statement) Redacted() string {
	if !mayHoldPassword.MatchString(s.SQL) {
		return s.SQL
	}
	var text strings.Builder
	for rest := s.SQL; rest != ""; {
		kind, n := next(rest)
		if kind == literal {
			text.WriteString("'********'")
		} else {
			text.WriteString(rest[:n])
		}
		rest = rest[n:]
	}
	return text.String()
}
