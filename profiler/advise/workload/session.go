package workload

import "strings"

// These bound the memory of the sessions. Past either, those that were silent longest are forgotten.
const (
	maxSessions    = 50_000
	maxSessionText = 32 << 20
)

// counted is a call and its group.
type counted struct {
	call
	group *group
}

// session is what the log has shown of one server process.
type session struct {
	database string
	path     searchPath
	// changedBy is the last request, if it changed the path and may yet fail. It was pathBefore until then.
	changedBy, pathBefore string

	// last is the main statement of the last request. It was reported as lastKind, with lastSeconds
	// unless untimed. The same call may be reported once more, in the other way.
	last        counted
	lastKind    messageKind
	lastSeconds float64
	untimed     bool

	// named has the open cursors and the prepared statements, with namedText bytes of text.
	named     map[objectName]counted
	namedText int
}

// objectName is a name that the verb DECLARE or PREPARE has given.
type objectName struct{ verb, name string }

func (s *session) size() int {
	return s.last.size() + s.namedText + len(s.changedBy) + len(s.path.current())
}

func (s *session) define(name objectName, c counted) {
	s.drop(name)
	if s.named == nil || s.namedText > maxSessionText/4 {
		s.named, s.namedText = map[objectName]counted{}, 0
	}
	c.sql = strings.Clone(c.sql)
	s.named[objectName{name.verb, strings.Clone(name.name)}], s.namedText = c, s.namedText+definitionSize(c)
}

func (s *session) drop(name objectName) {
	if c, ok := s.named[name]; ok {
		s.namedText -= definitionSize(c)
		delete(s.named, name)
	}
}

func definitionSize(c counted) int {
	const overhead = 300
	return overhead + c.size()
}

// sessions keeps two generations, and forgets the older when the newer is full.
type sessions struct {
	newer, older map[string]*session
	// text is the size of the newer.
	text int
}

func (all *sessions) of(process string) *session {
	if s := all.newer[process]; s != nil {
		return s
	}
	s := all.older[process]
	if s == nil {
		s = &session{}
	}
	delete(all.older, process)
	all.newer[strings.Clone(process)], all.text = s, all.text+s.size()
	return s
}

// grown notes that a session of the newer generation has changed in size.
func (all *sessions) grown(by int) {
	if all.text += by; len(all.newer) > maxSessions || all.text > maxSessionText {
		*all = sessions{newer: map[string]*session{}, older: all.newer}
	}
}
