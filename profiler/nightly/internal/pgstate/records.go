package pgstate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype/zeronull"

	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/profiler/nightly/internal/state"
)

// Source implements [state.Store].
func (s *Store) Source(ctx context.Context) (state.Source, error) {
	var source state.Source
	err := s.Pool.QueryRow(ctx, `SELECT source FROM pgorder_state`).Scan(&source)
	return source, err
}

// SetSource implements [state.Store].
func (s *Store) SetSource(ctx context.Context, source state.Source) error {
	_, err := s.Pool.Exec(ctx, `UPDATE pgorder_state SET source = $1`, &source)
	return err
}

// Runs implements [state.Store].
func (s *Store) Runs(ctx context.Context) ([]drift.Run, error) {
	rows, _ := s.Pool.Query(ctx, `SELECT id, started, scheduled, finished, totals FROM runs ORDER BY id`)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (drift.Run, error) {
		var run drift.Run
		var scheduled, finished zeronull.Timestamptz
		err := row.Scan(&run.ID, &run.Started, &scheduled, &finished, &run.Totals)
		run.Started, run.Scheduled, run.Finished = run.Started.UTC(), time.Time(scheduled).UTC(), time.Time(finished).UTC()
		return run, err
	})
}

// SaveRun implements [state.Store].
func (s *Store) SaveRun(ctx context.Context, run drift.Run) error {
	_, err := s.Pool.Exec(ctx, `
		INSERT INTO runs (id, started, scheduled, finished, totals) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (id) DO UPDATE SET finished = excluded.finished, totals = excluded.totals`,
		run.ID, run.Started, zeronull.Timestamptz(run.Scheduled), zeronull.Timestamptz(run.Finished), run.Totals)
	return err
}

// Tables implements [state.Store].
func (s *Store) Tables(ctx context.Context) ([]state.TableName, error) {
	rows, _ := s.Pool.Query(ctx, `SELECT schema_name, table_name FROM latest_results WHERE NOT gone`)
	tables, err := pgx.CollectRows(rows, pgx.RowToStructByPos[state.TableName])
	slices.SortFunc(tables, state.TableName.Compare)
	return tables, err
}

// Latest implements [state.Store].
func (s *Store) Latest(ctx context.Context, table state.TableName) (*state.Record, error) {
	var data []byte
	err := s.Pool.QueryRow(ctx, `
		SELECT record FROM results WHERE schema_name = $1 AND table_name = $2 ORDER BY run DESC LIMIT 1`,
		table.Schema, table.Name).Scan(&data)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	record, err := state.DecodeRecord(data)
	if err != nil {
		return nil, fmt.Errorf("the table's newest row in %s.results cannot be read: %w", s.Schema, err)
	}
	return record, nil
}

// Save implements [state.Store]. A worker that was given up for dead may still turn up with a
// record: that is dropped if the table has one for the run, or if the run is over.
func (s *Store) Save(ctx context.Context, record *state.Record) error {
	_, err := s.Pool.Exec(ctx, `
		INSERT INTO results (schema_name, table_name, run, baseline, gone, record)
		SELECT $1, $2, id, $4, $5, $6 FROM runs
		WHERE id = $3 AND finished IS NULL AND id = (SELECT max(id) FROM runs)
		ON CONFLICT DO NOTHING`,
		record.Schema, record.Name, record.Run, record.Baseline, record.Gone, record)
	return err
}

// Drift returns the tables' parts of a run's report, as far as they are stored.
func (s *Store) Drift(ctx context.Context, run int64) ([]drift.Table, error) {
	rows, _ := s.Pool.Query(ctx, `SELECT record -> 'drift' FROM results WHERE run = $1`, run)
	return pgx.CollectRows(rows, pgx.RowTo[drift.Table])
}

// Prune implements [state.Store].
func (s *Store) Prune(ctx context.Context, before int64) error {
	_, err := s.Pool.Exec(ctx, `
		DELETE FROM results AS r
		WHERE run < $1 AND NOT baseline AND EXISTS (
			SELECT FROM results AS later
			WHERE (later.schema_name, later.table_name) = (r.schema_name, r.table_name) AND later.run > r.run)`, before)
	if err != nil {
		return err
	}
	_, err = s.Pool.Exec(ctx, `DELETE FROM runs WHERE id < $1 AND NOT EXISTS (SELECT FROM results WHERE run = runs.id)`, before)
	return err
}
