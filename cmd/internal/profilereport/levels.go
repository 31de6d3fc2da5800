package profilereport

import (
	"fmt"

	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// levels writes the work done on each level, as in the paper's Figure 7.
func (r *renderer) levels(t *profile.Table) {
	const layout = "%5s %10s %14s %14s %9s"
	r.line(0, "")
	r.line(2, r.Style.Bold(fmt.Sprintf(layout, "depth", "nodes", "candidates", "dependencies", "seconds")))
	for _, l := range t.Levels {
		r.line(2, fmt.Sprintf(layout, words.Number(l.Context), words.Number(l.Nodes), words.Number(l.Candidates), words.Number(l.Dependencies), fmt.Sprintf("%.3f", l.Seconds)))
	}
	r.line(2, fmt.Sprintf("Read and ranked in %.3f s, discovered in %.3f s.", t.Seconds.Read, t.Seconds.Discover))
}
