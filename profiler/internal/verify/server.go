package verify

import (
	"context"
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/profiler/internal/read"
	"github.com/pgorder/pgorder/sqlgen"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// The size of a [Probe].
const (
	probePages = 100
	probeRows  = 20_000
)

// inServer has the server sort the table: once for each group of parts that can share a sort,
// and again to count the rows that break a part.
func (p *plan) inServer(ctx context.Context, source *read.Source) (rows int64, err error) {
	from, counted := source.From(), source.From()
	if p.Depth != Count {
		counted = "(SELECT FROM " + from + " LIMIT 2) AS pgorder_has_pair"
	}
	if rows, err = queryCount(ctx, p.tx, "SELECT pg_catalog.count(*) FROM "+counted); err != nil {
		return 0, err
	}
	if p.Depth == Probe {
		from = p.probed()
	}
	if err := p.findPairs(ctx, from); err != nil {
		return 0, err
	}
	for _, each := range p.parts {
		if each.broken && p.Depth == Count {
			if each.violatingRows, err = count(ctx, p.tx, from, each.Claim, p.memory); err != nil {
				return 0, err
			}
		}
	}
	return rows, nil
}

// probed returns a FROM item for some rows from all over the table.
func (p *plan) probed() string {
	from := p.Table.SQL()
	if p.Table.Sampleable && p.Table.Pages > probePages {
		from += fmt.Sprintf(" TABLESAMPLE SYSTEM (%g) REPEATABLE (0)", 100*probePages/float64(p.Table.Pages))
	}
	if p.Where != "" {
		from += " WHERE (" + p.Where + ")"
	}
	return fmt.Sprintf("(SELECT %s FROM %s LIMIT %d) AS sample", quote.Idents(distinct(slices.Concat(p.label, p.columns))), from, probeRows)
}

func (p *plan) findPairs(ctx context.Context, from string) error {
	claims, carry := make([]rule.Claim, len(p.parts)), make([]string, len(p.label))
	for i, each := range p.parts {
		claims[i] = each.Claim
	}
	for i, name := range p.label {
		carry[i] = quote.Ident(name)
	}
	for _, scan := range sqlgen.Scans(from, claims, carry, min(max(p.Examples, 1), maxPairs)) {
		err := eachRow(ctx, p.tx, scan.SQL, func(values [][]byte) {
			each, both := p.parts[number(values[0])], texts(values[1:])
			each.broken, each.pairs = true, append(each.pairs, [2]Row{newRow(p.label, both), newRow(p.label, both[len(carry):])})
		})
		if err != nil {
			return err
		}
	}
	return nil
}
