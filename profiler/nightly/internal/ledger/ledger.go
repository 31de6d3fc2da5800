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
}

// Watch is a rule that someone asked for: in the settings, or else by saving a rewrite.
type Watch struct {
	Rule    string `json:"rule"`
	Rewrite string `json:"rewrite,omitempty"`
}

// Book is one table's ledger during one night. One call of Advance, Fail, Skip or Drop closes it.
type Book struct {
	night Night
	// record starts as a copy of the previous one.
	record  state.Record
	known   bool
	numbers *profile.Numbering
	entries []*entry
	byKey   map[string]*entry
}

// Open starts a night from the table's previous record, which may be nil.
func Open(night Night, previous *state.Record) (*Book, error) {
	b := &Book{night: night, numbers: profile.NewNumbering([]string{rowIdentity}), byKey: map[string]*entry{}}
	b.record = state.Record{
		FormatVersion: state.FormatVersion, Run: night.Run, TableName: night.Table,
		Drift: drift.Table{Schema: night.Table.Schema, Name: night.Table.Name},
	}
	if previous == nil {
		return b, nil
	}
	b.known = !previous.Gone
	b.record.Layout, b.record.Profile = previous.Layout, previous.Profile
	for _, d := range previous.Ledger {
		if err := b.load(d); err != nil {
			return nil, fmt.Errorf("stored rule of run %d: %w", previous.Run, err)
		}
	}
	if slices.Contains(night.Unreported, previous.Run) {
		b.retell(previous.Drift)
	}
	return b, nil
}

// Advance judges every dependency by tonight's profile, and by check where that is not enough.
// With no profile, it judges only the rules that someone asked for.
func (b *Book) Advance(ctx context.Context, layout state.Layout, tonight *profile.Table, check Checker) (*state.Record, error) {
	last := b.record.Profile
	b.followLayout(layout)
	if err := b.applyWatches(); err != nil {
		return nil, err
	}
	b.dropImpossible(layout)

	evidence := newEvidence(tonight, b.numbers)
	past := b.recall(last, evidence)
	if err := b.markIgnored(evidence); err != nil {
		return nil, err
	}
	for _, e := range b.entries {
		past.backdate(e)
	}
	if err := b.judge(ctx, evidence, check); err != nil {
		return nil, err
	}
	if tonight != nil {
		b.followScope(last, tonight)
		b.addFindings(evidence, past)
		b.keepProfile(tonight)
	}
	b.expire()
	return b.close(b.night.First && last == nil), nil
}

// Fail records that the table could not be examined. Its breaks stand.
func (b *Book) Fail(reason string) *state.Record {
	b.record.Drift.Error = reason
	return b.carry()
}

// Skip records that there was nothing to examine. The table's breaks stand.
func (b *Book) Skip(reason string) *state.Record {
	b.record.Drift.Skipped = reason
	for _, watch := range b.night.Watches {
		b.warn(watch.Rule, reason)
	}
	return b.carry()
}

// Drop records that the table is gone, or left out for good. The ledger is kept, in case it comes back.
func (b *Book) Drop() *state.Record {
	record := b.carry()
	record.Gone = true
	record.Drift = drift.Table{Schema: record.Schema, Name: record.Name, Skipped: "no longer exists"}
	cause := "the table is gone"
	switch {
	case b.night.RenamedTo != "":
		b.change(drift.Change{Kind: drift.TableRenamed, To: b.night.RenamedTo})
		return record
	case b.night.LeftOut != "":
		cause, record.Drift.Skipped = b.night.LeftOut, b.night.LeftOut
		b.change(drift.Change{Kind: drift.TableLeftOut, Cause: cause})
	default:
		b.change(drift.Change{Kind: drift.TableDropped})
	}
	for _, e := range b.entries {
		if e.stood() && !e.ignored {
			b.silence(e, drift.AlertEnded, cause)
		}
	}
	return record
}

// carry closes the book with no news, but with tonight's settings.
func (b *Book) carry() *state.Record {
	// A rule that cannot be read has been refused before the run, or is the failure at hand.
	_ = b.applyWatches()
	_ = b.markIgnored(newEvidence(nil, b.numbers))
	for _, e := range b.entries {
		e.ignored = e.ignored || e.Status == drift.Ignored
	}
	return b.close(false)
}

func (b *Book) warn(rule, cause string) {
	warning := fmt.Sprintf("cannot confirm %s: %s", rule, cause)
	if !slices.Contains(b.record.Drift.Warnings, warning) {
		b.record.Drift.Warnings = append(b.record.Drift.Warnings, warning)
	}
}

func (b *Book) keepProfile(tonight *profile.Table) {
	kept := *tonight
	kept.Plots = nil
	b.record.Baseline = b.record.Profile == nil
	b.record.Profile = &kept
	t := &b.record.Drift
	t.Where, t.RowSecurity, t.Sampled, t.RowsRead = kept.Where, kept.RowSecurity, kept.Sample != nil, kept.RowsRead
}
