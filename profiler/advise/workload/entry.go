package workload

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"regexp"
	"strings"
)

// maxEntry is the most bytes that are kept of one entry of a log.
const maxEntry = 4 << 20

const (
	cutOff  = "the log entry is cut off"
	tooLong = "the log entry is longer than 4 MiB"
)

// entry is one message of a log.
type entry struct {
	line              int
	process, database string
	message, detail   string
	// problem is set if the entry is not whole.
	problem string
}

var (
	// csvStart matches up to the session's id and line number, the sixth and seventh fields.
	csvStart = regexp.MustCompile(`^\d{4}-[^,]+,("(?:[^"]|"")*")?,("(?:[^"]|"")*")?,\d*,("[^"]*")?,[0-9a-f]+\.[0-9a-f]+,\d+,`)
	// severity ends log_line_prefix. With verbose errors, a code follows it.
	severity  = regexp.MustCompile(`\b([A-Z]{3,9}\d?):  (?:[0-9A-Z]{5}: )?`)
	processID = regexp.MustCompile(`\[(\d+)[\]-]`)
)

// The fields of csvlog that matter here.
const (
	csvDatabase = 2
	csvProcess  = 3
	csvMessage  = 13
	csvDetail   = 14
)

// entries tells the format of each entry by its first line, so a log may start anywhere.
func entries(r io.Reader) iter.Seq2[entry, error] {
	return func(yield func(entry, error) bool) {
		in := &lines{reader: bufio.NewReader(r)}
		for in.advance(); in.text != ""; {
			var e entry
			first := in.number
			switch {
			case strings.HasPrefix(in.text, `{"`):
				e = in.jsonEntry()
			case csvStart.MatchString(in.text):
				e = in.csvEntry()
			default:
				e = in.stderrEntry()
			}
			if e.line = first; (e.message != "" || e.problem != "") && !yield(e, nil) {
				return
			}
		}
		if in.err != nil && !errors.Is(in.err, io.EOF) {
			yield(entry{}, in.err)
		}
	}
}

// lines reads one line ahead.
type lines struct {
	reader *bufio.Reader
	// text is the line with its end, or "" after the last. It is cut short past maxEntry.
	text   string
	number int
	err    error
}

func (in *lines) advance() {
	var line []byte
	for in.err == nil {
		part, err := in.reader.ReadSlice('\n')
		if len(line) <= maxEntry {
			line = append(line, part...)
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			in.err = err
			break
		}
	}
	in.text = string(line)
	if in.number++; in.number == 1 {
		in.text = strings.TrimPrefix(in.text, "\uFEFF")
	}
}

// gather returns the current line and those after it that belong to it.
func (in *lines) gather(continues func(last string) bool) (text, problem string) {
	var all strings.Builder
	for {
		last := in.text
		if all.Len() <= maxEntry {
			all.WriteString(last)
		}
		if in.advance(); in.text == "" || !continues(last) {
			break
		}
	}
	if all.Len() > maxEntry {
		return all.String()[:excerpt], tooLong
	}
	return all.String(), ""
}

// excerpt is how much of an unreadable entry is shown.
const excerpt = 200

func unreadable(text, problem string) entry {
	if problem == "" {
		problem = cutOff
	}
	if at := strings.Index(text, "statement: "); at >= 0 {
		text = text[at:]
	}
	return entry{message: strings.TrimSpace(text[:min(len(text), excerpt)]), problem: problem}
}

func (in *lines) jsonEntry() entry {
	text, problem := in.gather(func(string) bool { return false })
	var fields struct {
		PID                     json.Number
		DBName, Message, Detail string
	}
	if problem != "" || json.Unmarshal([]byte(text), &fields) != nil {
		return unreadable(text, problem)
	}
	return entry{process: fields.PID.String(), database: fields.DBName, message: fields.Message, detail: fields.Detail}
}

func (in *lines) csvEntry() entry {
	quotes := 0
	text, problem := in.gather(func(last string) bool {
		quotes += strings.Count(last, `"`)
		return quotes%2 == 1 && !csvStart.MatchString(in.text)
	})
	fields, err := csv.NewReader(strings.NewReader(text)).Read()
	if problem != "" || err != nil || len(fields) <= csvDetail {
		return unreadable(text, problem)
	}
	return entry{process: fields[csvProcess], database: fields[csvDatabase], message: fields[csvMessage], detail: fields[csvDetail]}
}

// stderrEntry reads a LOG message and the DETAIL that follows it.
func (in *lines) stderrEntry() entry {
	level, e := in.stderrMessage()
	if level != "LOG" {
		return entry{}
	}
	if m := severity.FindStringSubmatch(in.text); m != nil && m[1] == "DETAIL" {
		if _, detail := in.stderrMessage(); detail.problem == "" {
			e.detail = detail.message
		}
	}
	return e
}

// stderrMessage reads one message. The server puts a tab before each of its later lines.
func (in *lines) stderrMessage() (level string, e entry) {
	at := severity.FindStringSubmatchIndex(in.text[:min(len(in.text), excerpt*10)])
	if at == nil || in.text[0] == '\t' {
		in.advance()
		return "", entry{}
	}
	level = in.text[at[2]:at[3]]
	if m := processID.FindStringSubmatch(in.text[:at[0]]); m != nil {
		e.process = m[1]
	}
	in.text = in.text[at[1]:]
	text, problem := in.gather(func(string) bool { return in.text[0] == '\t' })
	e.message, e.problem = strings.TrimRight(strings.ReplaceAll(text, "\n\t", "\n"), "\r\n"), problem
	if problem == "" && !strings.HasSuffix(text, "\n") && loggedStatement.MatchString(text) {
		e.problem = cutOff
	}
	return level, e
}
