package ledger

import (
	"encoding/json"
	"fmt"
	"math/big"
	"slices"

	"github.com/pgorder/pgorder/internal/band"
	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// A band that was only found has no width that anyone relies on, and any night may bring a longer
// transaction. So it breaks only if its width grows tenfold in one run and, for a time, passes an hour.
const (
	foundRoom         = 10
	leastFoundSeconds = 3600
)

// jitter is the lag that concurrent writers give a time as a matter of course.
var jitter = rule.NewWidth(big.NewRat(1, 1), true)

func times(n int64, w rule.Width) rule.Width {
	return rule.NewWidth(new(big.Rat).Mul(w.Amount(), big.NewRat(n, 1)), w.IsTime())
}

// allowance is the width at which a found band breaks.
func allowance(measured rule.Width) rule.Width {
	allowed, least := band.Round(times(foundRoom, measured)), times(leastFoundSeconds, jitter)
	if allowed.IsTime() && band.Within(allowed, least) {
		return least
	}
	return allowed
}

// foundBand returns the entry that follows a found band, whose width is another every night.
// After an accepted break that is a new entry, with room above the new width.
func (l *Ledger) foundBand(found rule.Rule) *entry {
	if e := l.sameBand(found, func(e *entry) bool { return e.followsWidth() && e.Status != drift.Accepted }); e != nil {
		return e
	}
	found.Width = allowance(found.Width)
	return l.entry(found)
}

func (l *Ledger) sameBand(r rule.Rule, chosen func(*entry) bool) *entry {
	for _, e := range l.entries {
		if !e.retired && e.rule.Where == r.Where && band.Same(e.rule.Claim, r.Claim) && chosen(e) {
			return e
		}
	}
	return nil
}

// followsWidth reports whether the entry is a band whose allowance is ours to choose.
func (e *entry) followsWidth() bool {
	return e.rule.Form == rule.Band && !e.Requested() && (e.Strong || e.Trial != nil)
}

// yieldFoundBands retires a found band once someone has said how wide it may be.
func (l *Ledger) yieldFoundBands() {
	for _, e := range l.live() {
		if e.followsWidth() && l.sameBand(e.rule, (*entry).Requested) != nil {
			e.retire("a rule or saved rewrite now sets its width")
		}
	}
}

// noteWidth keeps a band's measured width, or forgets the last one if there is none tonight.
func (e *entry) noteWidth(outcome Outcome) {
	if e.rule.Form != rule.Band {
		return
	}
	var accepted json.Number
	if e.Band != nil {
		accepted = e.Band.AcceptedWidth
	}
	e.width, e.Band = outcome.Width, &drift.Band{AcceptedWidth: accepted}
	if e.width != nil {
		e.Band.Width = band.Number(*e.width)
	}
	e.allow(e.rule.Width)
}

func (e *entry) allow(width rule.Width) {
	e.rule.Width, e.Band.Allowed, e.Band.Unit = width, band.Number(width), band.Stored(e.rule.Claim).Unit
}

// followWidths goes over the bands that hold tonight. It gives a found one room above its width,
// and warns of a requested one that has used more than half of its room.
func (l *Ledger) followWidths() {
	for _, e := range l.live() {
		switch {
		case e.width == nil || !e.exact() || e.Paused:
		case e.followsWidth():
			if allowed := allowance(*e.width); band.Within(e.rule.Width, allowed) && e.width.Amount().Sign() > 0 {
				l.widen(e, allowed)
			}
		case !e.Requested() || e.ignored || band.Within(times(2, *e.width), e.rule.Width):
			e.Band.AcceptedWidth = ""
		case l.night.Accept:
			e.Band.AcceptedWidth = e.Band.Width
		case e.Band.AcceptedWidth != e.Band.Width:
			l.warnOfWidth(e)
		}
	}
}

// widen takes the place of any entry that a rule of that width has left behind.
func (l *Ledger) widen(e *entry, allowed rule.Width) {
	e.allow(allowed)
	if twin := l.byKey[l.key(e.rule)]; twin != nil && twin != e {
		twin.retired = true
	}
}

func (l *Ledger) warnOfWidth(e *entry) {
	claim := drift.Dependency{Claim: e.rule.Claim.String(), Where: e.rule.Where}.Sentence()
	warning := fmt.Sprintf("%s still holds, but its width is %s, more than half of that", claim, band.Shown(*e.width))
	if len(e.Rewrites) > 0 {
		warning += "; at risk: the rewrite " + words.Series(e.Rewrites)
	}
	l.record.Drift.Warnings = append(l.record.Drift.Warnings, warning)
}

// loosenOrders stops watching a found order between two columns that only jitter has broken, as
// happens when two writers first overlap. The band that was found in its place is watched instead.
func (l *Ledger) loosenOrders(s scope) {
	for _, e := range l.live() {
		if e.news != broke || !e.Strong || e.Requested() || e.rule.Form == rule.Band || e.columnCount() != simpleColumns {
			continue
		}
		rows := s.rowsOf(e).table
		if rows == nil {
			continue
		}
		for _, b := range rows.Bands {
			found := band.Claim(rows, b)
			if b.Evidence == profile.Full && band.Within(found.Width, jitter) && l.isOrderOf(e, found) {
				e.Strong, e.loosened = false, true
				l.change(drift.Change{Kind: drift.OrderLoosened, Claim: e.Sentence(), To: band.Shown(found.Width).String()})
				break
			}
		}
	}
}

// isOrderOf reports whether the entry says that the band's columns never swap.
func (l *Ledger) isOrderOf(e *entry, found rule.Claim) bool {
	pair := rule.Claim{Form: rule.Compatible, Right: slices.Concat(found.Left, found.Right)}.Parts(l.numbers)[0]
	return slices.ContainsFunc(e.rule.Parts(l.numbers), func(part rule.Claim) bool { return part.String() == pair.String() })
}
