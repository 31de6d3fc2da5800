package textfile_test

import (
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/pgorder/pgorder/config/textfile"
)

func FuzzRead(f *testing.F) {
	f.Add("größe: 𝄞\r\n")
	f.Add("\xff\xfe\x00")
	f.Fuzz(func(t *testing.T, text string) {
		const limit = 1 << 24
		_, _ = textfile.Read(strings.NewReader(text), limit)
		if !utf8.ValidString(text) || strings.HasPrefix(text, "\x00") || text == "" {
			return
		}
		for _, e := range []encoding.Encoding{
			unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
			utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		} {
			saved, _ := e.NewEncoder().String(text)
			if got, err := textfile.Read(strings.NewReader(saved), limit); string(got) != text || err != nil {
				t.Errorf("%v: got %q and %v, want %q", e, got, err, text)
			}
		}
	})
}
