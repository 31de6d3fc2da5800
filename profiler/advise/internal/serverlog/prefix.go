package serverlog

import (
	"cmp"
	"regexp"
	"strings"
)

// prefixReader finds the session and the database in what precedes a line's severity.
// It knows the usual ways to write them, such as "[%p]", "%c", "%u@%d" and "db=%d".
type prefixReader struct {
	database string
	// exact is the server's own log_line_prefix, if it writes them in some other way.
	exact *regexp.Regexp
}

func newPrefixReader(options Options) prefixReader {
	p := prefixReader{database: options.Database}
	pattern, sample := translatePrefix(options.LinePrefix)
	exact, err := regexp.Compile(pattern)
	if err != nil {
		return p
	}
	process, database := p.read(sample)
	wrongProcess := exact.SubexpIndex("p") >= 0 && process != escapes['p'].sample && process != escapes['c'].sample
	wrongDatabase := (exact.SubexpIndex("d") >= 0 || database != "") && database != escapes['d'].sample
	if wrongProcess || wrongDatabase {
		p.exact = exact
	}
	return p
}

const timePattern = `\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d+)? [\w+-]+?`

// escapes are those of log_line_prefix whose form is known.
var escapes = map[byte]struct{ pattern, sample string }{
	'p': {`(?P<p>\d+)`, "4410"},
	'd': {`(?P<d>[\pL\pN_$.-]*|\[unknown\])`, "database"},
	'c': {`[0-9a-f]+\.[0-9a-f]+`, "69a6a696.113a"},
	'm': {timePattern, "2026-03-03 09:15:02.100 UTC"},
	't': {timePattern, "2026-03-03 09:15:02 UTC"},
	's': {timePattern, "2026-03-03 09:15:02 UTC"},
	'u': {`\S*?`, "role"},
	'l': {`\d+`, "7"},
	'x': {`\d+`, "9"},
	'P': {`\d*`, ""},
	'q': {``, ""},
	'%': {`%`, "%"},
}

var prefixPart = regexp.MustCompile(`%(-?\d+)?(.)|[^%]+`)

// translatePrefix returns a pattern for what a setting of log_line_prefix writes, and an example.
func translatePrefix(setting string) (pattern, sample string) {
	for _, part := range prefixPart.FindAllStringSubmatch(setting, -1) {
		if part[2] == "" {
			pattern, sample = pattern+regexp.QuoteMeta(part[0]), sample+part[0]
			continue
		}
		escape, known := escapes[part[2][0]]
		if !known {
			escape.pattern, escape.sample = `.*?`, "other"
		}
		if part[1] != "" {
			escape.pattern, escape.sample = ` *`+escape.pattern+` *`, " "+escape.sample+" "
		}
		pattern, sample = pattern+escape.pattern, sample+escape.sample
	}
	return pattern + "$", sample
}

func (p *prefixReader) read(head string) (process, database string) {
	f := prefixFields{head: head, wanted: p.database}
	for i := range len(head) {
		switch head[i] {
		case '[':
			f.bracket(i)
		case '=':
			f.assignment(i)
		case '@':
			f.atSign(i)
		case '.':
			f.dot(i)
		}
	}
	process, database = cmp.Or(f.session, f.namedPID, f.bracketedPID, f.headerPID, f.numberedPID), cmp.Or(f.namedDatabase, f.afterAt)
	if p.exact == nil {
		return process, database
	}
	if match := p.exact.FindStringSubmatch(head); match != nil {
		database = ""
		if i := p.exact.SubexpIndex("d"); i >= 0 && match[i] != "[unknown]" {
			database = match[i]
		}
		if i := p.exact.SubexpIndex("p"); i >= 0 {
			process = cmp.Or(f.session, match[i])
		}
	}
	return process, database
}

// prefixFields are what may name the session or the database, each best first.
type prefixFields struct {
	head, wanted string
	// As in "69a6a696.113a", "pid=4410", " [4410]", "postgres[4410]" and "[4410-7]".
	session, namedPID, bracketedPID, headerPID, numberedPID string
	// As in "db=shop" and "app@shop".
	namedDatabase, afterAt string
}

func (f *prefixFields) bracket(i int) {
	inner, _, closed := strings.Cut(f.head[i+1:], "]")
	n := digits(inner)
	switch before := f.head[:i]; {
	case !closed || inner == "0":
	case i > 0 && isWordByte(before[i-1]):
		// Heroku writes "app[postgres.4410]".
		if pid := inner[strings.LastIndexByte(inner, '.')+1:]; digits(pid) == len(pid) {
			f.headerPID = cmp.Or(f.headerPID, pid)
		}
	case n == len(inner) && !endsInSyslogHeader(before):
		f.bracketedPID = cmp.Or(f.bracketedPID, inner)
	case n > 0 && n < len(inner) && inner[n] == '-' && !strings.HasSuffix(before, ": ") && digits(inner[n+1:]) == len(inner)-n-1:
		f.numberedPID = cmp.Or(f.numberedPID, inner[:n])
	}
}

func (f *prefixFields) assignment(i int) {
	start := i
	for start > 0 && isWordByte(f.head[start-1]) {
		start--
	}
	value := strings.TrimLeft(f.head[i+1:], `"'`)
	switch f.head[start:i] {
	case "db", "database", "dbname", "datname", "db_name", "DB":
		f.namedDatabase = cmp.Or(f.namedDatabase, f.name(value))
	case "pid", "process", "PID":
		f.namedPID = cmp.Or(f.namedPID, value[:digits(value)])
	}
}

// atSign passes over "%u@%h", an address as a user's name, and the like.
func (f *prefixFields) atSign(i int) {
	rest := f.head[i+1:]
	name := f.name(rest)
	host := digits(name) > 0 || strings.Contains(name, ".") || name == "localhost" || strings.HasPrefix(rest[len(name):], "(")
	if i > 0 && isWordByte(f.head[i-1]) && (name == f.wanted || !host) && (f.afterAt == "" || f.afterAt != f.wanted) {
		f.afterAt = name
	}
}

// dot looks for a session's id: its start in seconds, and its process, both in hexadecimal.
func (f *prefixFields) dot(i int) {
	const hex, size = "0123456789abcdef", 8
	start := i - size
	if start < 0 || f.head[start] < '5' || start > 0 && isWordByte(f.head[start-1]) || strings.Trim(f.head[start:i], hex) != "" {
		return
	}
	if end := len(f.head) - len(strings.TrimLeft(f.head[i+1:], hex)); end > i+1 {
		f.session = cmp.Or(f.session, f.head[start:end])
	}
}

// name returns the database's name at the start of a text.
func (f *prefixFields) name(text string) string {
	n := 0
	if strings.HasPrefix(text, f.wanted) {
		n = len(f.wanted)
	}
	for n < len(text) && (isWordByte(text[n]) || (text[n] == '-' || text[n] == '.') && n+1 < len(text) && isWordByte(text[n+1])) {
		n++
	}
	return text[:n]
}

func isWordByte(c byte) bool {
	return 'a' <= c|0x20 && c|0x20 <= 'z' || '0' <= c && c <= '9' || c == '_' || c == '$' || c >= 0x80
}
