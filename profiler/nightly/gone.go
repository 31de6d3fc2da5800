package nightly

import (
	"context"
	"slices"

	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/profiler/nightly/internal/examine"
	"github.com/pgorder/pgorder/profiler/nightly/internal/state"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

// planGone adds the tables that have a history and exist no more, or have become part of
// something else. Those that are only left out of this run's selection stay as they are.
func (r *runner) planGone(ctx context.Context, p *plan) error {
	stored, err := r.Store.Tables(ctx)
	if err != nil {
		return stateError(err)
	}
	var gone []state.TableName
	for _, table := range stored {
		if _, planned := p.places[table]; planned {
			continue
		}
		identity, err := r.DB.Identify(ctx, table.Schema, table.Name)
		if err != nil {
			return err
		}
		if identity == nil {
			gone = append(gone, table)
		} else if cause := r.leftOut(ctx, p, table, identity); cause != "" {
			p.task(table).LeftOut = cause
		}
	}
	if len(gone) == 0 {
		return nil
	}
	newcomers, err := r.newcomers(ctx, p, stored)
	if err != nil {
		return err
	}
	for _, table := range gone {
		if successor, renamed := r.successor(ctx, table, newcomers); renamed {
			p.task(successor).RenamedFrom = &table
		} else {
			p.task(table)
		}
	}
	return nil
}

// leftOut says why a table that was stored in its own right is now examined only if it is named,
// or is "". One that was stored as a member has been named before, and may be again.
func (r *runner) leftOut(ctx context.Context, p *plan, table state.TableName, identity *profiler.Identity) (cause string) {
	if identity.Extension != "" && len(r.options.Selection.Tables) == 0 {
		cause = "it belongs to the extension " + quote.Ident(identity.Extension)
	}
	for _, parent := range identity.Ancestors {
		if i, planned := p.places[state.TableName{Schema: parent.Schema, Name: parent.Name}]; planned && p.tasks[i].Profile != nil {
			cause = "its rows are examined as part of " + quote.Table(parent.Schema, parent.Name)
		}
	}
	if cause == "" {
		return ""
	}
	if record, err := r.Store.Latest(ctx, table); err != nil || record == nil || record.Layout.Member {
		return ""
	}
	return cause
}

// newcomer is a table of this run that the last one did not have.
type newcomer struct {
	name    state.TableName
	columns []profiler.ColumnIdentity
}

// newcomers returns them by OID.
func (r *runner) newcomers(ctx context.Context, p *plan, stored []state.TableName) (map[uint32]newcomer, error) {
	found := map[uint32]newcomer{}
	for _, task := range p.tasks {
		if !storable(task.Table) || slices.Contains(stored, task.Table) {
			continue
		}
		identity, err := r.DB.Identify(ctx, task.Table.Schema, task.Table.Name)
		if err != nil {
			return nil, err
		}
		if identity != nil {
			found[identity.OID] = newcomer{task.Table, identity.Columns}
		}
	}
	return found, nil
}

// successor returns the new name of a table that was only renamed. A record that cannot be read is
// for its table's own task to report.
func (r *runner) successor(ctx context.Context, gone state.TableName, newcomers map[uint32]newcomer) (state.TableName, bool) {
	record, err := r.Store.Latest(ctx, gone)
	if err != nil || record == nil {
		return state.TableName{}, false
	}
	successor := newcomers[record.Layout.OID]
	// After a restore, the same OID may belong to any table.
	return successor.name, slices.ContainsFunc(successor.columns, func(c profiler.ColumnIdentity) bool {
		return slices.Contains(record.Layout.Columns, state.Column(c))
	})
}

// closeOldNames marks the old name of each renamed table as gone, and adds it to tables. That
// waits until the new name has the history, so that a crash or a full disk loses none.
func (r *runner) closeOldNames(ctx context.Context, p *plan, tables []drift.Table) ([]drift.Table, error) {
	for _, task := range p.tasks {
		if task.RenamedFrom == nil {
			continue
		}
		if record, err := r.Store.Latest(ctx, task.Table); err != nil || record == nil || record.Run != p.run.ID {
			continue
		}
		old := examine.Task{Night: p.night, Source: p.source}
		old.Table, old.RenamedTo = *task.RenamedFrom, quote.Table(task.Table.Schema, task.Table.Name)
		table, err := r.ExamineAndSave(ctx, old)
		if err != nil {
			return nil, err
		}
		tables = append(tables, table)
	}
	return tables, nil
}
