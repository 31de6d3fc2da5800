package cli

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// maxWindow is the most memory that a zstd stream may ask for, as in the zstd program.
const maxWindow = 128 << 20

// decompressor reads a file as it was before gzip, zstd or bzip2, whatever it is named.
// It looks at the file on the first read, so that all failures are those of reading.
type decompressor struct {
	file   io.ReadCloser
	text   io.Reader
	format string
	zstd   *zstd.Decoder
	err    error
}

func (d *decompressor) Read(p []byte) (n int, err error) {
	if d.text == nil && d.err == nil {
		d.text, d.err = d.open()
	}
	if err = d.err; err == nil {
		n, err = d.text.Read(p)
	}
	switch d.err = err; {
	case d.format == "" || err == nil || errors.Is(err, io.EOF):
	case errors.Is(err, io.ErrUnexpectedEOF):
		err = fmt.Errorf("its %s data is cut off", d.format)
	default:
		err = fmt.Errorf("its %s data cannot be read: %w", d.format, err)
	}
	return n, err
}

// archives are the formats that are not read, by their marks.
var archives = []struct {
	name, mark string
	offset     int
}{{"xz", "\xfd7zXZ\x00", 0}, {"lz4", "\x04\x22\x4d\x18", 0}, {"zip", "PK\x03\x04", 0}, {"7z", "7z\xbc\xaf", 0}, {"tar", "ustar\x00", 257}, {"tar", "ustar  \x00", 257}}

func (d *decompressor) open() (text io.Reader, err error) {
	const headSize = 512
	in := bufio.NewReader(d.file)
	head, err := in.Peek(len("BZh9") + len("1AY&SY"))
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	switch text, err = in, nil; {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		d.format = "gzip"
		text, err = gzip.NewReader(in)
	case bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")), len(head) > 4 && head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18":
		d.format = "zstd"
		d.zstd, err = zstd.NewReader(in, zstd.WithDecoderMaxWindow(maxWindow), zstd.WithDecoderConcurrency(1))
		text = d.zstd
	case bytes.HasPrefix(head, []byte("BZh")) && bytes.HasSuffix(head, []byte("1AY&SY")):
		d.format, text = "bzip2", bzip2.NewReader(in)
	}
	if err != nil {
		return nil, err
	}
	head = make([]byte, headSize)
	n, err := io.ReadAtLeast(text, head, 1)
	for _, archive := range archives {
		if bytes.HasPrefix(head[min(archive.offset, n):n], []byte(archive.mark)) {
			d.format = ""
			return nil, fmt.Errorf("it is in %s format: unpack it first", archive.name)
		}
	}
	return io.MultiReader(bytes.NewReader(head[:n]), text), err
}

func (d *decompressor) Close() error {
	if d.zstd != nil {
		d.zstd.Close()
	}
	return d.file.Close()
}
