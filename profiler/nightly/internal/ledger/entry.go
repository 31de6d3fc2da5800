package ledger

import (
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// entry is a dependency in the ledger.
type entry struct {
	drift.Dependency
	rule rule.Rule

	news    news
	ignored bool
	// tolerance is tonight's. It becomes MaxError once the entry has been judged by it.
	tolerance float64
	// before is the entry as the last run left it, and cause says why it is now paused or retired.
	before drift.Dependency
	cause  string
	// retired entries are left out of the record.
	retired bool
}

// news is what the report has to tell about an entry.
type news uint8

const (
	noNews news = iota
	broke
	mended
	appeared
)

func (e *entry) requested() bool {
	return e.Configured || len(e.Rewrites) > 0
}

func (e *entry) broken() bool {
	return e.Status != unjudged && e.Status != drift.Holds
}

func (e *entry) pause(cause string) {
	e.Paused, e.cause = true, cause
}

func (e *entry) retire(cause string) {
	e.retired, e.cause = true, cause
}

// entry finds or adds the entry for r. Rules that say the same in other words share one.
func (l *Ledger) entry(r rule.Rule) *entry {
	r.Schema, r.Table = l.night.Table.Schema, l.night.Table.Name
	key := fmt.Sprint(r.Parts(l.numbers), r.Where)
	if e := l.byKey[key]; e != nil && !e.retired {
		return e
	}
	e := &entry{rule: r}
	l.entries, l.byKey[key] = append(l.entries, e), e
	return e
}

func (l *Ledger) load(d drift.Dependency) error {
	r, err := rule.Parse(d.Rule)
	if err != nil {
		return err
	}
	e := l.entry(r)
	e.Dependency, e.before = d, d
	return nil
}

// live returns the entries that have not been retired.
func (l *Ledger) live() []*entry {
	return slices.DeleteFunc(slices.Clone(l.entries), func(e *entry) bool { return e.retired })
}
