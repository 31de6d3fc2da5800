package html

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pgorder/pgorder/cmd/internal/profilereport"
	"github.com/pgorder/pgorder/internal/band"
	"github.com/pgorder/pgorder/sqlgen"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

type findingView struct {
	Words    []word
	Verdict  string
	Tone     tone
	Evidence string
	Rule     string
	// SQL returns the rows that break the finding. Problem says why there is none.
	SQL, Problem string
}

// word is a piece of a sentence: the text before a column, and that column, if any.
type word struct{ Text, Column string }

func newFindingView(t *profile.Table, f finding.Finding, maxColumns int) findingView {
	view := findingView{Words: sentence(profilereport.Statement(t, f, maxColumns)), Evidence: profilereport.Support(t, f)}
	part, resolved := f.Resolve(t)
	checked := resolved.On(part)
	if f.Band != nil {
		checked.Claim = band.Checked(part, *f.Band)
	}
	view.Rule = checked.String()
	view.Verdict, view.Tone = verdict(f)
	if f.Declared {
		view.Evidence = "a constraint enforces it"
	}
	if t.Where != "" || t.RowSecurity {
		view.Evidence = strings.TrimSuffix("in part of the table, "+view.Evidence, ", ")
	}
	if sql, err := sqlgen.Check(checked, t.RowKey()); err != nil {
		view.Problem = err.Error()
	} else {
		view.SQL = sql + ";"
	}
	return view
}

func verdict(f finding.Finding) (string, tone) {
	switch {
	case f.Declared:
		return "declared", faint
	case f.ViolatingRows > 0:
		return "almost", bad
	case f.Evidence != profile.Full:
		return "sample", warn
	case f.Strong:
		return "strong", good
	case f.Doubtful:
		return "weak", faint
	}
	return "holds", plain
}

func sentence(where string, claim rule.Claim, rest string) []word {
	return slices.Concat([]word{{Text: where}}, pieces(claim), []word{{Text: rest}})
}

// pieces tells a claim's columns from its other words, by having it say numbers in their place.
func pieces(claim rule.Claim) []word {
	var names []string
	numbered := func(keys []rule.Key) (numbers []rule.Key) {
		for _, key := range keys {
			numbers = append(numbers, rule.Key{Column: fmt.Sprintf("_%d_", len(names)), Desc: key.Desc})
			names = append(names, quote.Ident(key.Column))
		}
		return numbers
	}
	claim.Left, claim.Right = numbered(claim.Left), numbered(claim.Right)
	var all []word
	for i, piece := range strings.Split(claim.String(), "_") {
		if number, err := strconv.Atoi(piece); i%2 == 1 && err == nil {
			all[i/2].Column = names[number]
		} else {
			all = append(all, word{Text: piece})
		}
	}
	return all
}

// plotView is a plot, with its points as SVG paths of dots.
type plotView struct {
	Rule, X, Y         string
	Points, Violations string
	// Lag says that the height of a point is how far its Y lags, not its rank.
	Lag bool
	// Sparse plots get larger dots.
	Sparse bool
}

func newPlotView(plot profile.Plot) plotView {
	const fewPoints = 40
	return plotView{
		Rule: plot.Rule, Lag: plot.Lag, X: quote.Ident(plot.X), Y: quote.Ident(plot.Y),
		Points: dots(plot.Points), Violations: dots(plot.Violations), Sparse: len(plot.Points)/2 <= fewPoints,
	}
}

func dots(points []byte) string {
	var path strings.Builder
	for ; len(points) >= 2; points = points[2:] {
		fmt.Fprintf(&path, "M%d %dh0", points[0], 255-points[1])
	}
	return path.String()
}
