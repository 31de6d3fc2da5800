package serverlog

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"strings"
)

const (
	// headSize is how much of a log decides its line ends, and whether it is a JSON document.
	headSize = 64 << 10
	// maxPrefix is how far into a line its message may start.
	maxPrefix = 2000
)

// line is a line without its end, and what its wrapping said about it.
type line struct {
	number  int
	text    string
	problem string
	process string
}

// lineEndOf goes by all lines of the head, as a CR before only some line feeds is part of a statement.
// A server on Windows puts one before each.
func lineEndOf(head []byte) string {
	switch feeds := bytes.Count(head, []byte("\n")); {
	case feeds == 0 && bytes.Contains(head, []byte("\r")):
		return "\r"
	case feeds > 0 && feeds == bytes.Count(head, []byte("\r\n")):
		return "\r\n"
	}
	return "\n"
}

func (r *reader) readLines(in *bufio.Reader, end string) error {
	last := end[len(end)-1:]
	for number := 1; r.err == nil; number++ {
		part, err := in.ReadSlice(last[0])
		l := line{number: number, text: string(part)}
		if errors.Is(err, bufio.ErrBufferFull) {
			long := pendingLine{first: l}
			for long.add(l.text); errors.Is(err, bufio.ErrBufferFull); long.add(string(part)) {
				part, err = in.ReadSlice(last[0])
			}
			l = long.whole("")
		}
		if number == 1 {
			l.text = strings.TrimPrefix(l.text, "\uFEFF")
		}
		if err != nil {
			if l.problem = cmp.Or(l.problem, cutOff); l.text != "" {
				r.unwrap(l)
			}
			return ignoreEOF(err)
		}
		l.text = strings.TrimSuffix(strings.TrimSuffix(l.text, last), end[:len(end)-1])
		r.unwrap(l)
	}
	return nil
}

func ignoreEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// pendingLine gathers a text that arrives in parts. Past MaxEntry, it keeps only the start.
type pendingLine struct {
	first line
	text  []byte
	long  bool
}

func (p *pendingLine) add(part string) {
	if p.long {
		return
	}
	if p.text = append(p.text, part...); len(p.text) > MaxEntry {
		p.text, p.long = bytes.Clone(p.text[:maxPrefix+excerptSize]), true
	}
}

func (p *pendingLine) whole(problem string) line {
	l := p.first
	if l.text, l.problem = string(p.text), cmp.Or(l.problem, problem); p.long {
		l.problem = tooLong
	}
	return l
}
