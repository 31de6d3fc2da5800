package syntax

import (
	"errors"
	"sort"

	"github.com/sqlc-dev/oliphant"
	"github.com/sqlc-dev/oliphant/ast"
)

const (
	openParen    = ast.Token_ASCII_40
	closeParen   = ast.Token_ASCII_41
	comma        = ast.Token_ASCII_44
	semicolon    = ast.Token_ASCII_59
	openBracket  = ast.Token_ASCII_91
	closeBracket = ast.Token_ASCII_93
)

const (
	maxNesting     = 100
	maxParserSteps = 4 * MaxSize
)

var errTooDeep = errors.New("the statement is nested too deeply")

type token struct {
	kind       ast.Token
	start, end int
	// partner is the index of the matching bracket, or the token's own.
	partner int
}

// tokens are those of a statement, without its comments.
type tokens []token

func scan(text string) (tokens, error) {
	scanned, err := oliphant.Scan(text)
	if err != nil {
		return nil, err
	}
	var list tokens
	var open []int
	for _, t := range scanned.Tokens {
		if t.Token == ast.Token_SQL_COMMENT || t.Token == ast.Token_C_COMMENT {
			continue
		}
		i := len(list)
		list = append(list, token{kind: t.Token, start: int(t.Start), end: int(t.End), partner: i})
		switch {
		case t.Token == openParen || t.Token == openBracket:
			if open = append(open, i); len(open) > maxNesting {
				return nil, errTooDeep
			}
		case (t.Token == closeParen || t.Token == closeBracket) && len(open) > 0:
			opener := open[len(open)-1]
			list[i].partner, list[opener].partner = opener, i
			open = open[:len(open)-1]
		}
	}
	if list.backtracksTooMuch() {
		return nil, errTooDeep
	}
	return list, nil
}

// backtracksTooMuch bounds the parser's work. It may read a subquery once for each
// parenthesis in front of it, which multiplies as such subqueries nest.
func (list tokens) backtracksTooMuch() bool {
	readings, steps, parens := []int{1}, 0, 0
	for _, t := range list {
		top := len(readings) - 1
		switch t.kind {
		case openParen:
			readings = append(readings, readings[top])
		case closeParen:
			readings = readings[:max(top, 1)]
		case ast.Token_SELECT, ast.Token_WITH, ast.Token_VALUES, ast.Token_TABLE:
			readings[top] *= max(parens, 1)
		default:
		}
		if parens++; t.kind != openParen {
			parens = 0
		}
		if steps += readings[len(readings)-1]; steps > maxParserSteps {
			return true
		}
	}
	return false
}

// at returns the index of the token that holds the byte at offset.
func (list tokens) at(offset int) int {
	return sort.Search(len(list), func(i int) bool { return list[i].end > offset })
}

// is reports whether token i exists and is of the kind.
func (list tokens) is(i int, kind ast.Token) bool {
	return i >= 0 && i < len(list) && list[i].kind == kind
}

// span is a run of tokens, from first to last inclusive.
type span struct{ first, last int }

// balanced extends s until it holds the partner of each of its brackets.
func (list tokens) balanced(s span) span {
	for i := s.first; i <= s.last; i++ {
		if partner := list[i].partner; partner < s.first {
			s.first, i = partner, partner
		} else {
			s.last = max(s.last, partner)
		}
	}
	return s
}

// withParentheses extends s over the parentheses that hold nothing else.
func (list tokens) withParentheses(s span) span {
	for list.is(s.first-1, openParen) && list[s.first-1].partner == s.last+1 {
		s = span{s.first - 1, s.last + 1}
	}
	return s
}
