package fastod

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Kind is the form of a canonical dependency.
type Kind uint8

const (
	// Constant is X: [] ↦ A. Rows that agree on the context agree on A.
	Constant Kind = iota
	// Same is X: A ~ B. Among rows that agree on the context, B never falls as A rises.
	Same
	// Opposite is X: A ~ B↓. Among rows that agree on the context, B never rises as A rises.
	Opposite
)

// String returns "const", "same" or "opposite".
func (k Kind) String() string {
	switch k {
	case Constant:
		return "const"
	case Same:
		return "same"
	case Opposite:
		return "opposite"
	}
	return fmt.Sprintf("Kind(%d)", uint8(k))
}

// Dependency is a canonical order dependency (Definition 6) over columns numbered from zero.
type Dependency struct {
	Kind Kind
	// Context is in ascending order. Dependencies may share it, so treat it as read-only.
	Context []int
	// A and B are the two columns, with A < B. A Constant has B equal to A.
	A, B int
}

// NewConstant returns the dependency that the context determines column a.
func NewConstant(context []int, a int) Dependency {
	return Dependency{Kind: Constant, Context: sortedSet(context), A: a, B: a}
}

// NewSame returns the dependency that a and b rise together within the context.
func NewSame(context []int, a, b int) Dependency {
	return Dependency{Kind: Same, Context: sortedSet(context), A: min(a, b), B: max(a, b)}
}

// NewOpposite returns the dependency that b falls as a rises within the context.
func NewOpposite(context []int, a, b int) Dependency {
	if a == b {
		// A column can only be opposite to itself if it is constant.
		return NewConstant(context, a)
	}
	return Dependency{Kind: Opposite, Context: sortedSet(context), A: min(a, b), B: max(a, b)}
}

func sortedSet(columns []int) []int {
	return slices.Compact(slices.Sorted(slices.Values(columns)))
}

// Trivial reports whether d holds in every table: by Reflexivity, Identity or Lemma 4.
func (d Dependency) Trivial() bool {
	return slices.Contains(d.Context, d.A) || slices.Contains(d.Context, d.B) || d.Kind == Same && d.A == d.B
}

// Compare orders dependencies by the size of the context, then by context, kind and columns.
func (d Dependency) Compare(other Dependency) int {
	return cmp.Or(
		cmp.Compare(len(d.Context), len(other.Context)),
		slices.Compare(d.Context, other.Context),
		cmp.Compare(d.Kind, other.Kind),
		cmp.Compare(d.A, other.A),
		cmp.Compare(d.B, other.B),
	)
}

// String returns the short form, with column numbers: "{0,1}: const 2" or "{}: same 0 3".
func (d Dependency) String() string {
	return d.text(strconv.Itoa)
}

// Named returns the short form with names[i] for column i: "{yr}: same bin sal".
func (d Dependency) Named(names []string) string {
	return d.text(func(column int) string { return names[column] })
}

func (d Dependency) text(name func(int) string) string {
	context := make([]string, len(d.Context))
	for i, column := range d.Context {
		context[i] = name(column)
	}
	text := fmt.Sprintf("{%s}: %s %s", strings.Join(context, ","), d.Kind, name(d.A))
	if d.Kind != Constant {
		text += " " + name(d.B)
	}
	return text
}
