package html

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/pgorder/pgorder/cmd/internal/profilereport"
	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// maxFindings is how many findings of a table are listed, unless all are asked for.
const maxFindings = 30

type profileView struct {
	Tables, Folded []tableView
	Highlights     []highlightView
	Actions        []actionView
}

// All returns every table.
func (v profileView) All() []tableView { return slices.Concat(v.Tables, v.Folded) }

type highlightView struct {
	Link    link
	Finding findingView
}

type actionView struct {
	Link link
	profilereport.Action
}

type tableView struct {
	*profile.Table
	Link     link
	Folded   string
	Caveats  []string
	Reach    string
	Graph    *drawing
	Pictures []plotView
	Findings []findingView
}

// Profile writes what matters most, a list of the tables and, for each, a graph, plots and findings.
func Profile(w io.Writer, p *profile.Profile, options profilereport.Options) error {
	page := page[profileView]{Kind: "profile", Title: cmp.Or(p.Database, "Profile"), Searches: "tables and findings"}
	page.Subtitle = "Which columns order or determine others"
	if p.ServerVersion > 0 {
		page.Subtitle += fmt.Sprintf(", on PostgreSQL %d.%d", p.ServerVersion/10000, p.ServerVersion%10000)
	}
	tables, body, links := profilereport.Choose(p, maxFindings, options), &page.Body, map[*profile.Table]link{}
	for i, t := range tables {
		view := newTableView(i, t, options.All)
		if links[t.Table] = view.Link; t.Folded == "" {
			body.Tables = append(body.Tables, view)
		} else {
			body.Folded = append(body.Folded, view)
		}
	}
	for _, view := range body.All() {
		page.Links = append(page.Links, view.Link)
	}
	overview := profilereport.NewOverview(tables)
	for _, h := range overview.Highlights {
		view := findingView{Words: sentence(h.Statement())}
		if view.Verdict, view.Tone = verdict(h.Finding); !h.Table.WholeTable() {
			view.Verdict, view.Tone = "part", warn
		}
		body.Highlights = append(body.Highlights, highlightView{links[h.Table], view})
	}
	for _, action := range overview.Actions {
		body.Actions = append(body.Actions, actionView{links[action.Table], action})
	}
	page.Figures, page.Direct = profileFigures(body.All()), len(body.Actions) == 0
	return page.write(w, "profile.html")
}

func newTableView(index int, t profilereport.Table, all bool) tableView {
	view := tableView{Table: t.Table, Link: tableLink(index, t.Schema, t.Name), Folded: t.Folded}
	switch {
	case t.Error != "":
		view.Link.Badge, view.Link.Tone = "failed", bad
		return view
	case t.Skipped != "":
		view.Link.Badge, view.Link.Tone = "skipped", faint
		return view
	}
	drawn, columns := t.Findings, profilereport.MaxColumns
	if all {
		drawn, columns = finding.Best(t.Table, maxFindings), len(t.Columns)
	}
	view.Caveats, view.Reach, view.Graph = profilereport.Caveats(t.Table), profilereport.Reach(t.Table), newGraph(drawn).draw()
	for _, f := range t.Findings {
		view.Findings = append(view.Findings, newFindingView(t.Table, f, columns))
		view.Link.Items = append(view.Link.Items, f.String())
	}
	for _, plot := range t.Plots {
		isOf := func(f finding.Finding) bool { return f.Band != nil && f.Band.Left == plot.X && f.Band.Right == plot.Y }
		if !plot.Lag || slices.ContainsFunc(t.Findings, isOf) {
			view.Pictures = append(view.Pictures, newPlotView(plot))
		}
	}
	view.Link.Badge = words.Number(len(t.Findings))
	return view
}

// Thumbnail returns the first plot, or nil. With no labels, a plot of a lag would look like no order at all.
func (v tableView) Thumbnail() *plotView {
	if len(v.Pictures) == 0 || v.Pictures[0].Lag {
		return nil
	}
	return &v.Pictures[0]
}

// Size describes the rows and columns that were read.
func (v tableView) Size() string { return profilereport.Size(v.Table) }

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
