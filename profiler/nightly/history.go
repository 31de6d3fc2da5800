package nightly

import (
	"context"
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/profiler/nightly/internal/state"
)

// History returns the stored runs, and how long each dependency has held in the tables that
// match any of the patterns, or in all. It only reads the state, and may do so during a run.
func History(ctx context.Context, from State, tablePatterns ...string) (*drift.History, error) {
	store, err := from.open(ctx, readOnly)
	if err != nil {
		return nil, err
	}
	defer store.Close()
	source, err := store.Source(ctx)
	if err != nil {
		return nil, stateError(err)
	}
	runs, err := store.Runs(ctx)
	if err != nil {
		return nil, stateError(err)
	}
	tables, err := store.Tables(ctx)
	if err != nil {
		return nil, stateError(err)
	}
	if tables, err = matching(tables, tablePatterns); err != nil {
		return nil, err
	}
	history := &drift.History{FormatVersion: drift.FormatVersion, Database: source.Database, Runs: runs, Tables: []drift.TableHistory{}}
	for _, table := range tables {
		record, err := store.Latest(ctx, table)
		if err != nil {
			return nil, stateError(err)
		}
		if record != nil {
			history.Tables = append(history.Tables, drift.TableHistory{Schema: table.Schema, Name: table.Name, Dependencies: record.Ledger})
		}
	}
	return history, nil
}

func matching(tables []state.TableName, texts []string) ([]state.TableName, error) {
	if len(texts) == 0 {
		return tables, nil
	}
	patterns := make([]catalog.Pattern, len(texts))
	for i, text := range texts {
		var err error
		if patterns[i], err = catalog.ParsePattern(text, 2); err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(tables, func(table state.TableName) bool { return matchesAny(patterns[i:i+1], table) }) {
			return nil, fmt.Errorf("no table in the state matches %q", text)
		}
	}
	return slices.DeleteFunc(tables, func(table state.TableName) bool { return !matchesAny(patterns, table) }), nil
}
