package verify

import (
	"context"
	"regexp"
	"slices"

	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

var limit = regexp.MustCompile(`\nLIMIT 1\b`)

// planNode is a node of EXPLAIN's JSON.
type planNode struct {
	Type  string     `json:"Node Type"`
	Index string     `json:"Index Name"`
	Plans []planNode `json:"Plans"`
}

// servingIndexes reports whether the server would test the claims without sorting the table, and
// by which indexes. The planner is asked, because an index that is far from the table's
// physical order is slower than any sort.
func servingIndexes(ctx context.Context, tx *session.Tx, from string, claims []rule.Claim) (indexes []string, served bool, err error) {
	// Each query reads the table again, and one read serves any number of claims locally.
	const mostScans, mostNamed = 2, 3
	scans := sqlgen.Scans(from, claims, nil, 1)
	if len(scans) > mostScans {
		return nil, false, nil
	}
	served = true
	var visit func(planNode)
	visit = func(node planNode) {
		if name := "the index " + quote.Ident(node.Index); node.Index != "" && !slices.Contains(indexes, name) {
			indexes = append(indexes, name)
		}
		served = served && node.Type != "Sort"
		for _, child := range node.Plans {
			visit(child)
		}
	}
	for _, scan := range scans {
		var plans []struct{ Plan planNode }
		// A claim that holds takes every row, so the plan must not count on stopping early.
		query := "EXPLAIN (FORMAT JSON) " + limit.ReplaceAllString(scan.SQL, "")
		if err := tx.QueryRow(ctx, query).Scan(&plans); err != nil {
			return nil, false, err
		}
		visit(plans[0].Plan)
	}
	if len(indexes) > mostNamed {
		indexes = []string{"its indexes"}
	}
	return indexes, served, nil
}
