// Package condition vets the SQL conditions that choose some of a table's rows, before they
// become part of a query or a script.
package condition

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/sqlc-dev/oliphant"
	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/sqlgen/quote"
)

// The limits of a condition.
const (
	maxLength  = 64 << 10
	maxNesting = 100
)

// Clean checks that sql is one expression, and returns it on one line and without comments.
// The result stays within the parentheses put around it, for the server and for psql, under
// either standard_conforming_strings. An empty condition stays empty.
func Clean(sql string) (string, error) {
	if strings.TrimSpace(sql) == "" {
		return "", nil
	}
	clean, err := normalize(sql)
	if err == nil {
		_, err = parse(clean)
	}
	if err != nil {
		return "", fmt.Errorf("condition %.80q: %s", sql, strings.TrimPrefix(quote.Comment(err.Error()), "-- "))
	}
	return clean, nil
}

// parse returns the tree of an expression whose parentheses are balanced.
func parse(sql string) (*ast.Node, error) {
	// WHERE takes a bare expression, where "(…)" would also take a list or a whole query.
	tree, err := oliphant.Parse("SELECT CASE WHEN " + sql + "\nTHEN 1 END")
	if err != nil {
		return nil, errors.New(strings.Replace(err.Error(), `at or near "THEN"`, "at its end", 1))
	}
	if _, err := oliphant.Parse("SELECT WHERE (" + sql + "\n)"); err != nil {
		return nil, err
	}
	return tree.GetStmts()[0].GetStmt().GetSelectStmt().GetTargetList()[0].GetResTarget().GetVal().GetCaseExpr().GetArgs()[0].GetCaseWhen().GetExpr(), nil
}

// normalize writes the tokens of sql again, each in a form that every reader takes alike.
func normalize(sql string) (string, error) {
	if len(sql) > maxLength {
		return "", fmt.Errorf("longer than the limit of %d bytes", maxLength)
	}
	if !utf8.ValidString(sql) || strings.ContainsRune(sql, 0) {
		return "", errors.New("not UTF-8 text")
	}
	scan, err := oliphant.Scan(sql)
	if err != nil {
		return "", err
	}
	var w writer
	for _, token := range scan.GetTokens() {
		if err := w.add(token, sql[token.GetStart():token.GetEnd()]); err != nil {
			return "", err
		}
	}
	if w.parentheses > 0 {
		return "", errors.New(`a "(" is never closed`)
	}
	return w.out.String(), nil
}

type writer struct {
	out                   strings.Builder
	last                  *ast.ScanToken
	parentheses, brackets int
}

func (w *writer) add(token *ast.ScanToken, text string) error {
	if token.GetToken() == ast.Token_SQL_COMMENT || token.GetToken() == ast.Token_C_COMMENT {
		return nil
	}
	if err := w.nest(text); err != nil {
		return err
	}
	safe, err := safeToken(token.GetToken(), text)
	if err != nil {
		return err
	}
	// After a colon, psql would take a name for one of its variables.
	if w.last != nil && (w.last.GetEnd() < token.GetStart() || w.last.GetToken() == ast.Token_ASCII_58 || safe != text && w.endsInWord()) {
		w.out.WriteByte(' ')
	}
	w.out.WriteString(safe)
	w.last = token
	return nil
}

func (w *writer) endsInWord() bool {
	return w.last.GetToken() == ast.Token_IDENT || w.last.GetKeywordKind() != ast.KeywordKind_NO_KEYWORD
}

func (w *writer) nest(token string) error {
	switch token {
	case "(":
		w.parentheses++
	case ")":
		w.parentheses--
	case "[":
		w.brackets++
	case "]":
		w.brackets--
	case ";":
		return errors.New(`it must be one expression, without ";"`)
	}
	if w.parentheses < 0 {
		return errors.New(`a ")" closes nothing`)
	}
	if w.parentheses+w.brackets > maxNesting {
		return fmt.Errorf("nested deeper than the limit of %d", maxNesting)
	}
	return nil
}

func safeToken(kind ast.Token, text string) (string, error) {
	switch {
	case kind == ast.Token_PARAM:
		return "", fmt.Errorf("the parameter %s has no value", text)
	case kind == ast.Token_SCONST:
		value, err := parse(text)
		return quote.Literal(value.GetAConst().GetSval().GetSval()), err
	case kind == ast.Token_IDENT && !quote.Plain(text) && text[0] == '"':
		return quote.Ident(strings.ReplaceAll(text[1:len(text)-1], `""`, `"`)), nil
	case !quote.Plain(text):
		return "", fmt.Errorf("%.40q holds a character that must be escaped", text)
	}
	return text, nil
}
