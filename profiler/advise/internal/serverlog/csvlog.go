package serverlog

import (
	"cmp"
	"strings"
)

// The fields of csvlog that matter here.
const (
	csvDatabase  = 2
	csvProcess   = 3
	csvSession   = 5
	csvLine      = 6
	csvLevel     = 11
	csvMessage   = 13
	csvDetail    = 14
	csvStatement = 19
)

// csvRecord is a record whose last quoted field is still open.
type csvRecord struct {
	pendingLine
	// wrapping is the collector's prefix on its first line.
	wrapping string
}

// csvFields fills fields with the first ones of a record, still in their quotes, and returns how
// many are whole. encoding/csv would turn CR LF inside a field into LF.
func csvFields(text string, fields []string) int {
	for n := range fields {
		end := 0
		for end < len(text) && text[end] == '"' {
			closing := strings.IndexByte(text[end+1:], '"')
			if closing < 0 {
				return n
			}
			end += closing + 2
		}
		comma := strings.IndexByte(text[end:], ',')
		if comma < 0 {
			return n
		}
		fields[n], text = text[:end+comma], text[end+comma+1:]
	}
	return len(fields)
}

func unquote(field string) string {
	if len(field) < 2 || field[0] != '"' {
		return field
	}
	return strings.ReplaceAll(field[1:len(field)-1], `""`, `"`)
}

// isCSV reports whether a line starts as a record does, up to the session's id and line number.
func isCSV(text string) bool {
	const longestTime = len("2026-03-03 09:15:02.100 +0545,")
	if digits(text) != len("2026") || !strings.Contains(text[:min(len(text), longestTime+1)], ",") {
		return false
	}
	var fields [csvLine + 1]string
	number := func(i int) bool { return digits(fields[i]) == len(fields[i]) }
	return csvFields(text, fields[:]) == len(fields) && number(csvProcess) && number(csvLine) && fields[csvLine] != "" &&
		strings.Trim(fields[csvSession], "0123456789abcdef") == "."
}

// startCSV reports whether a line starts a record, perhaps after a collector's prefix.
func (r *reader) startCSV(l line, head string) bool {
	comma := strings.IndexByte(head, ',')
	if comma < 0 {
		return false
	}
	// The first field has two spaces, and one before it ends the prefix.
	start := comma
	for spaces := 0; start > 0; start-- {
		if head[start-1] == ' ' {
			if spaces++; spaces == 3 {
				break
			}
		}
	}
	if !isCSV(l.text[start:]) {
		return false
	}
	wrapping := l.text[:start]
	if l.text = l.text[start:]; strings.Count(l.text, `"`)%2 == 0 {
		r.csvEntry(l)
		return true
	}
	r.csv = &csvRecord{pendingLine{first: l}, wrapping}
	r.csv.add(l.text)
	return true
}

// continueCSV reports whether a line belongs to the open record, and adds it if so.
func (r *reader) continueCSV(l line) bool {
	n, matched := sameStart(l.text, r.csv.wrapping)
	if matched < len(strings.TrimSuffix(r.csv.wrapping, " ")) {
		r.skip(l)
		return true
	}
	text := l.text[n:]
	if isCSV(text) {
		r.endCSV()
		return false
	}
	r.csv.add("\n")
	r.csv.add(text)
	if l.problem == tooLong {
		r.csv.first.problem = tooLong
	}
	if strings.Count(text, `"`)%2 == 1 {
		r.endCSV()
	}
	return true
}

func (r *reader) endCSV() {
	l := r.csv.whole("")
	r.csv = nil
	r.csvEntry(l)
}

func (r *reader) csvEntry(l line) {
	var fields [csvStatement + 1]string
	if csvFields(l.text, fields[:]) <= csvMessage || l.problem == tooLong {
		r.unreadable(l)
		return
	}
	r.add(&message{Entry: Entry{
		Line: l.number, Process: cmp.Or(fields[csvSession], fields[csvProcess]), Database: unquote(fields[csvDatabase]),
		Level: fields[csvLevel], Message: unquote(fields[csvMessage]), Detail: unquote(fields[csvDetail]), Statement: unquote(fields[csvStatement]),
	}})
}
