package workload

import (
	"bytes"
	"hash/maphash"
	"strings"

	"github.com/pgorder/pgorder/profiler/advise/internal/lex"
)

// fingerprint is the same for statements that differ only in layout, in their constants, and in the
// lengths of their lists.
type fingerprint [2]uint64

var seeds = [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}

// normaliser writes a statement with "?" for each constant. It keeps its memory between statements.
type normaliser struct {
	text []byte
	open []bracket
	// last is where the last token starts in the text.
	last int
	// ordinals says that a number stands for a column, as it does after ORDER BY.
	ordinals bool
}

// bracket is an open parenthesis or square bracket, or the statement itself.
type bracket struct {
	// list says that items which repeat are dropped, as in IN (…) and ARRAY[…].
	list bool
	// rows says that the items are the rows of VALUES, and row that this is one of those.
	rows, row bool
	// before and item are where the last two items start in the text.
	before, item int
}

func (n *normaliser) fingerprint(sql string, context ...string) fingerprint {
	n.text, n.open, n.last, n.ordinals = append(n.text[:0], ' '), append(n.open[:0], bracket{}), 0, false
	for sql != "" {
		if sql[0] == ' ' {
			sql = sql[1:]
			continue
		}
		kind, size := lex.Next(sql)
		piece := sql[:size]
		switch sql = sql[size:]; kind {
		case lex.Space, lex.Comment:
		case lex.Word:
			n.word(piece)
		case lex.Symbol:
			n.symbol(piece)
		case lex.Literal, lex.Parameter, lex.Number:
			n.constant(kind, piece)
		default:
			n.write(piece)
		}
	}
	n.endItem()
	for _, text := range context {
		n.text = append(append(n.text, 0), text...)
	}
	return fingerprint{maphash.Bytes(seeds[0], n.text), maphash.Bytes(seeds[1], n.text)}
}

func (n *normaliser) write(token string) {
	n.last = len(n.text)
	if len(token) == 1 {
		n.text = append(n.text, token[0], ' ')
		return
	}
	n.text = append(n.text, token...)
	n.text = append(n.text, ' ')
}

// previous returns the last token in lower case, or "?" for a constant.
func (n *normaliser) previous() []byte { return n.text[n.last : len(n.text)-1] }

func (n *normaliser) top() *bracket { return &n.open[len(n.open)-1] }

func (n *normaliser) constant(kind lex.Kind, piece string) {
	if kind == lex.Number && n.ordinals && (string(n.previous()) == "by" || string(n.previous()) == "," && !n.top().list) {
		n.write(piece)
		return
	}
	if end := len(n.text) - len("- "); string(n.previous()) == "-" && end >= 2 && strings.IndexByte("([,=<>", n.text[end-2]) >= 0 {
		n.text = n.text[:end]
	}
	n.write("?")
}

func (n *normaliser) word(piece string) {
	top := n.top()
	if top.rows {
		n.endItem()
		top.rows = false
	}
	n.write(piece)
	word := n.previous()
	for i, c := range word {
		if 'A' <= c && c <= 'Z' {
			word[i] = c | 0x20
		}
	}
	switch string(word) {
	case "by":
		n.ordinals = true
	case "limit", "offset", "having", "select", "where":
		n.ordinals = false
	case "values":
		top.rows, top.before, top.item = true, len(n.text), len(n.text)
	case "null", "true", "false", "default":
		if top.list || top.row {
			n.text = n.text[:len(n.text)-len(piece)-1]
			n.write("?")
		}
	}
}

func (n *normaliser) symbol(piece string) {
	switch piece[0] {
	case '(', '[':
		opened := bracket{list: string(n.previous()) == "in" || string(n.previous()) == "array", row: n.top().rows}
		n.write(piece)
		opened.before, opened.item = len(n.text), len(n.text)
		n.open = append(n.open, opened)
	case ')', ']':
		if n.endItem(); len(n.open) > 1 {
			n.open = n.open[:len(n.open)-1]
		}
		n.write(piece)
	case ',':
		n.endItem()
		n.write(piece)
		top := n.top()
		top.before, top.item = top.item, len(n.text)
	default:
		n.write(piece)
	}
}

// endItem drops the item that was just written, if it is in a list and repeats the one before.
func (n *normaliser) endItem() {
	top := n.top()
	comma := top.item - len(", ")
	if (top.list || top.rows) && top.before < comma && top.item <= len(n.text) && bytes.Equal(n.text[top.before:comma], n.text[top.item:]) {
		n.text, top.item, n.last = n.text[:comma], top.before, top.before
	}
}
