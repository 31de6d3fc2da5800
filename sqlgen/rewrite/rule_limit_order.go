package rewrite

import (
	"fmt"

	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
)

func init() { register(45, "limit-order", limitOrder) }

// limitOrder takes a batch from an index. With no ORDER BY, the planner expects a scan of the table
// to meet enough rows soon, though they may all lie at its far end.
//
//	WHERE began < '2025-02-08' LIMIT 500  →  WHERE began < '2025-02-08' ORDER BY began LIMIT 500
//
// The query allowed any 500 rows, and these may be other ones.
func limitOrder(b *block) []change {
	q := b.Select
	if q.LimitCount == nil || q.LimitCount.GetAConst().GetIsnull() || q.LimitOffset != nil || b.TakesFirstRows() || len(q.DistinctClause) > 0 ||
		len(b.Sources) > 1 || q.WhereClause == nil || !b.feedsResult() {
		return nil
	}
	for _, c := range b.comparisons {
		if through, _ := b.pathTo(c.column); through.Sorted && c.plain() && !c.equality && b.columnSQL(c.column) != "" {
			return []change{{
				at: b.at(), narrows: b.tablesOf(c.column), onlyLosesRows: true,
				reason: fmt.Sprintf("The LIMIT allows any of the rows, and asking for the first by %s has them read from %s, wherever they lie in the table.",
					quoteName(c.column), through),
				edit: func(e *syntax.Editor) { e.AddOrder(q, b.columnSQL(c.column)) },
			}}
		}
	}
	return nil
}
