// Package serverlog reads the entries of a PostgreSQL log, in whatever wrapping it was delivered.
//
// Each line passes through three stages:
//
//	lines.go, document.go            cut the input into lines, or a JSON document into its records
//	unwrap.go, record.go, syslog.go  take off what a collector has put around PostgreSQL's own lines
//	stderr.go, csvlog.go, window.go  put those lines together into entries
//
// The format is told line by line, so a log may start anywhere and may mix formats.
package serverlog

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"strings"
)

// MaxEntry is the most bytes that are kept of one entry.
const MaxEntry = 4 << 20

// The reasons why an entry is not whole.
const (
	cutOff      = "the log entry is cut off"
	tooLong     = "the log entry is longer than 4 MiB"
	partMissing = "a part of the log entry is missing"
	maybeLonger = "a later line may belong to the log entry, but lacks the tab that would say so"
)

// Entry is one message of the server.
type Entry struct {
	Line int
	// Process tells one session from another. It is "" if the log does not say, as is Database.
	Process, Database string
	// Level is the severity, such as "LOG", or "" if the entry is too damaged to tell.
	Level           string
	Message, Detail string
	// Statement is the one that an error befell.
	Statement string
	// Problem is set if Message is not whole.
	Problem string
}

// Options are what is known of the server that wrote a log. Either may be empty.
type Options struct {
	// Database is the name to look for in a prefix, where only it shows how far a name goes.
	Database string
	// LinePrefix is the setting log_line_prefix.
	LinePrefix string
}

// Unknown counts the lines that belong to no entry.
type Unknown struct {
	Lines int64
	First int
}

// Read calls visit for each entry, in the order of time. If it fails, it has still visited all
// that came before. It reads ahead on another goroutine, as visiting takes about as long.
func Read(r io.Reader, options Options, visit func(*Entry)) (unknown Unknown, err error) {
	const batchEntries, batchBytes = 512, 1 << 20
	batches := make(chan []Entry, 2)
	go func() {
		defer close(batches)
		batch, size := make([]Entry, 0, batchEntries), 0
		unknown, err = read(r, options, func(e *Entry) {
			batch, size = append(batch, *e), size+len(e.Message)+len(e.Detail)+len(e.Statement)
			if len(batch) == batchEntries || size > batchBytes {
				batches <- batch
				batch, size = make([]Entry, 0, batchEntries), 0
			}
		})
		batches <- batch
	}()
	for batch := range batches {
		for i := range batch {
			visit(&batch[i])
		}
	}
	return unknown, err
}

func read(r io.Reader, options Options, visit func(*Entry)) (Unknown, error) {
	rd := &reader{prefixes: newPrefixReader(options), window: window{visit: visit}}
	in := bufio.NewReaderSize(r, headSize)
	head, peekErr := in.Peek(headSize)
	if errors.Is(peekErr, io.EOF) {
		peekErr = nil
	}
	var err error
	if isDocument(head) {
		err = rd.readDocument(in)
	} else {
		err = rd.readLines(in, lineEndOf(head))
	}
	rd.finish()
	return rd.unknown, cmp.Or(rd.err, err, peekErr)
}

// reader is the state of all stages.
type reader struct {
	prefixes prefixReader
	order    recordOrder
	// partial has, for stdout and stderr, the start of a line that a container runtime has split.
	partial [2]*pendingLine
	csv     *csvRecord
	// prefixed says that a collector has put its prefix on later lines.
	prefixed bool
	window
	unknown Unknown
	err     error
}

func (r *reader) finish() {
	r.flushRecords()
	for _, p := range r.partial {
		if p != nil {
			r.ownLine(p.whole(cutOff))
		}
	}
	if r.csv != nil {
		r.endCSV()
	}
	r.flush(0)
}

func (r *reader) skip(l line) {
	if r.unknown.Lines++; r.unknown.Lines == 1 {
		r.unknown.First = l.number
	}
}

// excerptSize is how much is kept of an entry that cannot be read.
const excerptSize = 200

// unreadable adds an entry for a record that cannot be taken apart.
func (r *reader) unreadable(l line) {
	text := l.text
	if at := strings.Index(text, "statement: "); at >= 0 {
		text = text[at:]
	}
	text = strings.Clone(strings.TrimSpace(text[:min(len(text), excerptSize)]))
	r.add(&message{Entry: Entry{Line: l.number, Message: text, Problem: cmp.Or(l.problem, cutOff)}})
}
