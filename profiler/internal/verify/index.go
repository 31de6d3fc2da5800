package verify

import (
	"context"
	"slices"
	"strings"

	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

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
	queries := sortingQueries(from, claims)
	if len(queries) > mostScans {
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
	for _, query := range queries {
		var plans []struct{ Plan planNode }
		if err := tx.QueryRow(ctx, "EXPLAIN (FORMAT JSON) "+query).Scan(&plans); err != nil {
			return nil, false, err
		}
		visit(plans[0].Plan)
	}
	if len(indexes) > mostNamed {
		indexes = []string{"its indexes"}
	}
	return indexes, served, nil
}

// sortingQueries returns a query for each order that the claims need. A claim that holds takes
// every row, so none has a limit that the planner could count on.
func sortingQueries(from string, claims []rule.Claim) (queries []string) {
	var others []rule.Claim
	for _, c := range claims {
		if c.Form == rule.Band {
			queries = append(queries, "SELECT * FROM "+bandRows(from, c, catalog.NoUnit, nil)+" ORDER BY l")
		} else {
			others = append(others, c)
		}
	}
	for _, scan := range sqlgen.Scans(from, others, nil, 1) {
		queries = append(queries, strings.TrimSuffix(scan.SQL, "\nLIMIT 1"))
	}
	return queries
}
