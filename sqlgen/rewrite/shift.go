package rewrite

import (
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sqlc-dev/oliphant/ast"
	"google.golang.org/protobuf/proto"

	"github.com/pgorder/pgorder/internal/band"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// clockSlack is more than any time zone has ever moved its clocks by.
const clockSlack = 25 * time.Hour

// margin is how far a bound on a time is moved outwards.
type margin struct {
	// unit is one of the calendar, such as "month", or "".
	unit string
	time.Duration
}

func (m margin) sql() string {
	unit := strings.Replace("1 "+m.unit, "1 quarter", "3 months", 1)
	literal := band.Literal(rule.NewWidth(big.NewRat(int64(m.Duration), int64(time.Second)), true))
	switch {
	case m.unit == "":
		return literal
	case m.Duration == 0:
		return "interval '" + unit + "'"
	}
	return strings.Replace(literal, "'", "'"+unit+" ", 1)
}

// loosened returns the value of a bound on a time, moved outwards by the margin. An instant
// becomes a local time, with more margin. Where that could overflow, there is no bound.
func (b bound) loosened(e *syntax.Editor, m margin) string {
	value := b.typed(e)
	moved := value
	if b.instant {
		moved, m.Duration = value+"::timestamp", m.Duration+clockSlack
	}
	sign, end := " + ", "'infinity'"
	if b.lower() {
		sign, end = " - ", "'-infinity'"
	}
	switch {
	case m == margin{}:
		return value
	case isOrdinaryTime(b.value):
		return moved + sign + m.sql()
	}
	return fmt.Sprintf("CASE WHEN %s BETWEEN '0001-01-01' AND '9999-12-31' THEN %s ELSE %s END", value, moved+sign+m.sql(), end)
}

// typed returns the value in a form that keeps its type wherever it stands.
func (b bound) typed(e *syntax.Editor) string {
	if b.value.GetAConst().GetSval() != nil || b.value.GetParamRef() != nil {
		return e.Operand(b.value) + "::" + b.typ
	}
	return e.Operand(b.value)
}

var (
	clocks = strings.Fields("now transaction_timestamp statement_timestamp date_trunc timezone date")
	// remote matches a year before Christ, or a number of five digits that is no fraction.
	remote = regexp.MustCompile(`(?i)bc|(^|[^.\d])\d{5}`)
)

// isOrdinaryTime reports whether a value is surely far from the ends of the calendar.
func isOrdinaryTime(value *ast.Node) bool {
	const manyDays = 100_000
	return !syntax.Contains(value, func(m proto.Message) bool {
		switch m := m.(type) {
		case *ast.ParamRef, *ast.Float:
			return true
		case *ast.FuncCall:
			return !slices.Contains(clocks, builtin(m.Funcname))
		case *ast.A_Const:
			return remote.MatchString(m.GetSval().GetSval()) || max(m.GetIval().GetIval(), -m.GetIval().GetIval()) > manyDays
		}
		return false
	})
}
