package profile

import "github.com/pgorder/pgorder/fastod"

// Kind is the form of a canonical dependency.
type Kind string

const (
	// Constant says that rows that agree on the context agree on Column.
	Constant Kind = "constant"
	// Compatible says that Left and Right never swap among rows that agree on the context.
	Compatible Kind = "compatible"
)

// Direction is the way in which two compatible columns run.
type Direction string

// The two directions.
const (
	Same     Direction = "same"
	Opposite Direction = "opposite"
)

// Evidence says which rows a dependency was tested on.
type Evidence string

const (
	// Full means every row that the Table stands for.
	Full Evidence = "full"
	// Sampled means a sample: other rows may break the dependency.
	Sampled Evidence = "sample"
)

// MeasuredContext is the largest context for which a dependency's support is measured.
const MeasuredContext = 2

// Dependency is a canonical order dependency between named columns.
type Dependency struct {
	Kind      Kind      `json:"kind"`
	Context   []string  `json:"context"`
	Column    string    `json:"column,omitempty"`
	Left      string    `json:"left,omitempty"`
	Right     string    `json:"right,omitempty"`
	Direction Direction `json:"direction,omitempty"`
	Evidence  Evidence  `json:"evidence"`
	// ViolatingRows is the fewest rows to remove for the dependency to hold.
	ViolatingRows int64 `json:"violating_rows,omitempty"`
	// TestedRows and Surprise are those of [fastod.Support], up to MeasuredContext.
	TestedRows int64   `json:"tested_rows,omitempty"`
	Surprise   float64 `json:"surprise,omitempty"`
}

// Certain reports whether d held on every row, with no exception.
func (d Dependency) Certain() bool {
	return d.Evidence == Full && d.ViolatingRows == 0
}

// Numbering translates between column names and the engine's column numbers.
type Numbering struct {
	names   []string
	numbers map[string]int
}

// NewNumbering numbers the names from zero. Further names get the next free number.
func NewNumbering(names []string) *Numbering {
	n := &Numbering{numbers: make(map[string]int, len(names))}
	for _, name := range names {
		n.Number(name)
	}
	return n
}

// Number returns the number of a column.
func (n *Numbering) Number(name string) int {
	number, ok := n.numbers[name]
	if !ok {
		number = len(n.names)
		n.numbers[name] = number
		n.names = append(n.names, name)
	}
	return number
}

// Numbers returns the numbers of the columns.
func (n *Numbering) Numbers(names []string) []int {
	numbers := make([]int, len(names))
	for i, name := range names {
		numbers[i] = n.Number(name)
	}
	return numbers
}

// Names returns the names of the columns.
func (n *Numbering) Names(numbers []int) []string {
	names := make([]string, len(numbers))
	for i, number := range numbers {
		names[i] = n.names[number]
	}
	return names
}

// Numbered returns d in the engine's form.
func (n *Numbering) Numbered(d Dependency) fastod.Dependency {
	context := n.Numbers(d.Context)
	switch {
	case d.Kind == Constant:
		return fastod.NewConstant(context, n.Number(d.Column))
	case d.Direction == Opposite:
		return fastod.NewOpposite(context, n.Number(d.Left), n.Number(d.Right))
	}
	return fastod.NewSame(context, n.Number(d.Left), n.Number(d.Right))
}

// Named returns d with column names, and no evidence.
func (n *Numbering) Named(d fastod.Dependency) Dependency {
	context := n.Names(d.Context)
	if d.Kind == fastod.Constant {
		return Dependency{Kind: Constant, Context: context, Column: n.names[d.A]}
	}
	direction := Same
	if d.Kind == fastod.Opposite {
		direction = Opposite
	}
	return Dependency{Kind: Compatible, Context: context, Left: n.names[d.A], Right: n.names[d.B], Direction: direction}
}
