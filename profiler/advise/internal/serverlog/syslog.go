package serverlog

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pgorder/pgorder/profiler/advise/internal/lex"
)

// syslogLimit is the most bytes that the server sends to syslog at once (PG_SYSLOG_LIMIT).
// It breaks a longer line before a space, if it can.
const syslogLimit = 900

// chunk is the tag "[7-2] " that marks the second part of a process's seventh message to syslog,
// or "[2] " if syslog_sequence_numbers is off. The zero chunk is for a line without one.
type chunk struct {
	// header is what precedes the tag, and end is the offset of what follows it.
	header   string
	end      int
	sequence string
	number   int
}

func findChunk(head string) chunk {
	for at := 0; ; {
		i := strings.IndexByte(head[at:], '[')
		if i < 0 {
			return chunk{}
		}
		c := chunk{header: head[:at+i]}
		at += i + 1
		c.end = at + digits(head[at:])
		number := head[at:c.end]
		if number != "" && strings.HasPrefix(head[c.end:], "-") {
			c.sequence, number = number, head[c.end+1:][:digits(head[c.end+1:])]
			c.end += 1 + len(number)
		}
		if number != "" && strings.HasPrefix(head[c.end:], "]") && (c.sequence != "" || endsInSyslogHeader(c.header)) {
			c.end = min(c.end+len("] "), len(head))
			c.number, _ = strconv.Atoi(number)
			return c
		}
	}
}

// endsInSyslogHeader looks for "postgres[4410]: ".
func endsInSyslogHeader(text string) bool {
	at := strings.LastIndexByte(text, '[')
	return at > 0 && isWordByte(text[at-1]) && strings.HasSuffix(text, "]: ")
}

// laterChunk adds a chunk to its message, and reports whether it did. It declines one that starts
// a message of its own, such as a DETAIL, which the caller has found a severity in.
func (r *reader) laterChunk(l line, c chunk, hasSeverity bool) bool {
	text := l.text[c.end:]
	m := r.messageOf(c)
	if m == nil {
		if !hasSeverity {
			r.orphan(l, c)
		}
		return !hasSeverity
	}
	firstWord := len(text)
	if n := strings.IndexAny(text[min(len(text), 1):], lex.Blanks); n >= 0 {
		firstWord = n + 1
	}
	split := !startsWithTab(text) && m.chunkSize+firstWord >= syslogLimit
	at, level := findSeverity(text)
	if hasSeverity && (!split || isSecondary(level) && !strings.Contains(text[:at], "'")) {
		if isSecondary(level) && c.sequence != "" && c.number > m.chunk.number+1 {
			m.fail(partMissing)
		}
		return false
	}
	if c.number != m.chunk.number+1 {
		m.fail(partMissing)
	}
	if m.chunk.number, m.chunkSize = c.number, len(text); split {
		r.extend(m, "", text, l.problem)
	} else {
		r.extend(m, "\n", trimTab(text), l.problem)
	}
	return true
}

// messageOf looks back past the chunks of other processes.
func (r *reader) messageOf(c chunk) *message {
	for _, m := range slices.Backward(r.open) {
		if m.chunk.number == 0 || m.chunk.sequence != c.sequence {
			continue
		}
		if i, j := sameStart(c.header, m.chunk.header); i == len(c.header) && j == len(m.chunk.header) {
			return m
		}
	}
	return nil
}

// orphan counts a chunk whose message was not found. It may be there, under yesterday's date.
func (r *reader) orphan(l line, c chunk) {
	r.skip(l)
	for _, m := range r.open {
		if m.chunk.sequence == c.sequence && m.chunk.number == c.number-1 {
			m.fail(partMissing)
		}
	}
}

// escapedNewline is how a daemon writes the line ends of a message that the server did not split.
const escapedNewline = "#012"

// unsplit reads the rest of such a message. Only what follows tells a line end from the colour '#012345'.
func (r *reader) unsplit(l line) {
	for _, part := range strings.Split(l.text, escapedNewline)[1:] {
		switch at, level := findSeverity(part); {
		case startsWithTab(part):
			r.extend(r.last, "\n", trimTab(part), l.problem)
		case isSecondary(level) && !strings.Contains(part[:at], "'"):
			l.text, l.process = part, r.last.Process
			r.start(l, at, level).escaped = true
		case part != "":
			r.extend(r.last, escapedNewline, part, l.problem)
		}
	}
}

var unescaper = strings.NewReplacer(escapedTab, "\t", "#015", "\r")

// unescape undoes a daemon's escapes. In a string they may be the user's own text, and stay,
// but for a CR at the end of a line.
func unescape(message string) string {
	if !strings.Contains(message, "#01") {
		return message
	}
	var text strings.Builder
	done := 0
	for piece := range lex.Pieces(message) {
		if piece.Kind == lex.Literal {
			text.WriteString(unescaper.Replace(message[done:piece.Offset]))
			text.WriteString(strings.ReplaceAll(piece.Text, "#015\n", "\r\n"))
			done = piece.End()
		}
	}
	return text.String() + unescaper.Replace(message[done:])
}
