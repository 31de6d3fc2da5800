package ledger

import (
	"cmp"
	"slices"
	"time"

	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/profiler/nightly/internal/state"
)

// Without these, the accidents of every night and the findings of every past condition would pile up.
const (
	quietMemory  = 14 * 24 * time.Hour
	pausedMemory = 90 * 24 * time.Hour
)

// retell takes over the news of a night that was never reported.
func (b *Book) retell(unreported drift.Table) {
	b.record.Drift.Changes = slices.Clone(unreported.Changes)
	told := map[string]news{}
	for kind, dependencies := range map[news][]drift.Dependency{broke: unreported.Broken, mended: unreported.Mended, appeared: unreported.New} {
		for _, d := range dependencies {
			told[d.Rule] = kind
		}
	}
	for _, e := range b.entries {
		e.news = told[e.Rule]
	}
}

// expire forgets what no longer matters. A break that raises an alert is never forgotten.
func (b *Book) expire() {
	now := b.night.Started
	for _, e := range b.live() {
		switch {
		case e.requested():
		case e.Strong:
			if e.Paused && now.Sub(e.Confirmed) > pausedMemory {
				e.retire("it has been paused for 90 days")
			}
		case e.Status == drift.Accepted: // Its rule may be asked for again.
		case e.broken():
			e.retired = now.Sub(e.Since) > quietMemory
		default:
			e.retired = now.Sub(e.Confirmed) > quietMemory
		}
	}
}

// close writes the ledger and the drift into the record, the most important entries first.
func (b *Book) close(baseline bool) *state.Record {
	b.reportSilenced()
	entries := slices.DeleteFunc(b.live(), func(e *entry) bool { return e.Status == "" })
	slices.SortStableFunc(entries, func(x, y *entry) int { return cmp.Compare(y.importance(), x.importance()) })
	b.record.Ledger = make([]drift.Dependency, len(entries))
	for i, e := range entries {
		e.Rule, e.Claim, e.Where = e.rule.String(), e.rule.Claim.String(), e.rule.Where
		if e.broken() && !e.Paused {
			e.Status = b.brokenStatus(e, baseline)
		}
		e.noteAcceptance()
		b.record.Ledger[i] = e.Dependency
		if !e.Paused {
			b.report(e)
		}
	}
	return &b.record
}

// noteAcceptance remembers the rewrites that an acceptance covers, also while a run leaves them out.
func (e *entry) noteAcceptance() {
	if e.Status != drift.Accepted {
		e.AcceptedRewrites = nil
		return
	}
	e.AcceptedRewrites = slices.Compact(slices.Sorted(slices.Values(slices.Concat(e.AcceptedRewrites, e.Rewrites))))
}

func (e *entry) importance() int {
	switch {
	case len(e.Rewrites) > 0:
		return 3
	case e.Configured:
		return 2
	case e.Strong:
		return 1
	}
	return 0
}

func (b *Book) brokenStatus(e *entry, baseline bool) drift.Status {
	switch {
	case e.Status == drift.Accepted:
		return drift.Accepted
	case !e.Watched():
		return drift.Broken
	case e.ignored:
		return drift.Ignored
	case b.night.Accept:
		return drift.Accepted
	case baseline:
		return drift.AtBaseline
	}
	return drift.Broken
}

func (b *Book) report(e *entry) {
	t := &b.record.Drift
	switch {
	case e.broken():
		if e.Watched() || e.news == broke {
			t.Broken = append(t.Broken, e.Dependency)
		}
		return
	case e.news == mended:
		t.Mended = append(t.Mended, e.Dependency)
	case e.news == appeared:
		t.New = append(t.New, e.Dependency)
	}
	if e.Watched() && t.Error == "" && t.Skipped == "" {
		t.Watched++
	}
}
