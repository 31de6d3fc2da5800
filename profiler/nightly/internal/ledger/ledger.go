// Package ledger carries a table's dependencies from one night to the next, and says what changed.
//
// It compares by implication. A dependency holds if tonight's profile implies it. If the profile
// does not, that may only mean that the search was shallower or sampled, so a watched dependency
// is then checked against the table itself, and only offending rows make it a break.
package ledger

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/pgorder/pgorder/internal/set"
	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/profiler/nightly/internal/state"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// Night is what a run asks of one table. It travels to workers as JSON.
type Night struct {
	Run     int64           `json:"run"`
	Started time.Time       `json:"started"`
	Table   state.TableName `json:"table"`
	// First says that no run has finished yet.
	First bool `json:"first,omitempty"`
	// Unreported lists the runs that were cut short. What they found is told again.
	Unreported []int64 `json:"unreported,omitempty"`

	// RenamedTo is the new name of a table that is gone, if its history carries on there.
	RenamedTo string `json:"renamed_to,omitempty"`
	// LeftOut says why a table that still exists is no longer examined by itself.
	LeftOut string `json:"left_out,omitempty"`

	Watches  []Watch `json:"watches,omitempty"`
	MaxError float64 `json:"max_error,omitempty"`
	// Ignore lists rules whose breaks raise no alert. IgnoreAll stands for every rule.
	Ignore    []string `json:"ignore,omitempty"`
	IgnoreAll bool     `json:"ignore_all,omitempty"`
	Accept    bool     `json:"accept,omitempty"`
	// AcceptIncidents lists the IDs of incidents to accept.
	AcceptIncidents []string `json:"accept_incidents,omitempty"`
}

// Watch is a rule that someone asked for: in the settings, or else by saving a rewrite.
type Watch struct {
	Rule    string `json:"rule"`
	Rewrite string `json:"rewrite,omitempty"`
}

// Ledger is one table's dependencies during one night. One call of Advance, Fail, Skip or Drop closes it.
type Ledger struct {
	night Night
	// record starts as a copy of the previous one.
	record  state.Record
	known   bool
	numbers *profile.Numbering
	entries []*entry
	byKey   map[string]*entry
	// unreported lists the incidents that were new in a run that was cut short.
	unreported []string
}

// Open starts a night from the table's previous record, which may be nil.
func Open(night Night, previous *state.Record) (*Ledger, error) {
	l := &Ledger{night: night, numbers: profile.NewNumbering(nil), byKey: map[string]*entry{}}
	l.record = state.Record{
		FormatVersion: state.FormatVersion, Run: night.Run, TableName: night.Table,
		Drift: drift.Table{Schema: night.Table.Schema, Name: night.Table.Name},
	}
	if previous == nil {
		return l, nil
	}
	l.known = !previous.Gone
	l.record.Layout, l.record.Profile = previous.Layout, previous.Profile
	for _, d := range previous.Ledger {
		if err := l.load(d); err != nil {
			return nil, fmt.Errorf("stored rule of run %d: %w", previous.Run, err)
		}
	}
	if slices.Contains(night.Unreported, previous.Run) {
		l.repeatUnreported(previous.Drift)
	}
	return l, nil
}

// Table is what the ledger may know and ask of the table tonight.
type Table struct {
	Layout state.Layout
	// Profile is nil if the table is not selected. Only the rules that someone asked for are then judged.
	Profile *profile.Table
	Check   Checker
	Older   OlderProfile
}

// OlderProfile profiles the older half of the rows that tonight's profile read. It may return nil.
type OlderProfile func(ctx context.Context, tonight *profile.Table) (*profile.Table, error)

// Advance judges every dependency by tonight's profile, and by a check where that is not enough.
func (l *Ledger) Advance(ctx context.Context, table Table) (*state.Record, error) {
	last, tonight := l.record.Profile, table.Profile
	l.followLayout(table.Layout)
	if err := l.applyWatches(); err != nil {
		return nil, err
	}
	l.dropImpossible(table.Layout)
	l.yieldFoundBands()

	profiled, past := scopeOf(tonight), l.recall(last, tonight)
	if err := l.markIgnored(profiled); err != nil {
		return nil, err
	}
	for _, e := range l.entries {
		past.backdate(e)
	}
	if err := l.judge(ctx, profiled, table.Check); err != nil {
		return nil, err
	}
	if tonight != nil {
		l.followScope(last, tonight)
		l.loosenOrders(profiled)
		if err := l.watchEarned(ctx, l.addFindings(profiled, past), profiled, table.Older); err != nil {
			return nil, err
		}
		l.keepProfile(tonight)
	}
	l.followWidths()
	l.expire()
	return l.close(l.night.First && last == nil), nil
}

// Fail records that the table could not be examined. Its breaks stand.
func (l *Ledger) Fail(reason string) *state.Record {
	l.record.Drift.Error = reason
	return l.carry()
}

// Skip records that there was nothing to examine. The table's breaks stand.
func (l *Ledger) Skip(reason string) *state.Record {
	l.record.Drift.Skipped = reason
	for _, watch := range l.night.Watches {
		l.warn(watch.Rule, reason)
	}
	return l.carry()
}

// Drop records that the table is gone, or left out for good. The ledger is kept, in case it comes back.
func (l *Ledger) Drop() *state.Record {
	record := l.carry()
	record.Gone = true
	record.Drift = drift.Table{Schema: record.Schema, Name: record.Name, Skipped: "no longer exists"}
	cause := "the table is gone"
	switch {
	case l.night.RenamedTo != "":
		l.change(drift.Change{Kind: drift.TableRenamed, To: l.night.RenamedTo})
		return record
	case l.night.LeftOut != "":
		cause, record.Drift.Skipped = l.night.LeftOut, l.night.LeftOut
		l.change(drift.Change{Kind: drift.TableLeftOut, Cause: cause})
	default:
		l.change(drift.Change{Kind: drift.TableDropped})
	}
	for _, e := range l.entries {
		if e.wasOpen() && !e.ignored {
			l.silence(e, drift.AlertEnded, cause)
		}
	}
	return record
}

// carry closes the ledger with no news, but with tonight's settings.
func (l *Ledger) carry() *state.Record {
	// A rule that cannot be read has been refused before the run, or is the failure at hand.
	_ = l.applyWatches()
	_ = l.markIgnored(scope{})
	for _, e := range l.entries {
		e.ignored = e.ignored || e.Status == drift.Ignored
	}
	return l.close(false)
}

func (l *Ledger) warn(rule, cause string) {
	l.record.Drift.Warnings = set.Add(l.record.Drift.Warnings, fmt.Sprintf("cannot confirm %s: %s", rule, cause))
}

func (l *Ledger) keepProfile(tonight *profile.Table) {
	kept := *tonight
	kept.Plots, kept.Conditions = nil, slices.Clone(kept.Conditions)
	for i := range kept.Conditions {
		kept.Conditions[i].Plots = nil
	}
	l.record.Baseline = l.record.Profile == nil
	l.record.Profile = &kept
	t := &l.record.Drift
	t.Where, t.RowSecurity, t.Sampled, t.RowsRead = kept.Where, kept.RowSecurity, kept.Sample != nil, kept.RowsRead
}
