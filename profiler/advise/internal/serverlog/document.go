package serverlog

import (
	"bufio"
	"bytes"
	"regexp"
)

// listKey matches the name of the array in which an export keeps its records.
const listKey = `"(?:events|logEvents|results|records|entries|value)"\s*:\s*`

var (
	documentStart = regexp.MustCompile(`^\x{FEFF}?\s*(?:(?:\[\s*)+(?:\{|\]\s*$)|\{[ \t]*[\r\n]|\{[^\n]{0,999}` + listKey + `\[)`)
	endsInListKey = regexp.MustCompile(listKey + `$`)
)

// isDocument reports whether a log is JSON whose records are not one to a line.
func isDocument(head []byte) bool { return documentStart.Match(head) }

// readDocument finds the records of JSON of any size. A decoder would hold a whole value in
// memory, and lose all that follows a damaged one.
func (r *reader) readDocument(in *bufio.Reader) error {
	s := documentScanner{number: 1, emit: func(l line) {
		if !r.record(l) {
			r.unreadable(l)
		}
	}}
	block := make([]byte, headSize)
	for r.err == nil {
		n, err := in.Read(block)
		if s.scan(block[:n]); err != nil {
			if s.record != nil || s.lists > 0 {
				s.abandon()
			}
			return ignoreEOF(err)
		}
	}
	return nil
}

// documentScanner takes each outermost object for a record, until it turns out to hold a list of them.
type documentScanner struct {
	emit              func(line)
	number            int
	inString, escaped bool
	// lists counts the open arrays around the records.
	lists int
	// record is the object in progress, in which depth brackets are open.
	record *pendingLine
	depth  int
}

func (s *documentScanner) scan(block []byte) {
	start := 0
	take := func(end int) {
		if s.record != nil {
			s.record.add(string(block[start:end]))
		}
		start = end
	}
	for i, c := range block {
		switch {
		case c == '\n':
			if s.number++; s.inString {
				take(i)
				s.abandon()
			}
		case s.inString:
			s.inString, s.escaped = s.escaped || c != '"', !s.escaped && c == '\\'
		case c == '"':
			s.inString = true
		case c == '{' || c == '[':
			take(i)
			s.open(c)
		case c == '}' || c == ']':
			take(i + 1)
			s.close(c)
		}
	}
	take(len(block))
}

func (s *documentScanner) open(bracket byte) {
	const longestKey = 40
	if s.record != nil && s.depth == 1 && bracket == '[' {
		if text := s.record.text; endsInListKey.Match(bytes.TrimSpace(text[max(len(text)-longestKey, 0):])) {
			s.record = nil
		}
	}
	switch {
	case s.record != nil:
		s.depth++
	case bracket == '[':
		s.lists++
	default:
		s.record, s.depth = &pendingLine{first: line{number: s.number}}, 1
	}
}

func (s *documentScanner) close(bracket byte) {
	switch {
	case s.record != nil:
		if s.depth--; s.depth == 0 {
			s.emit(s.record.whole(""))
			s.record = nil
		}
	case bracket == ']':
		s.lists = max(s.lists-1, 0)
	}
}

// abandon reports that the document breaks off here.
func (s *documentScanner) abandon() {
	l := line{number: s.number, problem: cutOff}
	if s.record != nil {
		l = s.record.whole(cutOff)
	}
	s.emit(l)
	s.record, s.inString, s.escaped = nil, false, false
}
