package html

import (
	"fmt"
	"slices"
	"strings"

	"charm.land/lipgloss/v2"
)

// Sizes in pixels. cellWidth is that of the monospaced font of style.css.
const (
	cellWidth  = 7.6
	lineHeight = 19
	padding    = 5
	rowGap     = 10
	layerGap   = 72
	margin     = 4
	arrowSize  = 7

	maxLabelCells = 30
	maxLabels     = 8
)

// draw returns nil for an empty graph.
func (g *graph) draw() *drawing {
	if len(g.nodes) == 0 {
		return nil
	}
	g.assignLayers()
	l := &layout{bottoms: map[int]int{}, widths: map[int]int{}}
	// Sources come first, since each layer is placed by the way that leads to it.
	for _, n := range slices.SortedStableFunc(slices.Values(g.nodes), func(a, b *node) int { return a.layer - b.layer }) {
		l.place(n)
	}
	d := &drawing{Width: l.left(len(l.widths)) - layerGap + margin, Partial: g.partial}
	for _, n := range g.nodes {
		d.Boxes = append(d.Boxes, l.box(n))
	}
	for _, e := range g.edges {
		a := l.arrow(e)
		a.From, a.To = slices.Index(g.nodes, e.from), slices.Index(g.nodes, e.to)
		d.Arrows = append(d.Arrows, a)
	}
	for _, bottom := range l.bottoms {
		d.Height = max(d.Height, bottom-rowGap+2*margin)
	}
	return d
}

// assignLayers puts each node right of all that point to it. An edge that would close a cycle,
// which takes an approximate or a mutual dependency, is left out.
func (g *graph) assignLayers() {
	all := g.edges
	g.edges = nil
	for _, e := range all {
		if g.reaches(e.to, e.from, func(*edge) bool { return true }, map[*node]bool{}) {
			g.partial = true
			continue
		}
		g.edges = append(g.edges, e)
	}
	for range g.nodes {
		for _, e := range g.edges {
			e.to.layer = max(e.to.layer, e.from.layer+1)
		}
	}
	for _, e := range g.edges {
		last := e.from
		for layer := e.from.layer + 1; layer < e.to.layer; layer++ {
			passage := &node{layer: layer}
			last.next, e.via, last = append(last.next, passage), append(e.via, passage), passage
		}
		last.next = append(last.next, e.to)
	}
}

type layout struct {
	// bottoms and widths are what each layer takes up so far, and floor is the lowest leaf.
	bottoms, widths map[int]int
	floor           int
}

// place gives each leaf a row of its own, and centres every other node on the nodes it leads to.
func (l *layout) place(n *node) {
	if n.placed {
		return
	}
	n.placed = true
	width, height := n.size()
	top := l.floor
	if len(n.next) > 0 {
		sum := 0
		for _, next := range n.next {
			l.place(next)
			sum += next.y
		}
		top = sum/len(n.next) - height/2
	}
	top = max(top, l.bottoms[n.layer])
	n.y = top + height/2
	l.bottoms[n.layer], l.widths[n.layer] = top+height+rowGap, max(l.widths[n.layer], width)
	l.floor = max(l.floor, l.bottoms[n.layer])
}

func (l *layout) left(layer int) int {
	x := margin
	for before := range layer {
		x += l.widths[before] + layerGap
	}
	return x
}

func (n *node) lines() []string {
	lines := slices.Clone(n.labels)
	if len(lines) > maxLabels {
		lines = append(lines[:maxLabels-1], fmt.Sprintf("and %d more", len(lines)-maxLabels+1))
	}
	for i, line := range lines {
		if lipgloss.Width(line) > maxLabelCells {
			lines[i] = lipgloss.NewStyle().MaxWidth(maxLabelCells-1).Render(line) + "…"
		}
	}
	return lines
}

func (n *node) size() (width, height int) {
	lines := n.lines()
	if len(lines) == 0 {
		return 0, 0
	}
	return int(cellWidth*float64(lipgloss.Width(strings.Join(lines, "\n")))) + 4*padding, len(lines)*lineHeight + 2*padding
}

// box makes a node as wide as its layer, so that no arrow runs behind a neighbour.
func (l *layout) box(n *node) box {
	_, height := n.size()
	b := box{
		X: l.left(n.layer), Y: margin + n.y - height/2, Width: l.widths[n.layer], Height: height,
		Title: strings.Join(n.labels, " ≡ "), Group: len(n.labels) > 1, Key: n.key,
	}
	for i, line := range n.lines() {
		b.Lines = append(b.Lines, textLine{X: b.X + 2*padding, Y: b.Y + padding + i*lineHeight + lineHeight/2 + 1, Text: line})
	}
	return b
}

func (l *layout) arrow(e *edge) arrow {
	head := func(tip, y, back int) string {
		return fmt.Sprintf("M%d %dl%d -4v8z", tip, y, back)
	}
	a := arrow{Class: e.class(), Heads: head(l.left(e.to.layer)-1, margin+e.to.y, -arrowSize)}
	x, y := l.left(e.from.layer+1)-layerGap, margin+e.from.y
	if e.mutual {
		// A head where other arrows start would seem to be theirs too.
		if len(e.from.next) > 1 {
			y += lineHeight / 2
		}
		a.Heads += head(x+1, y, arrowSize)
	}
	a.Line = fmt.Sprintf("M%d %d", x, y)
	for _, n := range append(slices.Clip(e.via), e.to) {
		end, nextY := l.left(n.layer)-arrowSize, margin+n.y
		a.Line += fmt.Sprintf("H%dC%d %d %[2]d %[4]d %d %[4]d", end+arrowSize-layerGap, end-layerGap/2, y, nextY, end)
		y = nextY
	}
	return a
}
