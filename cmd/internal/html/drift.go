package html

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/sqlgen"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

type driftView struct {
	*drift.Report
	Views []driftTableView
}

type driftTableView struct {
	*drift.Table
	Link link
	// Alerts are on the overview too. Others are watched as well, and Quiet are not.
	Alerts, Others, Quiet []eventView
}

// eventView is a dependency that broke, mended or appeared.
type eventView struct {
	drift.Dependency
	Words   []word
	Verdict string
	Tone    tone
	SQL     string
}

// Drift writes what a nightly run found changed, alerts first.
func Drift(w io.Writer, r *drift.Report) error {
	totals := r.Totals()
	page := page[driftView]{
		Kind: "nightly", Title: cmp.Or(r.Database, "Drift"), Searches: "tables and changes", Body: driftView{Report: r},
		Subtitle: fmt.Sprintf("Run %d, %s: %s", r.Run, r.Started.Format("2006-01-02 15:04 MST"), r.Headline()),
		Figures: []figure{
			counter(totals.Alerts, "alert", "alerts", bad),
			counter(totals.Mended, "mended", "mended", good),
			counter(totals.New, "new", "new", plain),
			counter(totals.Changes, "change to a table", "changes to tables", warn),
			counter(totals.Watched, "watched dependency holds", "watched dependencies hold", plain),
		},
	}
	for i := range r.Tables {
		view := newDriftTableView(i, &r.Tables[i])
		page.Body.Views, page.Links = append(page.Body.Views, view), append(page.Links, view.Link)
	}
	return page.write(w, "drift.html")
}

func newDriftTableView(index int, t *drift.Table) driftTableView {
	view := driftTableView{Table: t, Link: tableLink(index, t.Schema, t.Name)}
	for _, d := range t.Broken {
		switch {
		case d.Alert():
			view.add(d, string(d.Status), bad)
		case d.Paused:
			view.add(d, "paused", warn)
		default:
			view.add(d, string(d.Status), warn)
		}
	}
	for _, d := range t.Mended {
		view.add(d, "mended", good)
	}
	for _, d := range t.New {
		view.add(d, "new", plain)
	}
	view.Link.Badge, view.Link.Tone = view.state()
	for _, event := range slices.Concat(view.Alerts, view.Others, view.Quiet) {
		view.Link.Items = append(view.Link.Items, event.Verdict+" "+event.Sentence())
	}
	return view
}

func (v *driftTableView) add(d drift.Dependency, verdict string, t tone) {
	event := eventView{Dependency: d, Words: []word{{Text: d.Claim}}, Verdict: verdict, Tone: t}
	if parsed, err := rule.Parse(d.Rule); err == nil {
		event.Words = pieces(parsed.Claim)
		if sql, err := sqlgen.Check(parsed, nil); err == nil {
			event.SQL = sql + ";"
		}
	}
	switch {
	case !d.Watched():
		event.Tone = faint
		v.Quiet = append(v.Quiet, event)
	case t == bad:
		v.Alerts = append(v.Alerts, event)
	default:
		v.Others = append(v.Others, event)
	}
}

func (v *driftTableView) state() (string, tone) {
	switch {
	case len(v.Alerts) > 0:
		return comma(len(v.Alerts)) + " broken", bad
	case v.Error != "":
		return "failed", bad
	case len(v.Warnings) > 0:
		return "warning", warn
	case len(v.Others)+len(v.Changes) > 0:
		return "changed", plain
	case v.Skipped != "":
		return "skipped", faint
	}
	return "steady", faint
}
