// Package textfile reads text as editors and shells save it: UTF-8, UTF-16 or UTF-32,
// with or without a byte-order mark. Line ends are left as they are.
package textfile

import (
	"io"

	"github.com/pgorder/pgorder/internal/textfile"
)

// NewReader returns r's text as UTF-8, without a byte-order mark.
// Text in a single-byte encoding cannot be told apart, and passes unchanged.
func NewReader(r io.Reader) io.Reader { return textfile.NewReader(r) }

// Read returns all of r's text as UTF-8, and fails as soon as that passes limit bytes.
func Read(r io.Reader, limit int64) ([]byte, error) { return textfile.Read(r, limit) }
