// Package scratch makes temporary files for the rows of tables that do not fit in memory.
//
// The files hold users' data. Only the user can read them, together they stay under a bound,
// and the system frees them when the process ends, even if it is killed.
package scratch

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"

	"github.com/pgorder/pgorder/internal/words"
)

// ErrNoRoom says that the files have reached their bound, or cannot be written at all.
var ErrNoRoom = errors.New("no room for temporary files")

// Disk is a folder and a bound on the files in it. A nil Disk has no room.
// It is safe for concurrent use.
type Disk struct {
	dir   string
	limit func() int64
	used  atomic.Int64
}

// New returns a Disk in dir, or in the system's temporary folder if that is "". A limit of
// zero means half of the space that is free when it is first needed, and one below zero no files.
func New(dir string, limit int64) *Disk {
	if limit < 0 {
		return nil
	}
	d := &Disk{dir: cmp.Or(dir, defaultDir())}
	d.limit = sync.OnceValue(func() int64 { return cmp.Or(limit, freeBytes(d.dir)/2) })
	return d
}

// HasRoom returns [ErrNoRoom] unless a file can be made and about so many more bytes would fit.
func (d *Disk) HasRoom(bytes int64) error {
	f, err := d.Create()
	if err != nil {
		return err
	}
	defer f.Close()
	return f.growTo(bytes)
}

// Create returns an empty file.
func (d *Disk) Create() (*File, error) {
	if d == nil {
		return nil, fmt.Errorf("%w: --temp-limit is 0", ErrNoRoom)
	}
	file, err := createUnnamed(d.dir)
	if err != nil {
		return nil, d.failure(err)
	}
	return &File{disk: d, file: file}, nil
}

func (d *Disk) failure(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%w in %s: %w (see --temp-dir)", ErrNoRoom, d.dir, err)
}

// File is a temporary file. It is safe for concurrent use, but for Write.
type File struct {
	disk *Disk
	file *os.File

	mu   sync.Mutex
	size int64
}

// Write appends to the file. Any error is an [ErrNoRoom].
func (f *File) Write(data []byte) (int, error) {
	return f.WriteAt(data, f.Size())
}

// WriteAt implements [io.WriterAt]. Any error is an [ErrNoRoom].
func (f *File) WriteAt(data []byte, offset int64) (int, error) {
	if err := f.growTo(offset + int64(len(data))); err != nil {
		return 0, err
	}
	n, err := f.file.WriteAt(data, offset)
	if err != nil {
		return n, f.disk.failure(err)
	}
	return n, nil
}

func (f *File) growTo(size int64) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	more, d := max(size-f.size, 0), f.disk
	if d.used.Add(more) > d.limit() {
		d.used.Add(-more)
		return fmt.Errorf("%w: they would take more than %s of %s (see --temp-limit and --temp-dir)",
			ErrNoRoom, words.Bytes(d.limit()), d.dir)
	}
	f.size += more
	return nil
}

// ReadAt implements [io.ReaderAt].
func (f *File) ReadAt(data []byte, offset int64) (int, error) {
	return f.file.ReadAt(data, offset)
}

// Size returns the end of the last byte written.
func (f *File) Size() int64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.size
}

// Close frees the file's space. It does nothing to a nil or closed File.
func (f *File) Close() {
	if f == nil {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.disk.used.Add(-f.size)
	f.size = 0
	_ = f.file.Close() // Nothing in it is wanted.
}
