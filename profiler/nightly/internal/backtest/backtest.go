// Package backtest profiles the older half of a table, to learn what a profile made back then
// would have promised. It uses the ranks that tonight's profile has read, and no query of its own.
package backtest

import (
	"context"
	"slices"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/internal/mine"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// The copy and its search are outside the budget of --memory, so they are kept small.
const (
	maxRows      = 50_000
	maxCells     = 1 << 20
	searchMemory = 16 << 20
)

// OlderRows is a copy of a table's oldest rows: half of them, or as many as the limits allow.
type OlderRows struct {
	table profile.Table
	ranks [][]uint32
}

// Copy is a [mine.Observer].
func (o *OlderRows) Copy(r *fastod.Relation, t *profile.Table) {
	rows := oldest(r, t, min(r.Rows()/2, maxRows, maxCells/max(r.Columns(), 1)))
	o.table = profile.Table{Columns: slices.Clone(t.Columns), Structure: t.Structure, RowsRead: int64(len(rows))}
	o.ranks = make([][]uint32, r.Columns())
	for c := range o.ranks {
		ranks := r.Ranks(c)
		o.ranks[c] = make([]uint32, len(rows))
		for i, row := range rows {
			o.ranks[c][i] = ranks[row]
		}
	}
}

// oldest goes by a primary key that is one integer, and otherwise by the order of the scan.
func oldest(r *fastod.Relation, t *profile.Table, n int) []int {
	key := slices.IndexFunc(t.Columns, func(c profile.Column) bool {
		return slices.Equal(t.PrimaryKey(), []string{c.Name}) && slices.Contains([]string{"smallint", "integer", "bigint"}, c.Type)
	})
	rows := make([]int, 0, n)
	for row := 0; row < r.Rows() && len(rows) < n; row++ {
		if key < 0 || int(r.Ranks(key)[row]) < n {
			rows = append(rows, row)
		}
	}
	return rows
}

// Profile searches the rows as tonight's were searched, as deep as findings can be strong.
// It returns nil if there are none.
func (o *OlderRows) Profile(ctx context.Context, tonight *profile.Table) (*profile.Table, error) {
	if o.table.RowsRead == 0 {
		return nil, nil
	}
	for c, ranks := range o.ranks {
		o.ranks[c] = fastod.Rank(ranks)
	}
	relation, err := fastod.NewRelation(o.ranks)
	if err != nil {
		return nil, err
	}
	older := o.table
	return &older, mine.Table(ctx, relation, &older, mine.Options{
		MaxContext:    fastod.UpTo(max(min(tonight.SearchedContext, profile.MeasuredContext), 0)),
		AscendingOnly: tonight.AscendingOnly, MaxError: tonight.MaxError, Memory: searchMemory,
	})
}
