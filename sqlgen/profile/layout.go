package profile

import (
	"bufio"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/pgorder/pgorder/sqlgen/quote"
)

// listDepth is how deep a table's lists are: profile, tables, table, list.
const listDepth = 4

// layout lays out a whole compact JSON document for people and for diff: a line for each
// field of a table and for each item of its lists. Write errors surface in Flush.
type layout struct {
	out *bufio.Writer
}

func (l layout) Write(compact []byte) (int, error) {
	var tall []bool // for each open object or list, whether its items have their own lines
	for at := 0; at < len(compact); at++ {
		switch c := compact[at]; c {
		case '"':
			at += l.text(compact[at:]) - 1
		case '{', '[':
			depth, empty := len(tall)+1, compact[at+1] == ']'
			tall = append(tall, !empty && (depth < listDepth || depth == listDepth && c == '[' && compact[at+1] == '{'))
			l.put(c)
			l.gap(tall, len(tall), "")
		case '}', ']':
			l.gap(tall, len(tall)-1, "")
			l.put(c)
			tall = tall[:len(tall)-1]
		case ',':
			l.put(c)
			l.gap(tall, len(tall), " ")
		case ':':
			l.write(": ")
		case 'n': // Of a profile's fields, only a nil list is ever null.
			l.write("[]")
			at += len("null") - 1
		default:
			l.put(c)
		}
	}
	return len(compact), nil
}

func (l layout) gap(tall []bool, indent int, inline string) {
	if tall[len(tall)-1] {
		l.put('\n')
		inline = strings.Repeat(" ", 2*indent)
	}
	l.write(inline)
}

// text copies the string at the start of compact and returns its length. It escapes the
// control characters that JSON allows raw, as they could steer a terminal.
func (l layout) text(compact []byte) int {
	copied, at := 0, 1
	for compact[at] != '"' {
		size := 1
		if compact[at] == '\\' {
			size = 2
		} else if compact[at] > '~' {
			var r rune
			if r, size = utf8.DecodeRune(compact[at:]); !quote.Plain(string(r)) {
				l.write(fmt.Sprintf(`%s\u%04x`, compact[copied:at], r))
				copied = at + size
			}
		}
		at += size
	}
	_, _ = l.out.Write(compact[copied : at+1])
	return at + 1
}

func (l layout) put(c byte) {
	_ = l.out.WriteByte(c)
}

func (l layout) write(text string) {
	_, _ = l.out.WriteString(text)
}
