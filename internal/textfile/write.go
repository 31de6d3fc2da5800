package textfile

import (
	"encoding/json"
	"io"
	"unicode/utf8"
)

// WriteJSON writes a report as indented JSON, in which SQL's < and > stay readable.
func WriteJSON[T any](w io.Writer, report T) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(report)
}

// WriteSQL writes a script for psql, which would take a file to be in the database's encoding.
func WriteSQL(w io.Writer, script string) error {
	if len(script) != utf8.RuneCountInString(script) {
		script = "SET client_encoding = 'UTF8';\n\n" + script
	}
	_, err := io.WriteString(w, script)
	return err
}
