package ledger

import "github.com/pgorder/pgorder/profiler/nightly/drift"

// stood reports whether the last run left a break that someone has yet to act on, paused or not.
func (e *entry) stood() bool {
	return e.before.Watched() && (e.before.Status == drift.Broken || e.before.Status == drift.AtBaseline)
}

// reportSilenced names the alerts that stop tonight, though nobody mended, accepted or ignored them.
func (b *Book) reportSilenced() {
	for _, e := range b.entries {
		switch {
		case !e.stood() || !e.broken() || e.ignored:
		case !e.Watched():
			b.silence(e, drift.AlertEnded, "no rule or saved rewrite asks for it any more")
		case e.retired:
			b.silence(e, drift.AlertEnded, e.cause)
		case e.Paused && !e.before.Paused:
			b.silence(e, drift.AlertPaused, e.cause)
		}
	}
}

func (b *Book) silence(e *entry, kind drift.ChangeKind, cause string) {
	b.change(drift.Change{Kind: kind, Claim: e.before.Sentence(), Cause: cause})
}
