package html

import (
	"fmt"
	"io"
	"strings"

	"github.com/pgorder/pgorder/cmd/internal/advisereport"
	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/profiler/advise"
)

type adviceView struct {
	// Queries are in the order of the time that they have to save.
	Queries []queryView
	Changes []sharedChangeView
}

type sharedChangeView struct {
	*advise.SharedChange
	Kind, Serves string
}

type queryView struct {
	*advise.Query
	Link link
	// Start is the statement's first words.
	Start              string
	Saved, Gain, Means string
	Offers             []offerView
	Changes            []changeView
}

type offerView struct {
	*advise.Suggestion
	Diff              []diffLine
	Speedup, Expected string
	// Bar is the new time as a percentage of the old.
	Bar float64
}

type changeView struct {
	*advise.SchemaChange
	Kind, Effect, Size string
	Diff               []diffLine
}

// Advice writes each query with its suggestions and schema changes: the diff, the plans and the gain.
func Advice(w io.Writer, r *advise.Report) error {
	page := page[adviceView]{
		Kind: "advise", Title: "Faster queries", Subtitle: "Rewrites and indexes that give the same rows", Searches: "queries", Direct: true,
	}
	for i, q := range advisereport.Ranked(r) {
		view := newQueryView(i, q)
		page.Body.Queries, page.Links = append(page.Body.Queries, view), append(page.Links, view.Link)
	}
	for i := range r.SchemaChanges {
		c := &r.SchemaChanges[i]
		page.Body.Changes = append(page.Body.Changes, sharedChangeView{c, advisereport.Kind(c.Kind), advisereport.Serves(c)})
	}
	page.Figures = adviceFigures(r)
	return page.write(w, "advice.html")
}

func newChangeView(q *advise.Query, c *advise.SchemaChange) changeView {
	view := changeView{SchemaChange: c, Kind: advisereport.Kind(c.Kind), Effect: advisereport.Effect(c)}
	if c.Bytes > 0 {
		view.Size = words.Bytes(c.Bytes)
	}
	if c.SQL != "" {
		view.Diff = parseDiff(q.Diff(&advise.Suggestion{SQL: c.SQL}))
	}
	return view
}

func newQueryView(index int, q *advise.Query) queryView {
	text := strings.Join(strings.Fields(q.SQL), " ")
	view := queryView{
		Query: q, Link: link{ID: fmt.Sprint("query-", index+1), Name: q.Origin, Items: []string{text}},
		Start: fmt.Sprintf("%.200s", text), Gain: advisereport.Gain(q), Means: advisereport.Means(q),
	}
	if seconds := advisereport.SavedSeconds(q); seconds > 0 {
		view.Saved = words.Duration(seconds)
	}
	for i := range q.SchemaChanges {
		view.Changes = append(view.Changes, newChangeView(q, &q.SchemaChanges[i]))
	}
	for i := range q.Suggestions {
		s := &q.Suggestions[i]
		offer := offerView{Suggestion: s, Diff: parseDiff(q.Diff(s))}
		if t := s.Timing; t != nil && t.BeforeSeconds > 0 {
			offer.Speedup, offer.Bar = advisereport.Times(t.Speedup), min(max(100*t.AfterSeconds/t.BeforeSeconds, 0.5), 100)
		}
		if s.Estimate != nil {
			offer.Expected = advisereport.Expected(s.Estimate)
		}
		view.Offers = append(view.Offers, offer)
	}
	switch {
	case q.Failed:
		view.Link.Badge, view.Link.Tone = "failed", bad
	case len(view.Offers) == 0 && len(view.Changes) > 0:
		view.Link.Badge, view.Link.Tone = view.Changes[0].Kind, warn
	case len(view.Offers) == 0:
		view.Link.Badge, view.Link.Tone = "as is", faint
	case view.Offers[0].Speedup != "":
		view.Link.Badge, view.Link.Tone = view.Offers[0].Speedup, good
	default:
		view.Link.Badge, view.Link.Tone = "rewrite", good
	}
	return view
}

func adviceFigures(r *advise.Report) []figure {
	var rewritten, failed int
	var best float64
	for _, q := range r.Queries {
		switch {
		case q.Failed:
			failed++
		case len(q.Suggestions) > 0:
			rewritten++
			if timing := q.Suggestions[0].Timing; timing != nil {
				best = max(best, timing.Speedup)
			}
		}
	}
	figures := []figure{counter(len(r.Queries), "query", "queries", plain), counter(rewritten, "has a rewrite", "have a rewrite", good)}
	if len(r.SchemaChanges) > 0 {
		figures = append(figures, counter(len(r.SchemaChanges), "schema change", "schema changes", warn))
	}
	if best > 0 {
		figures = append(figures, figure{Value: advisereport.Times(best), Label: "best measured gain", Tone: good})
	}
	if failed > 0 {
		figures = append(figures, counter(failed, "failed", "failed", bad))
	}
	return figures
}
