package check

import (
	"context"

	"github.com/pgorder/pgorder/profiler/internal/read"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// InServer has the server sort the table: once for each group of parts that can share a sort,
// and again to count the rows that break a part.
func InServer(ctx context.Context, tx *session.Tx, request Request) (*Result, error) {
	p := newPlan(request)
	source, err := read.Open(ctx, tx, p.Table, p.columns, p.Where)
	if err != nil {
		return nil, err
	}
	from := source.From("")
	rows, err := queryCount(ctx, tx, "SELECT pg_catalog.count(*) FROM "+from)
	if err != nil {
		return nil, err
	}
	if err := p.findPairs(ctx, tx, from); err != nil {
		return nil, err
	}
	for _, each := range p.parts {
		if each.pairs == nil {
			continue
		}
		if each.violatingRows, err = count(ctx, tx, from, each.claim, p.Memory); err != nil {
			return nil, err
		}
	}
	result := p.result(rows)
	return result, p.fetch(ctx, tx, result)
}

func (p *plan) findPairs(ctx context.Context, tx *session.Tx, from string) error {
	claims, carry := make([]rule.Claim, len(p.parts)), make([]string, len(p.label))
	for i, each := range p.parts {
		claims[i] = each.claim
	}
	for i, name := range p.label {
		carry[i] = quote.Ident(name)
	}
	for _, scan := range sqlgen.Scans(from, claims, carry, maxPairs) {
		err := eachRow(ctx, tx, scan.SQL, func(values [][]byte) {
			each, both := p.parts[number(values[0])], texts(values[1:])
			each.pairs = append(each.pairs, Pair{each.problem(), newRow(p.label, both), newRow(p.label, both[len(carry):])})
		})
		if err != nil {
			return err
		}
	}
	return nil
}
