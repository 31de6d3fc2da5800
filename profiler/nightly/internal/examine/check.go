package examine

import (
	"context"
	"fmt"
	"strings"

	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/profiler/nightly/internal/ledger"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

func (x *Examiner) checker(task Task) ledger.Checker {
	return func(ctx context.Context, rules []rule.Rule, maxError float64) ([]ledger.Outcome, error) {
		verdicts, err := x.DB.Check(ctx, rules, profiler.CheckOptions{MaxError: maxError, Examples: task.Examples})
		outcomes := make([]ledger.Outcome, len(verdicts))
		for i, v := range verdicts {
			if v.Err != nil && ctx.Err() == nil {
				x.Logger(task.Run, task.Table).WarnContext(ctx, "check failed", "rule", v.Rule.String(), "error", v.Err)
			}
			outcomes[i] = ledger.Outcome{
				Broken: v.Broken(), RowSecurity: v.RowSecurity, Failure: session.Storable(v.Err),
				Violation: drift.Violation{Rows: v.ViolatingRows, TableRows: v.Rows, Examples: offenders(v)},
			}
		}
		return outcomes, err
	}
}

// offenders names the rows to remove, or where those are not known, pairs that hold one.
// It keeps no value but their keys.
func offenders(v profiler.Verdict) []string {
	if len(v.Key) == 0 {
		return nil
	}
	var examples []string
	for _, row := range v.Suspects {
		examples = append(examples, keyText(v.Key, row))
	}
	if examples != nil {
		return examples
	}
	for _, pair := range v.Pairs {
		examples = append(examples, keyText(v.Key, pair.First)+" and "+keyText(v.Key, pair.Second))
	}
	return examples
}

func keyText(columns []string, row profiler.Row) string {
	names, values := quote.Idents(columns), fmt.Sprintf("%.200s", strings.Join(row.Key, ", "))
	if len(columns) > 1 {
		return fmt.Sprintf("(%s) = (%s)", names, values)
	}
	return names + " = " + values
}
