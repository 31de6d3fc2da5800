package serverlog

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// record is a JSON object of jsonlog, or of a collector that has PostgreSQL's text in one field.
type record struct {
	Entry
	time string
	// session is the session's id, which is better than its process's.
	session string
	hasText bool
	// journalPID is the process, as systemd's journal names it.
	journalPID string
	// stream is "stdout" or "stderr" for a container's line.
	stream string
	// cloudSQL says that a record without a prefix can only continue the one before.
	cloudSQL bool
	// column is the name of the one value in a cell of CloudWatch Logs Insights.
	column string
}

// maxNesting bounds the objects within objects that are looked into.
const maxNesting = 3

func (rec *record) read(object gjson.Result, depth int) {
	object.ForEach(func(key, value gjson.Result) bool {
		switch key.Str {
		case "properties", "jsonPayload", "record":
			if value.Type == gjson.String {
				value = gjson.Parse(value.Str)
			}
			if value.IsObject() && depth < maxNesting {
				rec.read(value, depth+1)
			}
		default:
			rec.set(key.Str, value)
		}
		return true
	})
}

func (rec *record) set(key string, value gjson.Result) {
	switch key {
	case "message", "Message", "MESSAGE", "@message", "textPayload", "log", "line", "LogFileData", "value":
		if value.Type == gjson.String {
			rec.Message, rec.hasText = value.Str, true
		}
	case "detail", "Detail", "detail_s", "DetailMessage":
		rec.Detail = value.Str
	case "statement", "query":
		rec.Statement = value.Str
	case "error_severity", "errorLevel", "ErrorLevel", "errorLevel_s":
		rec.Level = value.Str
	case "pid", "process_id", "processId", "ProcessId", "processId_d":
		rec.Process = value.String()
	case "session_id":
		rec.session = value.Str
	case "dbname", "database_name":
		rec.Database = value.Str
	case "timestamp", "@timestamp", "time", "TimeGenerated":
		rec.time = cmp.Or(value.Str, value.Raw)
	case "_PID":
		rec.journalPID = value.Str
	case "stream":
		rec.stream = value.Str
	case "logName":
		rec.cloudSQL = strings.HasSuffix(value.Str, "postgres.log")
	case "field":
		rec.column = value.Str
	}
}

// record reads a line of JSON, and reports whether it was one.
func (r *reader) record(l line) bool {
	if l.problem == tooLong || !gjson.Valid(l.text) {
		return false
	}
	rec := &record{Entry: Entry{Line: l.number}}
	rec.read(gjson.Parse(l.text), 0)
	rec.Process = cmp.Or(rec.session, rec.Process)
	switch {
	case rec.column != "" && rec.column != "@message":
	case !rec.hasText:
		r.skip(l)
	default:
		r.enqueue(rec)
	}
	return true
}

// bareStarts are how the messages begin that matter, where they have no prefix.
var bareStarts = []string{"duration: ", "statement: ", "execute "}

// dockerChunk is a little under the size at which Docker splits a line.
const dockerChunk = 16_000

// deliver passes on what a record holds.
func (r *reader) deliver(rec *record) {
	first, _, _ := strings.Cut(rec.Message, "\n")
	bare := slices.ContainsFunc(bareStarts, func(start string) bool { return strings.HasPrefix(first, start) })
	at, _ := findSeverity(first)
	if bare && rec.stream == "" || rec.Level != "" && (at < 0 || rec.session != "") {
		rec.Level = cmp.Or(rec.Level, "LOG")
		r.add(&message{Entry: rec.Entry})
		return
	}
	text, ended := strings.CutSuffix(rec.Message, "\n")
	l := line{number: rec.Line, text: text, process: rec.Process}
	if rec.stream != "" && !r.join(&l, rec.stream, !ended && len(text) >= dockerChunk) {
		return
	}
	if rec.journalPID != "" {
		l.text = "journal[" + rec.journalPID + "]: " + l.text
	}
	before := r.newest
	r.recordLines(l, rec.cloudSQL)
	if r.newest != before && rec.Detail != "" {
		r.newest.Detail = rec.Detail
	}
}

// recordLines reads the text of a record. Exports may drop the tab that starts a message's later
// lines, but such a line shows by its place.
func (r *reader) recordLines(l line, continues bool) {
	for text := range strings.SplitSeq(l.text, "\n") {
		l.text = text
		if continues && r.csv == nil && !strings.HasPrefix(text, "\t") && !startsEntry(text) {
			l.text = "\t" + text
		}
		r.ownLine(l)
		continues = true
	}
}

func startsEntry(text string) bool {
	at, _ := findSeverity(text)
	return at >= 0 || isCSV(text) || strings.HasPrefix(text, `{"`)
}

// The order of an export is judged by its first records. One that has the newest first, as
// gcloud and Logs Insights write by default, is kept in memory and turned round.
const (
	judgedRecords = 1000
	maxReversed   = 128 << 20
)

var errNewestFirst = errors.New("the export has its newest entries first, and more than 128 MiB of them: export it oldest first")

type recordOrder struct {
	buffered []*record
	size     int
	// falls is how much more often the time fell than rose.
	falls int
	// judged says that records now pass at once.
	judged bool
}

func (r *reader) enqueue(rec *record) {
	o := &r.order
	if o.judged {
		r.deliver(rec)
		return
	}
	if n := len(o.buffered); n > 0 && n < judgedRecords {
		o.falls += strings.Compare(o.buffered[n-1].time, rec.time)
	}
	const overhead = 500
	o.buffered, o.size = append(o.buffered, rec), o.size+overhead+len(rec.Message)+len(rec.Detail)+len(rec.Statement)
	switch {
	case o.falls > 0 && o.size > maxReversed:
		r.err, o.buffered = errNewestFirst, nil
	case o.falls <= 0 && (len(o.buffered) >= judgedRecords || o.size > 2*MaxEntry):
		r.flushRecords()
	}
}

func (r *reader) flushRecords() {
	buffered := r.order.buffered
	if r.order.falls > 0 {
		slices.Reverse(buffered)
	}
	r.order = recordOrder{judged: true}
	for _, rec := range buffered {
		r.deliver(rec)
	}
}
