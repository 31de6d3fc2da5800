package ledger

import (
	"testing"
)

// mix is a value from 0 to n-1 that has nothing to do with the row's place, or with another salt's.
func mix(row, salt, n int) int {
	x := uint64(row+1)*0x9e3779b97f4a7c15 + uint64(salt)*0xbf58476d1ce4e5b9
	x = (x ^ x>>31) * 0x94d049bb133111eb
	return int((x ^ x>>29) % uint64(n))
}

const pricing = "size and zone together determine price"

// newPrices returns a table in which it takes two columns to determine a third.
func newPrices(t *testing.T) *world {
	t.Helper()
	w := newWorld(t)
	w.set("id", func(row int) int { return row })
	w.set("size", func(row int) int { return mix(row, 1, 8) })
	w.set("zone", func(row int) int { return mix(row, 2, 8) })
	w.setPrice(-1)
	return w
}

func (w *world) setPrice(badRow int) {
	w.set("price", func(row int) int {
		if row == badRow {
			return 99
		}
		return mix(8*mix(row, 1, 8)+mix(row, 2, 8), 3, 5)
	})
}

// addAccident adds a column that size and zone determine only in the first 600 rows.
func (w *world) addAccident() {
	w.set("depot", func(row int) int {
		if row >= 600 {
			return mix(row, 4, 5)
		}
		return mix(8*mix(row, 1, 8)+mix(row, 2, 8), 5, 5)
	})
}

func TestWhatTheOlderRowsPredictedIsWatchedAtOnce(t *testing.T) {
	w := newPrices(t)
	w.run()
	w.setPrice(700)
	w.expect(w.run(), "broken: "+pricing)
}

func TestTableWhoseOlderRowsMisledPutsFindingsOnTrial(t *testing.T) {
	w := newPrices(t)
	w.addAccident()
	if table := w.run(); table.OnTrial != 1 || table.Watched != 0 {
		t.Errorf("%+v", table)
	}
	// Runs alone earn nothing, and a break starts the trial again.
	for range trialRuns {
		w.run()
	}
	w.grow(50)
	w.run()
	w.setPrice(700)
	w.expect(w.run())
	w.setPrice(-1)
	for range trialRuns {
		w.expect(w.run())
		if d := w.dependency(pricing); d.Watched() {
			t.Fatalf("watched too early: %+v", d)
		}
		w.grow(50)
	}
	w.run()
	w.setPrice(700)
	w.expect(w.run(), "broken: "+pricing)
}

func TestDoublingTheTableEndsATrial(t *testing.T) {
	w := newPrices(t)
	w.addAccident()
	w.run()
	w.grow(rows)
	w.run()
	if d := w.dependency(pricing); !d.Strong || d.Trial != nil {
		t.Errorf("%+v", d)
	}
}

func TestVariationInALargerContextIsOnTrial(t *testing.T) {
	w := newPrices(t)
	w.set("tariff", func(row int) int { return 10*mix(8*mix(row, 1, 8)+mix(row, 2, 8), 3, 5)*37%47*4 + mix(row, 6, 4) })
	w.run()
	if simple, variation := w.dependency("tariff determines price"), w.dependency(pricing); !simple.Strong || variation.Strong || variation.Trial == nil {
		t.Errorf("got %+v and %+v", simple, variation)
	}
}

func TestWeakerFindingEarnsItsWatchOnNewRows(t *testing.T) {
	const weaker = "zip determines city"
	w := newWorld(t)
	city := func(badRow int) func(int) int {
		return func(row int) int {
			if zip := mix(row, 1, 50); row != badRow && zip != 7 {
				return zip / 5
			}
			return 20
		}
	}
	w.set("zip", func(row int) int { return mix(row, 1, 50) })
	w.set("city", func(row int) int { return mix(row, 1, 50) / 5 })
	w.run()
	w.set("city", city(-1))
	w.night.Accept = true
	w.expect(w.run(), "accepted: zip orders city")
	w.run()
	if d := w.dependency(weaker); d.Strong || d.Trial == nil {
		t.Errorf("with no new rows: %+v", d)
	}
	w.grow(trialRows)
	w.run()
	w.set("city", city(1))
	w.expect(w.run(), "accepted: zip orders city", "broken: "+weaker)
}

func TestWhatWasWatchedStaysWatched(t *testing.T) {
	w := newPrices(t)
	w.addAccident()
	w.run()
	for i, d := range w.record.Ledger {
		// As an earlier release stored it.
		w.record.Ledger[i].Strong, w.record.Ledger[i].Trial, w.record.Ledger[i].HeldRows = d.Trial != nil, nil, 0
	}
	w.run()
	w.setPrice(700)
	w.expect(w.run(), "broken: "+pricing)
}

func TestNoTrialEndsWhileOthersKeepFailing(t *testing.T) {
	w := newPrices(t)
	w.addAccident()
	for salt, name := range []string{"carrier", "route"} {
		w.set(name, func(row int) int {
			if row >= rows {
				return mix(row, 7+salt, 5)
			}
			return mix(8*mix(row, 1, 8)+mix(row, 2, 8), 9+salt, 5)
		})
	}
	w.run()
	w.grow(rows)
	w.expect(w.run())
	if d := w.dependency(pricing); d.Strong {
		t.Errorf("on the night when the others failed: %+v", d)
	}
	w.night.Started = w.night.Started.Add(quietMemory)
	w.run()
	w.run()
	if d := w.dependency(pricing); !d.Strong {
		t.Errorf("two weeks later: %+v", d)
	}
}
