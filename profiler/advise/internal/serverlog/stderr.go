package serverlog

import (
	"cmp"
	"slices"
	"strings"
)

// levels are the severities in English. The secondary ones add to the message before them.
var (
	secondaryLevels = []string{"DETAIL", "STATEMENT", "HINT", "CONTEXT", "QUERY", "LOCATION", "BACKTRACE"}
	levels          = append([]string{"LOG", "ERROR", "FATAL", "PANIC", "WARNING", "NOTICE", "INFO", "DEBUG"}, secondaryLevels...)
)

func isSecondary(level string) bool { return slices.Contains(secondaryLevels, level) }

// findSeverity returns the offset of the "LOG:  " that ends a line's prefix, or -1.
// Nothing need separate the two. A log that was pasted may have lost one of the spaces.
func findSeverity(text string) (at int, level string) {
	text = text[:min(len(text), maxPrefix)]
	at = -1
	for colon := 0; ; colon++ {
		i := strings.IndexByte(text[colon:], ':')
		if i < 0 {
			return at, level
		}
		colon += i
		if colon == 0 || !isUpper(text[colon-1]) || !strings.HasPrefix(text[colon:], ": ") {
			continue
		}
		switch found := levelAtEnd(text[:colon]); {
		case found != "" && strings.HasPrefix(text[colon:], ":  "):
			return colon - len(found), found
		case at < 0 && (found == "LOG" || found == "ERROR" || isSecondary(found)):
			at, level = colon-len(found), found
		}
	}
}

// levelAtEnd also takes any other word in capitals, for a severity in another language.
func levelAtEnd(text string) string {
	for _, level := range levels {
		if strings.HasSuffix(text, level) {
			return level
		}
	}
	const shortest = 5 // Longer than the name of a time zone.
	start := len(text)
	for start > 0 && isUpper(text[start-1]) {
		start--
	}
	if len(text)-start < shortest {
		return ""
	}
	return text[start:]
}

func isUpper(c byte) bool { return 'A' <= c && c <= 'Z' }

// firstLine starts a message whose severity is at an offset.
func (r *reader) firstLine(l line, at int, level string, c chunk) {
	syslog := c.number > 0 || strings.Contains(l.text[:at], "]: ")
	size, later := len(l.text)-c.end, ""
	if end := strings.Index(l.text[at:], escapedNewline); syslog && c.sequence == "" && end >= 0 {
		l.text, later = l.text[:at+end], l.text[at+end:]
	}
	m := r.start(l, at, level)
	m.chunk, m.chunkSize, m.escaped = c, size, syslog
	if l.text = later; later != "" {
		r.unsplit(l)
	}
}

func (r *reader) start(l line, at int, level string) *message {
	text := strings.TrimLeft(l.text[at+len(level)+1:], " ")
	m := &message{head: l.text[:at], Entry: Entry{Line: l.number, Level: level, Message: trimSQLState(text), Problem: l.problem}}
	m.Process, m.Database = r.prefixes.read(m.head)
	m.Process = cmp.Or(l.process, m.Process)
	r.add(m)
	return m
}

// trimSQLState removes the code that log_error_verbosity = verbose puts before a message.
func trimSQLState(text string) string {
	const size = len("00000")
	if len(text) > size && strings.HasPrefix(text[size:], ": ") && strings.Trim(text[:size], "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ") == "" {
		return text[size+2:]
	}
	return text
}
