package profilereport

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/pgorder/pgorder/internal/band"
	"github.com/pgorder/pgorder/internal/hint"
	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// The most that an overview has of each, so that it fits one screen.
const (
	maxActions    = 4
	maxHighlights = 8
	// highlightColumns is the most that the sentence of a Highlight lists.
	highlightColumns = 4
)

// Overview is what matters most in a whole profile, the weightiest tables first.
type Overview struct {
	Actions    []Action
	Highlights []Highlight
}

// Action is something worth doing to a table.
type Action struct {
	Table *profile.Table
	Text  string
	// Command is for a shell or for psql, and may be "".
	Command string
}

// Highlight is the best finding of a table.
type Highlight struct {
	Table   *profile.Table
	Finding finding.Finding
}

// NewOverview chooses among the tables of a profile. One table needs no highlights beside its findings.
func NewOverview(tables []Table) Overview {
	var o Overview
	for _, t := range tables {
		if t.Folded != "" {
			continue
		}
		o.Actions = append(o.Actions, actions(t)...)
		if i := slices.IndexFunc(t.Findings, isSimpleNews); i >= 0 && len(tables) > 1 {
			o.Highlights = append(o.Highlights, Highlight{t.Table, t.Findings[i]})
		}
	}
	slices.SortStableFunc(o.Highlights, func(a, b Highlight) int { return cmp.Compare(b.worth(), a.worth()) })
	o.Actions, o.Highlights = o.Actions[:min(len(o.Actions), maxActions)], o.Highlights[:min(len(o.Highlights), maxHighlights)]
	return o
}

func isNews(f finding.Finding) bool { return f.Strong && !f.Declared }

func isSimpleNews(f finding.Finding) bool { return isNews(f) && len(f.Left) <= 1 }

// Statement is the function of that name, but shorter: it lists few columns, and ends in
// ", where not NULL" if that is all that the condition says.
func (h Highlight) Statement() (where string, c rule.Claim, rest string) {
	where, c, rest = Statement(h.Table, h.Finding, highlightColumns)
	part, _ := h.Finding.Resolve(h.Table)
	onOtherColumn := func(term string) bool {
		return !slices.ContainsFunc(c.Columns(), func(column string) bool { return term == quote.Ident(column)+" IS NOT NULL" })
	}
	if where != "" && !slices.ContainsFunc(strings.Split(part.Where, " AND "), onOtherColumn) {
		return "", c, rest + ", where not NULL"
	}
	return where, c, rest
}

// worth favours an order, which can save a scan or a sort, as if its table were a hundred times the size.
func (h Highlight) worth() float64 {
	if _, f := h.Finding.Resolve(h.Table); isOrder(f) {
		return 100 * weight(h.Table)
	}
	return weight(h.Table)
}

// weight is a table's size, and more the more it is used. A scan of all of it counts for a hundred lookups.
func weight(t *profile.Table) float64 {
	const bytesPerCell = 8
	size, scans := float64(t.TotalRows())*float64(len(t.Columns))*bytesPerCell, 0.0
	if t.Usage != nil {
		size, scans = max(size, float64(t.Usage.Bytes)), float64(t.Usage.SeqScans)+float64(t.Usage.IndexScans)/100
	}
	// The few scans of a load, a dump or a profile are no sign of use.
	return size * math.Sqrt(max(scans/50, 1))
}

// actions returns at most one of each kind: a rule that a few rows break, and an index.
func actions(t Table) (found []Action) {
	for _, f := range t.Findings {
		r, n := nearRule(t.Table, f)
		if f.Strong && n > 0 && n*100 <= t.RowsRead {
			found = append(found, Action{
				Table:   t.Table,
				Text:    fmt.Sprintf("%s the rule that %s. To see %s:", words.CountAs(n, "row breaks", "rows break"), r.Claim, english.PluralWord(int(min(n, 2)), "it", "them")),
				Command: `pgorder check "$DSN" --rule ` + words.ShellQuoted(r.String()),
			})
			break
		}
	}
	if hints := hint.Storage(t.Table); hints != nil {
		found = append(found, Action{t.Table, hints[0].Advice, strings.Join(hints[0].Example, " ")})
	}
	return found
}

// longestTransaction is the most lag, in seconds, that is put down to concurrent writers.
const longestTransaction = 3600

// nearRule returns a finding's rule and the rows that break it. Those of a band count only if
// neither a long transaction nor a backfill explains them.
func nearRule(t *profile.Table, f finding.Finding) (rule.Rule, int64) {
	t, f = f.Resolve(t)
	if f.Band == nil || f.Band.Rest == nil {
		return f.On(t), f.ViolatingRows
	}
	if f.Band.Rest.Blocks > 0 || f.Width.IsTime() && f.Width.Amount().Cmp(big.NewRat(longestTransaction, 1)) <= 0 {
		return f.On(t), 0
	}
	return band.Usual(t, *f.Band).On(t), f.Band.Rest.ViolatingRows
}
