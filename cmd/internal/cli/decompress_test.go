package cli

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"io"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
)

const bzipped = "\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\xbe\x37\xc6\xe5\x00\x00\x04\x5e\x00\x00\x10\x40\x00\x20\x08\x0a" +
	"\x04\x0c\x00\x20\x00\x22\x06\x86\xd4\x20\xc9\x88\x42\xce\x65\xb3\xc5\xdc\x91\x4e\x14\x24\x2f\x8d\xf1\xb9\x40"

func TestDecompressor(t *testing.T) {
	text := strings.Repeat("SELECT 1;\n", 100)
	gzipped := func(text string) string {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		_, _ = io.WriteString(w, text)
		_ = w.Close()
		return packed.String()
	}
	encoder, _ := zstd.NewWriter(nil)
	zstandard := string(encoder.EncodeAll([]byte(text), nil))
	var archive bytes.Buffer
	_ = tar.NewWriter(&archive).WriteHeader(&tar.Header{Name: "log"})

	for title, c := range map[string]struct{ file, want, failure string }{
		"plain":            {text, text, ""},
		"empty":            {"", "", ""},
		"gzip, twice over": {gzipped(text) + gzipped("end"), text + "end", ""},
		"empty gzip":       {gzipped(""), "", ""},
		"zstd":             {zstandard, text, ""},
		"bzip2":            {bzipped, "SELECT 1;\n", ""},
		"gzip, cut off":    {gzipped(text) + gzipped("end")[:12], text, "gzip data is cut off"},
		"zstd, cut off":    {zstandard[:20], "", "zstd data is cut off"},
		"a huge window":    {"\x28\xb5\x2f\xfd\x00\xa8\x01\x00\x00", "", "zstd data cannot be read"},
		"xz":               {"\xfd7zXZ\x00....", "", "in xz format"},
		"tar.gz":           {gzipped(archive.String()), "", "in tar format"},
	} {
		d := &decompressor{file: io.NopCloser(strings.NewReader(c.file))}
		got, err := io.ReadAll(d)
		if _ = d.Close(); !strings.HasPrefix(string(got), c.want) || (err == nil) != (c.failure == "") || err != nil && !strings.Contains(err.Error(), c.failure) {
			t.Errorf("%s: got %.20q, %v", title, got, err)
		}
	}
}
