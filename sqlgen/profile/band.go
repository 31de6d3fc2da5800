package profile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
)

// Band says that Left orders Right to within Width: for any rows s and t with no NULL in
// either column, s.Left <= t.Left means s.Right <= t.Right + Width. In the Opposite
// direction it means t.Right <= s.Right + Width.
type Band struct {
	Left      string    `json:"left"`
	Right     string    `json:"right"`
	Direction Direction `json:"direction"`
	// Width is the tightest that holds, as an exact decimal. That of a sample may be too small.
	Width json.Number `json:"width"`
	// Unit is [InSeconds] for dates, times and intervals, and "" for numbers.
	Unit     string   `json:"unit,omitempty"`
	Evidence Evidence `json:"evidence"`
	// Rows are those with no NULL in either column.
	Rows int64 `json:"rows,omitempty"`
	// Rest is set if a few rows, or a backfilled block, make the band much wider.
	Rest *BandRest `json:"rest,omitempty"`
}

// InSeconds is the Unit of a band on a date, time or interval.
const InSeconds = "seconds"

// BandRest is a band without the rows that are far off.
type BandRest struct {
	Width json.Number `json:"width"`
	// ViolatingRows is the fewest rows to remove for Width to hold.
	ViolatingRows int64 `json:"violating_rows"`
	// BlockRows of them lie in Blocks runs of neighbours, as a backfill leaves them.
	Blocks    int   `json:"blocks,omitempty"`
	BlockRows int64 `json:"block_rows,omitempty"`
}

// A width is bounded in size, because it is computed with exactly.
var validWidth = regexp.MustCompile(`^\d{1,400}(\.\d{1,1000})?([eE][-+]?\d{1,3})?$`)

func (b Band) validate(columns columnSet) error {
	switch {
	case !validWidth.MatchString(string(b.Width)) || b.Rest != nil && !validWidth.MatchString(string(b.Rest.Width)):
		return errors.New(`"width" is missing, negative or too long`)
	case b.Unit != "" && b.Unit != InSeconds:
		return fmt.Errorf(`"unit" is %.40q, not "seconds"`, b.Unit)
	case b.Rows < 0 || b.Rest != nil && min(b.Rest.ViolatingRows, b.Rest.BlockRows) < 0:
		return errors.New("a count of rows is negative")
	}
	return cmp.Or(b.Direction.validate(), columns.distinct([]string{b.Left, b.Right}), b.Evidence.validate())
}
