package mine

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

const (
	plotsPerTable = 4
	plotPoints    = 200
)

// plots draws the best findings that relate two columns.
func plots(r *fastod.Relation, t *profile.Table) []profile.Plot {
	var drawn []profile.Plot
	numbering := profile.NewNumbering(t.ColumnNames())
	best := finding.Best(t, finding.Top)
	// Violations are what a picture shows best, and all columns that sort alike look the same.
	slices.SortStableFunc(best, func(a, b finding.Finding) int { return int(min(b.ViolatingRows, 1) - min(a.ViolatingRows, 1)) })
	diagonal := false
	for _, f := range best {
		x, y, ok := axes(f.Claim)
		if !ok || len(drawn) == plotsPerTable || diagonal && f.Form == rule.Alike {
			continue
		}
		diagonal = diagonal || f.Form == rule.Alike
		all := newGrid(r, numbering.Number(x), numbering.Number(y))
		violating := *all
		for row := range r.Rows() {
			all.mark(row)
		}
		if f.ViolatingRows > 0 {
			for _, part := range f.Canonical(numbering) {
				for _, row := range r.ViolatingRows(part) {
					violating.mark(row)
				}
			}
		}
		drawn = append(drawn, profile.Plot{Rule: f.String(), X: x, Y: y, Points: all.points(), Violations: violating.points()})
	}
	return drawn
}

func axes(c rule.Claim) (x, y string, ok bool) {
	switch {
	case c.Form == rule.Alike || c.Form == rule.Compatible:
		return c.Right[0].Column, c.Right[1].Column, true
	case len(c.Left) == 1 && c.Form == rule.Orders:
		return c.Left[0].Column, c.Right[len(c.Right)-1].Column, true
	case len(c.Left) == 1 && len(c.Right) > 0:
		return c.Left[0].Column, c.Right[0].Column, true
	}
	return "", "", false
}

// A grid has a bit for each of 256 × 256 cells, so the picture ignores the order of the rows.
type grid struct {
	x, y  axis
	cells [256 * 256 / 64]uint64
}

// An axis scales a column's ranks to a byte.
type axis struct {
	ranks []uint32
	scale uint64 // times 2^32
}

func newGrid(r *fastod.Relation, x, y int) *grid {
	newAxis := func(c int) axis {
		highest := uint64(max(r.Distinct(c)-1, 1))
		return axis{ranks: r.Ranks(c), scale: (255<<32 + highest - 1) / highest}
	}
	return &grid{x: newAxis(x), y: newAxis(y)}
}

func (a axis) at(row int) uint16 { return uint16(uint64(a.ranks[row]) * a.scale >> 32) }

func (g *grid) mark(row int) {
	cell := g.x.at(row)<<8 | g.y.at(row)
	g.cells[cell/64] |= 1 << (cell % 64)
}

// points returns an even choice of the marked cells.
func (g *grid) points() []byte {
	var marked []uint16
	for i, word := range g.cells {
		for ; word != 0; word &= word - 1 {
			marked = append(marked, uint16(64*i+bits.TrailingZeros64(word)))
		}
	}
	var points []byte
	for i, n := 0, min(len(marked), plotPoints); i < n; i++ {
		points = binary.BigEndian.AppendUint16(points, marked[i*len(marked)/n])
	}
	return points
}
