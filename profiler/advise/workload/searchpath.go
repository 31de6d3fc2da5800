package workload

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgorder/pgorder/profiler/advise/internal/lex"
)

// emptyPath is a search path that has no schema. "" stands for one that is not known.
const emptyPath = `""`

// pathValue is the setting at one moment.
type pathValue struct {
	// now is in effect, and lasting will be after a commit. They differ after SET LOCAL.
	now, lasting string
}

type savepoint struct {
	name  string
	value pathValue
}

// searchPath follows the setting through one session's statements.
type searchPath struct {
	value pathValue
	// committed is what a rollback returns to.
	committed  string
	savepoints []savepoint
	// explicit says that BEGIN started the transaction, and failed that it can only be rolled back.
	explicit, failed bool
}

// maxSavepoints bounds what is kept of a transaction that never releases them.
const maxSavepoints = 100

func (p *searchPath) current() string { return p.value.now }

// follow applies a statement, and reports whether it is nothing but a SET or RESET of the path.
// parameters are as the log lists them.
func (p *searchPath) follow(c command, parameters string) bool {
	switch c.verb {
	case "set":
		return p.followSet(c.arguments())
	case "reset", "discard":
		name := c.arguments().name(0)
		if name == "all" || strings.EqualFold(name, "search_path") {
			p.set("", false)
			return name != "all"
		}
	case "select":
		if strings.Contains(c.sql, "set_config") || strings.Contains(c.sql, "SET_CONFIG") {
			p.followSetConfig(c.arguments(), loggedParameters(parameters))
		}
	case "begin", "start":
		p.explicit = true
	case "commit", "end", "rollback", "abort", "savepoint", "release", "prepare":
		p.followTransaction(c.verb, c.arguments())
	}
	return false
}

func (p *searchPath) set(path string, local bool) {
	if p.value.now = path; !local {
		p.value.lasting = path
	}
}

func (p *searchPath) followSet(t tokens) bool {
	local := t.at(0).Is("local")
	if local || t.at(0).Is("session") {
		t = t[1:]
	}
	switch {
	case t.at(0).Is("schema"):
		t = t[1:]
	case !strings.EqualFold(t.name(0), "search_path"):
		return false
	case t.at(1).Is("from"):
		p.set(p.value.now, local)
		return true
	case t.at(1).Is("to"), t.at(1).Is("="):
		t = t[2:]
	default:
		return false
	}
	if len(t) == 1 && t[0].Is("default") {
		p.set("", local)
		return true
	}
	var schemas []string
	for i := 0; i <= len(t); i += 2 {
		name, ok := t.at(i).Value()
		if !ok || i+1 < len(t) && !t[i+1].Is(",") {
			p.set("", local)
			return false
		}
		schemas = append(schemas, `"`+strings.ReplaceAll(name, `"`, `""`)+`"`)
	}
	p.set(strings.Join(schemas, ", "), local)
	return true
}

// followSetConfig forgets the path if a call may have set it to something that it cannot work out.
func (p *searchPath) followSetConfig(t tokens, values [][]byte) {
	conditional := t.index("from") >= 0 || t.index("where") >= 0 || t.index("case") >= 0
	for i, token := range t {
		if token.Kind != lex.Word || !token.Is("set_config") {
			continue
		}
		arguments, _ := t[i+1:].list()
		if len(arguments) != 3 {
			continue
		}
		name, named := arguments[0].constant(values)
		if named && !strings.EqualFold(string(name), "search_path") {
			continue
		}
		value, known := arguments[1].constant(values)
		flag, _ := arguments[2].constant(values)
		local, err := strconv.ParseBool(string(flag))
		if !named || !known || value == nil || conditional || err != nil {
			p.set("", local)
		} else {
			p.set(cmp.Or(string(value), emptyPath), local)
		}
	}
}

func (p *searchPath) followTransaction(verb string, t tokens) {
	name := t.name(len(t) - 1)
	saved := -1
	for i, s := range p.savepoints {
		if s.name == name {
			saved = i
		}
	}
	switch {
	case verb == "prepare" && (len(t) != 2 || !t[0].Is("transaction")):
	case verb == "savepoint":
		p.savepoints = append(slices.Delete(p.savepoints, 0, len(p.savepoints)/maxSavepoints), savepoint{strings.Clone(name), p.value})
	case verb == "release":
		if saved >= 0 {
			p.savepoints = p.savepoints[:saved]
		}
	case t.index("to") >= 0:
		if p.failed = false; saved >= 0 {
			p.value, p.savepoints = p.savepoints[saved].value, p.savepoints[:saved+1]
		}
	default:
		p.end(verb != "rollback" && verb != "abort" && !p.failed)
		p.explicit = t.index("chain") >= 0 && t.index("no") < 0
	}
}

func (p *searchPath) end(commit bool) {
	if commit {
		p.committed = p.value.lasting
	}
	*p = searchPath{value: pathValue{p.committed, p.committed}, committed: p.committed}
}

// endRequest ends the transaction that the server wraps around what a client sends at once.
func (p *searchPath) endRequest() {
	if !p.explicit {
		p.end(true)
	}
}

// endStatement is endRequest for a script. There SET LOCAL stays in effect without a BEGIN,
// as the script may be meant for psql --single-transaction.
func (p *searchPath) endStatement() {
	if !p.explicit {
		p.committed = p.value.lasting
	}
}
