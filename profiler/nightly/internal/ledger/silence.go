package ledger

import "github.com/pgorder/pgorder/profiler/nightly/drift"

// wasOpen reports whether the last run left a break that someone has yet to act on, paused or not.
func (e *entry) wasOpen() bool {
	return e.before.Watched() && (e.before.Status == drift.Broken || e.before.Status == drift.AtBaseline)
}

// reportSilenced names the alerts that stop tonight, though nobody mended, accepted or ignored them.
func (l *Ledger) reportSilenced() {
	for _, e := range l.entries {
		switch {
		case !e.wasOpen() || !e.broken() || e.ignored:
		case !e.Watched():
			l.silence(e, drift.AlertEnded, "no rule or saved rewrite asks for it any more")
		case e.retired:
			l.silence(e, drift.AlertEnded, e.cause)
		case e.Paused && !e.before.Paused:
			l.silence(e, drift.AlertPaused, e.cause)
		}
	}
}

func (l *Ledger) silence(e *entry, kind drift.ChangeKind, cause string) {
	l.change(drift.Change{Kind: kind, Claim: e.before.Sentence(), Cause: cause})
}
