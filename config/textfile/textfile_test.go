package textfile_test

import (
	"bytes"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/pgorder/pgorder/config/textfile"
)

func TestEveryEncodingReadsTheSame(t *testing.T) {
	const text = "SELECT 'größe 🙂';\r\n"
	for _, saved := range append(append([]encoding.Encoding{unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)}, unicode.All...),
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM)) {
		file, err := saved.NewEncoder().Bytes([]byte(text))
		if err != nil {
			t.Fatal(err)
		}
		got, err := textfile.Read(iotest.OneByteReader(bytes.NewReader(file)), int64(len(text)))
		if string(got) != text {
			t.Errorf("%v: got %q, %v", saved, got, err)
		}
	}
}

func TestOtherBytesPassUnchanged(t *testing.T) {
	for _, text := range []string{"", "a", "gr\xf6\xdfe", "\x00\x00\x00\x00"} {
		if got, err := textfile.Read(strings.NewReader(text), 10); string(got) != text || err != nil {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
}

func TestEndlessInputIsRefused(t *testing.T) {
	if _, err := textfile.Read(rand.NewChaCha8([32]byte{}), 1<<10); err == nil || err.Error() != "larger than the limit of 1 kB" {
		t.Errorf("got %v", err)
	}
}

func TestAnEarlyErrorIsNotLost(t *testing.T) {
	failsOnce := iotest.TimeoutReader(io.MultiReader(strings.NewReader("a"), strings.NewReader("bcdef")))
	if got, err := textfile.Read(failsOnce, 10); err == nil {
		t.Errorf("got %q and no error", got)
	}
}
