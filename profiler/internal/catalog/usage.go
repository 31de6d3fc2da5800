package catalog

import (
	"context"

	"github.com/pgorder/pgorder/sqlgen/profile"
)

// The counters are those of pg_stat_user_tables and pg_stat_user_indexes. Sizes come from
// relpages, as pg_relation_size would wait for a lock.
const usageQuery = `
	WITH RECURSIVE family(owner, root, member) AS (
	  SELECT oid, oid, oid FROM unnest($1::oid[]) oid
	  UNION SELECT indrelid, indexrelid, indexrelid FROM pg_index WHERE indrelid = ANY($1) AND indisvalid
	  UNION SELECT owner, root, inhrelid FROM family JOIN pg_inherits ON inhparent = member
	), totals AS (
	  SELECT owner, root, sum(greatest(relpages, 0)) * current_setting('block_size')::int8 AS bytes,
	         sum(pg_stat_get_numscans(member))::int8 AS scans
	  FROM family JOIN pg_class ON oid = member GROUP BY owner, root
	)
	SELECT owner, root = owner, relname, bytes, scans,
	       EXISTS (SELECT FROM pg_index JOIN pg_constraint ON conrelid = indrelid
	               WHERE indexrelid = root AND contype = 'f' AND indkey[0] = ANY(conkey))
	FROM totals JOIN pg_class ON oid = root
	WHERE relkind NOT IN ('v', 'f')
	ORDER BY owner, relname`

type usageRow struct {
	Table   uint32
	IsTable bool
	profile.IndexUsage
}

func (d *describer) usage(ctx context.Context) error {
	return each(ctx, d, usageQuery, func(row usageRow) {
		t := d.byOID[row.Table]
		if t.Usage == nil {
			t.Usage = &profile.Usage{}
		}
		if row.IsTable {
			t.Usage.Bytes, t.Usage.SeqScans = row.Bytes, row.Scans
		} else {
			t.Usage.IndexScans += row.Scans
			t.Usage.Indexes = append(t.Usage.Indexes, row.IndexUsage)
		}
	})
}
