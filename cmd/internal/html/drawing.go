package html

import (
	"slices"
	"strings"
)

// A drawing is a graph laid out from left to right, ready for SVG.
type drawing struct {
	Width, Height int
	Boxes         []box
	Arrows        []arrow
	Partial       bool
}

type box struct {
	X, Y, Width, Height int
	Lines               []textLine
	Title               string
	Group, Key          bool
}

type textLine struct {
	X, Y int
	Text string
}

type arrow struct {
	Line, Heads, Class string
	// From and To are indexes of Boxes.
	From, To int
}

type legendEntry struct{ Class, Text string }

// Legend explains the kinds of arrow and box that the drawing has.
func (d *drawing) Legend() []legendEntry {
	used := map[string]bool{}
	for _, a := range d.Arrows {
		for class := range strings.FieldsSeq(a.Class) {
			used[class] = true
		}
	}
	for _, b := range d.Boxes {
		used["group"], used["unique"] = used["group"] || b.Group, used["unique"] || b.Key
	}
	return slices.DeleteFunc([]legendEntry{
		{"orders", "orders"},
		{"band", "to within a width"},
		{"opposite", "in reverse"},
		{"determines", "determines"},
		{"almost", "but for a few rows"},
		{"group", "sort alike"},
		{"unique", "key"},
	}, func(entry legendEntry) bool { return !used[entry.Class] })
}
