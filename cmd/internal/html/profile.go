package html

import (
	"cmp"
	"fmt"
	"io"

	"github.com/pgorder/pgorder/cmd/internal/profilereport"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// maxFindings is how many findings of a table are listed, unless all are asked for.
const maxFindings = 30

type tableView struct {
	*profile.Table
	Link     link
	Caveats  []string
	Reach    string
	Graph    *drawing
	Pictures []plotView
	Findings []findingView
}

// Profile writes an overview of the tables and, for each, a graph, plots and findings.
// With all, it lists every finding and not only the best.
func Profile(w io.Writer, p *profile.Profile, all bool) error {
	page := page[[]tableView]{Kind: "profile", Title: cmp.Or(p.Database, "Profile"), Searches: "tables and findings", Direct: true}
	page.Subtitle = "Which columns order or determine others"
	if p.ServerVersion > 0 {
		page.Subtitle += fmt.Sprintf(", on PostgreSQL %d.%d", p.ServerVersion/10000, p.ServerVersion%10000)
	}
	for i := range p.Tables {
		view := newTableView(i, &p.Tables[i], all)
		page.Body, page.Links = append(page.Body, view), append(page.Links, view.Link)
	}
	page.Figures = profileFigures(page.Body)
	return page.write(w, "profile.html")
}

func newTableView(index int, t *profile.Table, all bool) tableView {
	view := tableView{Table: t, Link: tableLink(index, t.Schema, t.Name)}
	switch {
	case t.Error != "":
		view.Link.Badge, view.Link.Tone = "failed", bad
		return view
	case t.Skipped != "":
		view.Link.Badge, view.Link.Tone = "skipped", faint
		return view
	}
	findings := finding.Best(t, maxFindings)
	view.Caveats, view.Reach, view.Graph = profilereport.Caveats(t), profilereport.Reach(t), newGraph(findings).draw()
	if all {
		findings = finding.All(t)
	}
	for _, f := range findings {
		view.Findings = append(view.Findings, newFindingView(t, f))
		view.Link.Items = append(view.Link.Items, f.String())
	}
	for _, plot := range t.Plots {
		view.Pictures = append(view.Pictures, newPlotView(plot))
	}
	view.Link.Badge = comma(len(findings))
	return view
}

// Size describes the rows and columns that were read.
func (v tableView) Size() string {
	rows := counted(v.RowsRead, "row")
	if v.Sample != nil {
		rows = "a sample of " + rows + " of about " + comma(v.Sample.TableRows)
	}
	if v.Selected {
		return "chosen dependencies"
	}
	return fmt.Sprintf("%s · %s · read in %s, searched in %s",
		rows, counted(len(v.Columns), "column"), duration(v.Seconds.Read), duration(v.Seconds.Discover))
}

func profileFigures(tables []tableView) []figure {
	var profiled, failed, findings, strong int
	var rows int64
	for _, t := range tables {
		switch {
		case t.Error != "":
			failed++
		case t.Skipped == "":
			profiled++
		}
		rows += t.RowsRead
		findings += len(t.Findings)
		for _, f := range t.Findings {
			if f.Tone == good {
				strong++
			}
		}
	}
	figures := []figure{
		counter(profiled, "table", "tables", plain),
		counter(rows, "row read", "rows read", plain),
		counter(findings, "finding", "findings", plain),
		counter(strong, "strong and undeclared", "strong and undeclared", good),
	}
	if failed > 0 {
		figures = append(figures, counter(failed, "table failed", "tables failed", bad))
	}
	return figures
}
