package html

import (
	"fmt"
	"io"
	"strings"

	"github.com/pgorder/pgorder/cmd/internal/advisereport"
	"github.com/pgorder/pgorder/profiler/advise"
)

type queryView struct {
	*advise.Query
	Link link
	// Start is the statement's first words.
	Start  string
	Offers []offerView
}

type offerView struct {
	*advise.Suggestion
	Diff    []diffLine
	Speedup string
	// Bar is the new time as a percentage of the old.
	Bar float64
}

// Advice writes each query with its suggestions: the diff, the plans and the gain.
func Advice(w io.Writer, r *advise.Report) error {
	page := page[[]queryView]{
		Kind: "advise", Title: "Faster queries", Subtitle: "Rewrites that return the same rows", Searches: "queries", Direct: true,
	}
	for i := range r.Queries {
		view := newQueryView(i, &r.Queries[i])
		page.Body, page.Links = append(page.Body, view), append(page.Links, view.Link)
	}
	page.Figures = adviceFigures(r.Queries)
	return page.write(w, "advice.html")
}

func newQueryView(index int, q *advise.Query) queryView {
	text := strings.Join(strings.Fields(q.SQL), " ")
	view := queryView{
		Query: q, Link: link{ID: fmt.Sprint("query-", index+1), Name: q.Origin, Items: []string{text}},
		Start: fmt.Sprintf("%.200s", text),
	}
	for i := range q.Suggestions {
		s := &q.Suggestions[i]
		offer := offerView{Suggestion: s, Diff: parseDiff(q.Diff(s))}
		if t := s.Timing; t != nil && t.BeforeSeconds > 0 {
			offer.Speedup, offer.Bar = advisereport.Times(t.Speedup), min(max(100*t.AfterSeconds/t.BeforeSeconds, 0.5), 100)
		}
		view.Offers = append(view.Offers, offer)
	}
	switch {
	case q.Failed:
		view.Link.Badge, view.Link.Tone = "failed", bad
	case len(view.Offers) == 0:
		view.Link.Badge, view.Link.Tone = "as is", faint
	case view.Offers[0].Speedup != "":
		view.Link.Badge, view.Link.Tone = view.Offers[0].Speedup, good
	default:
		view.Link.Badge, view.Link.Tone = "rewrite", good
	}
	return view
}

func adviceFigures(queries []advise.Query) []figure {
	var rewritten, failed int
	var best float64
	for _, q := range queries {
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
	figures := []figure{counter(len(queries), "query", "queries", plain), counter(rewritten, "has a rewrite", "have a rewrite", good)}
	if best > 0 {
		figures = append(figures, figure{Value: advisereport.Times(best), Label: "best measured gain", Tone: good})
	}
	if failed > 0 {
		figures = append(figures, counter(failed, "failed", "failed", bad))
	}
	return figures
}
