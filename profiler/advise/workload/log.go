package workload

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// maxShapes bounds the memory that a log can take.
const maxShapes = 100_000

var (
	loggedStatement = regexp.MustCompile(`^(?:duration: ([\d.]+) ms  )?(?:statement|execute [^:]*): `)
	loggedDuration  = regexp.MustCompile(`^duration: ([\d.]+) ms$`)
	parameterList   = regexp.MustCompile(`^[Pp]arameters: `)
	parameter       = regexp.MustCompile(`^\$\d+ = (NULL|'(?:[^']|'')*')(?:, |$)`)
	looksLikeQuery  = regexp.MustCompile(`(?is)^(/\*.*?\*/|[\s(])*(select|with|table|values)\b`)
)

// Log returns the costliest statements in a server's log, in any of the formats stderr,
// csvlog and jsonlog: at most limit queries, then at most limit others.
//
// Statements that differ only in their constants count as one, and the slowest stands for
// them. Entries that name another database are left out, unless database is "".
func Log(name string, r io.Reader, database string, limit int) ([]Statement, error) {
	t := tally{name: name, shapes: map[[sha256.Size]byte]*shape{}, untimed: map[string]call{}}
	for e, err := range entries(r) {
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if e.database == "" || database == "" || e.database == database {
			t.add(e)
		}
		if len(t.shapes) > maxShapes {
			return nil, fmt.Errorf("%s has more than %d different statements: give a part of it", name, maxShapes)
		}
	}
	return t.costliest(limit), nil
}

// shape is the statements that differ only in their constants.
type shape struct {
	Statement
	slowest float64
	first   int
}

// call is one execution of a statement.
type call struct {
	shape     *shape
	statement Statement
}

type tally struct {
	name   string
	shapes map[[sha256.Size]byte]*shape
	// untimed has each process's last call, whose duration may be logged on its own.
	untimed map[string]call
}

func (t *tally) add(e entry) {
	origin := fmt.Sprintf("%s:%d", t.name, e.line)
	if e.problem != "" {
		t.count(Statement{Origin: origin, SQL: e.message[len(loggedStatement.FindString(e.message)):], Problem: e.problem})
		return
	}
	if m := loggedDuration.FindStringSubmatch(e.message); m != nil {
		t.untimed[e.process].charge(m[1])
		delete(t.untimed, e.process)
		return
	}
	m := loggedStatement.FindStringSubmatch(e.message)
	if m == nil {
		return
	}
	// The log has one duration for a whole string. It goes to the last query in it.
	var timed call
	for _, s := range Script("", e.message[len(m[0]):]) {
		s.Origin, s.Parameters = origin, parameters(e.detail)
		if c := t.count(s); timed.shape == nil || looksLikeQuery.MatchString(s.SQL) {
			timed = c
		}
	}
	delete(t.untimed, e.process)
	if timed.charge(m[1]); m[1] == "" {
		t.untimed[e.process] = timed
	}
}

func (t *tally) count(s Statement) call {
	key := sha256.Sum256([]byte(s.Problem + s.SearchPath + withoutConstants(s.SQL)))
	if t.shapes[key] == nil {
		t.shapes[key] = &shape{Statement: s, first: len(t.shapes)}
	}
	t.shapes[key].Calls++
	return call{t.shapes[key], s}
}

func (c call) charge(milliseconds string) {
	ms, err := strconv.ParseFloat(milliseconds, 64)
	if c.shape == nil || err != nil {
		return
	}
	c.shape.Seconds += ms / 1000
	if ms > c.shape.slowest {
		c.statement.Calls, c.statement.Seconds = c.shape.Calls, c.shape.Seconds
		c.shape.Statement, c.shape.slowest = c.statement, ms
	}
}

func (t *tally) costliest(limit int) []Statement {
	var queries, others []Statement
	for _, s := range slices.SortedFunc(maps.Values(t.shapes), func(a, b *shape) int {
		return cmp.Or(cmp.Compare(b.Seconds, a.Seconds), cmp.Compare(b.Calls, a.Calls), cmp.Compare(a.first, b.first))
	}) {
		if s.Problem == "" && looksLikeQuery.MatchString(s.SQL) {
			queries = append(queries, s.Statement)
		} else {
			others = append(others, s.Statement)
		}
	}
	return slices.Concat(queries[:min(limit, len(queries))], others[:min(limit, len(others))])
}

// withoutConstants keeps the numbers of ORDER BY and GROUP BY, which stand for columns.
func withoutConstants(sql string) string {
	var text strings.Builder
	for ordinals := false; sql != ""; {
		kind, n := next(sql)
		piece := sql[:n]
		switch sql = sql[n:]; {
		case kind == space || kind == comment:
			continue
		case kind == literal || kind == number && !ordinals:
			piece = "?"
		case kind == word:
			piece = strings.ToLower(piece)
			ordinals = piece == "by" || ordinals && piece != "limit" && piece != "offset" && piece != "having"
		}
		text.WriteString(piece + " ")
	}
	return text.String()
}

// parameters reads "parameters: $1 = 'a', $2 = NULL". It returns nil if any was cut short.
func parameters(detail string) (values [][]byte) {
	prefix := parameterList.FindString(detail)
	for rest := detail[len(prefix):]; prefix != "" && rest != ""; {
		m := parameter.FindStringSubmatch(rest)
		switch {
		case m == nil || strings.HasSuffix(m[1], "...'"):
			return nil
		case m[1] == "NULL":
			values = append(values, nil)
		default:
			values = append(values, []byte(strings.ReplaceAll(m[1][1:len(m[1])-1], "''", "'")))
		}
		rest = rest[len(m[0]):]
	}
	return values
}
