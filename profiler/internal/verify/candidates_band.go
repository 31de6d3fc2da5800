package verify

import (
	"context"
	"math/big"
	"slices"

	"github.com/pgorder/pgorder/internal/band"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// sampledBand is a band as a sample has it. Its widths are only lower bounds.
type sampledBand struct {
	profile.Band
	claim rule.Claim
	// restWidth is that of Rest, if there is one.
	restWidth rule.Width
}

// measuredBand is a band on all the rows.
type measuredBand struct {
	Lag
	rows int64
	// trimmed says that rest is known. It is nil if no rows are far off.
	trimmed bool
	rest    *profile.BandRest
}

func bandKey(b profile.Band) profile.Band {
	return profile.Band{Left: b.Left, Right: b.Right, Direction: b.Direction}
}

func (a agenda) addBand(k *knowledge, entry *profile.Table, b profile.Band) {
	if b.Evidence == profile.Full {
		return
	}
	sampled := sampledBand{Band: b, claim: band.Claim(entry, b)}
	if b.Rest != nil {
		sampled.restWidth = band.Width(entry, b, b.Rest.Width)
	}
	a.of(k).bands = append(a.of(k).bands, sampled)
}

// markBands drops a band that has no width on all the rows, as an infinity leaves none.
func (k *knowledge) markBands(entry *profile.Table) {
	kept := entry.Bands[:0]
	for _, b := range entry.Bands {
		switch m := k.bands[bandKey(b)]; {
		case m == nil:
		case !m.Measured:
			entry.Plots = slices.DeleteFunc(entry.Plots, func(p profile.Plot) bool { return p.Lag && p.X == b.Left && p.Y == b.Right })
			continue
		case m.trimmed || b.Rest == nil:
			b.Width, b.Rows, b.Rest, b.Evidence = band.Number(m.Width), m.rows, m.rest, profile.Full
		}
		kept = append(kept, b)
	}
	entry.Bands = kept
}

// measure reports whether the band is wider than in the sample, the first time that it is asked.
func (v *Candidates) measure(ctx context.Context, k *knowledge, b sampledBand, sample Sample) (wider bool, err error) {
	if k.bands[bandKey(b.Band)] != nil {
		return false, nil
	}
	m := &measuredBand{}
	if m.Lag, m.rows, err = v.tester.measure(ctx, k, b.claim, sample); err != nil {
		return false, err
	}
	k.bands[bandKey(b.Band)] = m
	return m.Measured && m.LateRows > 0, nil
}

// trim counts the rows that are far off. The sample lacks most neighbours, so the rest of the table
// lags more than the rest of the sample. The first width tried leaves some room for that, and
// if that sets aside more rows than the sample foretold, the second leaves all that it can.
func (v *Candidates) trim(ctx context.Context, k *knowledge, b sampledBand, sample Sample) error {
	const room, farOff = 4, 10
	m := k.bands[bandKey(b.Band)]
	if b.Rest == nil || !m.Measured || m.trimmed {
		return nil
	}
	loosest := new(big.Rat).Quo(m.Width.Amount(), big.NewRat(farOff, 1))
	widths := []*big.Rat{new(big.Rat).Mul(b.restWidth.Amount(), big.NewRat(room, 1)), loosest}
	if widths[0].Cmp(loosest) >= 0 {
		widths = widths[1:]
	}
	foretold := 2 * float64(b.Rest.ViolatingRows) * float64(m.rows) / float64(max(b.Rows, 1))
	for _, width := range widths {
		c := b.claim
		c.Width = rule.NewWidth(width, c.Width.IsTime())
		rest, err := v.tester.trim(ctx, k, c, sample)
		if err != nil {
			return err
		}
		if m.rest = &rest; float64(rest.ViolatingRows) <= foretold {
			break
		}
	}
	m.trimmed = true
	return nil
}
