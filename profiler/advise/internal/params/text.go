package params

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlc-dev/oliphant"
	"github.com/sqlc-dev/oliphant/ast"
	"github.com/sqlc-dev/oliphant/parser"

	"github.com/pgorder/pgorder/profiler/advise/internal/lex"
	"github.com/pgorder/pgorder/sqlgen/rewrite"
)

// maxParameters is the most that the protocol can carry.
const maxParameters = 1<<16 - 1

// squashed is what PostgreSQL 18 puts for the rest of a list of constants.
const squashed = "/*, ... */"

// text is a statement as it was recorded, and its tree.
type text struct {
	pieces []lex.Token
	// count is the highest n of any $n.
	count int
	// mark is a word that the statement does not have.
	mark string
	// datePart says that the server has no function named extract.
	datePart bool

	root *node
	// parameters are in the order of their rank, and nodeAt has the innermost node at each piece.
	parameters []*node
	nodeAt     map[int]*node
	// standIns has a keyword for each parameter in whose place the grammar takes nothing else.
	standIns map[int]string
}

func readText(sql string) (*text, error) {
	t := &text{pieces: slices.Collect(lex.Pieces(sql)), mark: "pgorder", standIns: map[int]string{}, nodeAt: map[int]*node{}}
	for strings.Contains(sql, "/*"+t.mark) {
		t.mark += "_"
	}
	for i := range t.pieces {
		t.count = max(t.count, t.numberAt(i))
	}
	if t.count > maxParameters {
		return nil, fmt.Errorf("there is no parameter $%d", t.count)
	}
	if t.count == 0 {
		return t, nil
	}
	return t, t.parse()
}

func (t *text) numberAt(piece int) int {
	if piece < 0 || t.pieces[piece].Kind != lex.Parameter {
		return 0
	}
	n, _ := strconv.Atoi(t.pieces[piece].Text[1:])
	return n
}

// neighbour returns the index of the token after a piece, or before it if step is -1, or else -1.
func (t *text) neighbour(piece, step int) int {
	for i := piece + step; 0 <= i && i < len(t.pieces); i += step {
		if kind := t.pieces[i].Kind; kind != lex.Space && kind != lex.Comment {
			return i
		}
	}
	return -1
}

// parse puts a string for each parameter, as the grammar takes one wherever a constant once stood.
func (t *text) parse() error {
	const maxStandIns = 100
	for {
		r := rendering{text: t}
		for i, piece := range t.pieces {
			next := t.neighbour(i, 1)
			if t.numberAt(i) > 0 && (next < 0 || !t.pieces[next].Is("[") && !t.pieces[next].Is(".")) {
				piece.Text = " " + cmp.Or(t.standIns[i], "''") + " "
			}
			r.spellings = append(r.spellings, piece.Text)
		}
		r.join()
		// This enforces the limits on size and depth, and that rewrites could apply.
		_, err := rewrite.ParseStatement(r.sql)
		if err == nil {
			return t.plant(r)
		}
		syntaxErr, ok := errors.AsType[*parser.Error](err)
		if !ok {
			return err
		}
		at := r.pieceAtCharacter(syntaxErr.Cursorpos, false)
		switch {
		case t.numberAt(at) == 0:
			return err
		case t.standIns[at] != "" || len(t.standIns) == maxStandIns:
			return fmt.Errorf("syntax error at or near %q", t.pieces[at].Text)
		}
		// The only keywords that become constants, but for the units of extract, are the normal forms.
		t.standIns[at] = "NFC"
	}
}

func (t *text) plant(r rendering) error {
	tree, err := oliphant.Parse(r.sql)
	if err != nil {
		return err
	}
	t.root = newNode(tree.Stmts[0].Stmt.ProtoReflect(), nil, "", r.pieceAt)
	for rank, n := range t.root.all() {
		if n.rank = rank; n.piece < 0 || t.nodeAt[n.piece] != nil {
			continue
		}
		t.nodeAt[n.piece] = n
		if n.isConstant() && t.numberAt(n.piece) > 0 {
			n.number, t.parameters = t.numberAt(n.piece), append(t.parameters, n)
		}
	}
	return nil
}

// separate puts back the space that a constant did not need, as in "interval'1 day'" or "'a'AS b".
func separate(sql string) string {
	present := map[string]bool{}
	for token := range lex.Tokens(sql) {
		present[token.Text] = true
	}
	var text strings.Builder
	previous := lex.Space
	for piece := range lex.Pieces(sql) {
		if piece.Kind == lex.Word {
			piece.Text = parameterName.ReplaceAllStringFunc(piece.Text, func(name string) string {
				if present[name] {
					return name
				}
				return " " + name + " "
			})
			piece.Text = strings.TrimSuffix(piece.Text, " ")
			if previous == lex.Parameter {
				text.WriteByte(' ')
			}
		}
		text.WriteString(piece.Text)
		previous = piece.Kind
	}
	return text.String()
}

// repairs are the choices that make a text acceptable.
type repairs struct {
	// types are by the parameter's number.
	types map[int]uint32
	// values has what to put for a parameter, by its piece: a constant, or another parameter.
	values map[int]string
	// guessed says that a value is not known to be the user's.
	guessed bool
}

func (r repairs) clone() repairs {
	c := repairs{map[int]uint32{}, map[int]string{}, r.guessed}
	maps.Copy(c.types, r.types)
	maps.Copy(c.values, r.values)
	return c
}

func (r repairs) key() string { return fmt.Sprint(r.types, r.values) }

// rendering is a text with some pieces respelled. Each new spelling has a comment by which it can be
// found again, in the text and in the copies that a rewrite makes of its expressions.
type rendering struct {
	*text
	spellings []string
	// originals are pairs of a new spelling and the user's, and marks the comments in them.
	originals, marks []string

	sql string
	// starts has the offset of each piece in sql.
	starts []int
}

func (t *text) render(repairs repairs) rendering {
	r := rendering{text: t, spellings: make([]string, len(t.pieces))}
	for i, piece := range t.pieces {
		r.spellings[i] = piece.Text
	}
	for _, p := range t.parameters {
		r.parameter(p, cmp.Or(repairs.values[p.piece], t.standIns[p.piece], t.pieces[p.piece].Text))
	}
	r.join()
	return r
}

func (r *rendering) parameter(p *node, value string) {
	at, isParameter := p.piece, strings.HasPrefix(value, "$")
	if typeName := r.typeBefore(p); typeName >= 0 && isParameter {
		name := strings.Join(strings.Fields(strings.Join(r.spellings[typeName:at], "")), " ")
		if strings.EqualFold(name, "n") {
			name = "nchar"
		}
		r.respell(typeName, at, value+r.newMark()+"::"+name)
		return
	}
	if value != r.pieces[at].Text {
		r.respell(at, at, r.newMark()+value)
	}
	after := r.neighbour(at, 1)
	if p.parent.function() == "extract" && p.parent.piece >= 0 && isParameter && r.pieces[after].Is("from") {
		function := "extract"
		if r.datePart {
			function = "date_part"
		}
		r.respell(p.parent.piece, p.parent.piece, "pg_catalog."+r.newMark()+function)
		r.respell(after, after, r.newMark()+",")
	}
	// A list of one would be planned as an equality.
	for i := at + 1; i < after; i++ {
		if r.pieces[i].Text == squashed {
			r.respell(i, i, r.newMark()+", "+value)
		}
	}
}

// typeBefore returns the first piece of the type in "interval $1", or -1.
func (r *rendering) typeBefore(p *node) int {
	if !is[*ast.TypeCast](p.parent) || p.field != "arg" {
		return -1
	}
	if start := p.parent.childrenIn("type_name")[0].piece; start < p.piece {
		return start
	}
	return -1
}

func (r *rendering) newMark() string {
	r.marks = append(r.marks, fmt.Sprintf("/*%s%d*/", r.mark, len(r.marks)))
	return r.marks[len(r.marks)-1]
}

// respell replaces the pieces from first to last.
func (r *rendering) respell(first, last int, spelling string) {
	r.originals = append(r.originals, spelling, strings.Join(r.spellings[first:last+1], ""))
	clear(r.spellings[first:last])
	r.spellings[last] = spelling
}

func (r *rendering) join() {
	r.sql = strings.Join(r.spellings, "")
	offset := 0
	for _, spelling := range r.spellings {
		r.starts, offset = append(r.starts, offset), offset+len(spelling)
	}
}

// restorer also removes a mark that a rewrite has parted from its spelling.
func (r *rendering) restorer() *strings.Replacer {
	pairs := slices.Clone(r.originals)
	for _, mark := range r.marks {
		pairs = append(pairs, mark, "")
	}
	return strings.NewReplacer(pairs...)
}

func (r *rendering) pieceAt(offset int) int {
	after, _ := slices.BinarySearch(r.starts, offset+1)
	return after - 1
}

// pieceAtCharacter is for the position of an error, which counts characters from 1, and is 0 for none.
func (r *rendering) pieceAtCharacter(position int, singleBytes bool) int {
	if singleBytes {
		return r.pieceAt(position - 1)
	}
	for offset := range r.sql {
		if position--; position == 0 {
			return r.pieceAt(offset)
		}
	}
	return -1
}

// Relation is the name of a table or a view. Schema is "" if the query gives none.
type Relation struct{ Schema, Name string }

// Relations returns those that a statement reads.
func Relations(sql string) (names []Relation, err error) {
	t, err := readText(separate(sql))
	if err == nil && t.root == nil {
		err = t.parse()
	}
	if err != nil {
		return nil, err
	}
	defined := map[string]bool{}
	for _, n := range t.root.all() {
		switch m := n.message.(type) {
		case *ast.CommonTableExpr:
			defined[m.Ctename] = true
		case *ast.RangeVar:
			isTable := m.Schemaname != "" || !defined[m.Relname] && !withinDefinitionOf(n, m.Relname)
			if isTable && !is[*ast.InsertStmt](n.parent) {
				names = append(names, Relation{m.Schemaname, m.Relname})
			}
		}
	}
	return names, nil
}

// withinDefinitionOf reports whether a node is in the recursive WITH query of that name.
func withinDefinitionOf(n *node, name string) bool {
	for at := range n.upward() {
		if cte, ok := at.message.(*ast.CommonTableExpr); ok && cte.Ctename == name {
			with, _ := at.parent.message.(*ast.WithClause)
			return with.GetRecursive()
		}
	}
	return false
}
