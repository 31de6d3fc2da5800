// Package verify answers one question: do these claims hold on this table, and which rows break them?
//
// [Verifier.Check] tests stated claims. It ranks a table that fits in memory, and leaves a larger
// one to the server's sorts. [Candidates] tests what a sample suggests, round after round.
//
// A claim holds only if a strategy knows its form and has tested every row. Any other is an error.
package verify

import (
	"context"
	"errors"
	"fmt"

	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/memory"
	"github.com/pgorder/pgorder/profiler/internal/read"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/condition"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// Verifier tests claims on the tables of one database. It is safe for concurrent use.
type Verifier struct {
	Pool   *session.Pool
	Memory *memory.Budget
}

// Depth is how much to find out about a claim.
type Depth uint8

const (
	// Count tests every row, and finds the fewest to remove for each part of a claim to hold.
	Count Depth = iota
	// Decide tests every row, and may stop at the first pair that breaks a claim.
	Decide
	// Probe is Decide on a few thousand rows from all over the table, so it can only refute.
	Probe
)

// Request says what to test.
type Request struct {
	Table  *catalog.Table
	Where  string
	Claims []rule.Claim
	Depth  Depth
	// Examples is the most rows to list for a claim, and Show more columns to list them with.
	Examples int
	Show     []string
}

// Result has an outcome for each claim.
type Result struct {
	// Rows is the number of rows tested. Only [Count] always counts past two.
	Rows int64
	// Key names the columns that identify a row: the primary key, or else ctid, or else none.
	Key      []string
	Outcomes []Outcome
}

// Outcome is what breaks a claim. It is empty if nothing does.
type Outcome struct {
	Broken      bool
	BrokenParts []rule.Claim
	// ViolatingRows and Suspects are for [Count].
	ViolatingRows int64
	Suspects      []Row
	Pairs         []Pair
	// Columns are those worth showing beside the key.
	Columns []string
}

// Pair is two rows that break a claim.
type Pair struct {
	// Problem is "swap", "split" or "duplicate". For the last two, Tie names the columns
	// on which the rows agree.
	Problem       string
	Tie           []string
	First, Second Row

	part rule.Claim
}

// Possible says why a claim cannot be tested on a table, if that is so.
func Possible(table *catalog.Table, c rule.Claim) error {
	if table.Error != "" {
		return errors.New(table.Error)
	}
	if err := knownForm(c); err != nil {
		return err
	}
	for _, name := range c.Columns() {
		a := table.Attribute(name)
		if a == nil {
			return fmt.Errorf("the table has no column %s", quote.Ident(name))
		}
		if reason := a.Unusable(); reason != "" {
			return fmt.Errorf("column %s: %s", quote.Ident(name), reason)
		}
	}
	if table.Skipped != "" {
		return errors.New(table.Skipped)
	}
	return nil
}

func knownForm(c rule.Claim) error {
	switch c.Form {
	case rule.Orders, rule.OrdersEach, rule.Alike, rule.Determines, rule.Equivalent, rule.Compatible, rule.Unique:
		return nil
	default:
		return fmt.Errorf("a claim of form %d cannot be tested", c.Form)
	}
}

// Check tests the claims in a transaction of its own.
func (v *Verifier) Check(ctx context.Context, request Request) (result *Result, err error) {
	if request.Where, err = condition.Clean(request.Where); err != nil {
		return nil, err
	}
	for _, c := range request.Claims {
		if err := Possible(request.Table, c); err != nil {
			return nil, err
		}
	}
	for _, s := range v.strategies(request) {
		if result, err = v.attempt(ctx, request, s); !errors.Is(err, read.ErrTooLarge) {
			break
		}
	}
	return result, err
}

// strategy is one way to test a plan, and the memory that it may take.
type strategy struct {
	test   func(*plan, context.Context, *read.Source) (rows int64, err error)
	memory int64
}

// strategies lists what to try, in order, until one has room.
func (v *Verifier) strategies(request Request) (list []strategy) {
	// A table of narrow rows needs several times its size on disk.
	const pageSize, smallTableFactor = 8192, 4
	table := request.Table
	if request.Depth != Count {
		return []strategy{{test: (*plan).inServer}}
	}
	if table.Pages*pageSize < v.Memory.Share/smallTableFactor {
		list = append(list, strategy{(*plan).inMemory, v.Memory.Share})
	}
	if request.Where != "" || table.EstimatedRows*leastRowBytes < 2*v.Memory.Total {
		list = append(list, strategy{(*plan).inMemory, v.Memory.Total})
	}
	return append(list, strategy{(*plan).inServer, v.Memory.Share})
}

func (v *Verifier) attempt(ctx context.Context, request Request, s strategy) (result *Result, err error) {
	err = v.Memory.With(ctx, s.memory, func() error {
		return v.Pool.Read(ctx, session.Pinned, func(tx *session.Tx) error {
			p := newPlan(request, tx, s.memory)
			source, err := read.Open(ctx, tx, p.Table, p.columns, p.Where)
			if err != nil {
				return err
			}
			rows, err := s.test(p, ctx, source)
			if err != nil {
				return err
			}
			result = p.result(rows)
			return p.fetch(ctx, tx, result)
		})
	})
	if err != nil {
		return nil, err
	}
	for _, o := range result.Outcomes {
		for i := range o.Pairs {
			o.Pairs[i].explain()
		}
	}
	return result, nil
}
