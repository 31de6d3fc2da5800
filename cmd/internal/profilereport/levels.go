package profilereport

import (
	"fmt"

	"github.com/dustin/go-humanize"

	"github.com/pgorder/pgorder/sqlgen/profile"
)

// levels writes the work done on each level, as in the paper's Figure 7.
func (r *renderer) levels(t *profile.Table) {
	const layout = "%5s %10s %14s %14s %9s"
	comma := func(n int) string { return humanize.Comma(int64(n)) }
	r.line(0, "")
	r.line(2, r.Style.Bold(fmt.Sprintf(layout, "depth", "nodes", "candidates", "dependencies", "seconds")))
	for _, l := range t.Levels {
		r.line(2, fmt.Sprintf(layout, comma(l.Context), comma(l.Nodes), comma(l.Candidates), comma(l.Dependencies), fmt.Sprintf("%.3f", l.Seconds)))
	}
	r.line(2, fmt.Sprintf("Read and ranked in %.3f s, discovered in %.3f s.", t.Seconds.Read, t.Seconds.Discover))
}
