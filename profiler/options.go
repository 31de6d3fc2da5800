package profiler

import (
	"errors"
	"fmt"
	"time"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/sqlgen/condition"
)

// Options say how to profile one table. They are plain data, and the zero value is a good default.
type Options struct {
	// Columns, unless empty, names the only columns to profile, and ExcludeColumns those to
	// leave out. Names are exact, and those that the table lacks are passed over.
	Columns        []string `json:"columns,omitempty"`
	ExcludeColumns []string `json:"exclude_columns,omitempty"`
	// Where is one SQL expression that chooses the rows.
	Where string `json:"where,omitempty"`

	// MaxContext is the most columns in a context. Nil leaves that to [fastod.Depth].
	MaxContext    *int `json:"max_context,omitempty"`
	AscendingOnly bool `json:"ascending_only,omitempty"`
	// MaxError is the share of rows, from 0 to 1, that may break a dependency.
	MaxError float64 `json:"max_error,omitempty"`
	// ValueConditions also looks for rules that hold under a condition that names a cell value,
	// such as kind = 'refund' or id >= 120000. The profile then holds those values.
	ValueConditions bool `json:"value_conditions,omitempty"`
	// Timeout, unless zero, ends the search with the levels that it has finished.
	Timeout time.Duration `json:"timeout,omitempty"`

	// SampleRows or SampleShare, from 0 to 1, asks for a sample. With neither, a table is
	// sampled only if it does not fit in memory. The same Seed draws the same rows.
	SampleRows  int64   `json:"sample_rows,omitempty"`
	SampleShare float64 `json:"sample_share,omitempty"`
	Seed        int64   `json:"seed,omitempty"`
	// Verify is [VerifyTop] if it is empty.
	Verify Verification `json:"verify,omitempty"`
}

// Verification says how much of what a sample supports is tested on the whole table.
type Verification string

const (
	// VerifyTop tests the findings that a report shows, and replaces those that fail.
	VerifyTop Verification = "top"
	// VerifyAll goes on until the dependencies are exactly those of the whole table.
	VerifyAll Verification = "all"
	// VerifyNone leaves every dependency with the evidence of the sample.
	VerifyNone Verification = "none"
)

// errApproximateSample is needed because a sample can neither refute an approximate
// dependency nor count its violations.
var errApproximateSample = errors.New("--verify all cannot make a sample exact under --max-error: read the whole table, or use --verify top")

// Validate returns the first reason that the options make no sense for any table.
func (o Options) Validate() error {
	switch {
	case o.MaxContext != nil && *o.MaxContext < 0, o.Timeout < 0, o.SampleRows < 0:
		return errors.New("MaxContext, Timeout and SampleRows must not be negative")
	case !(0 <= o.MaxError && o.MaxError < 1 && 0 <= o.SampleShare && o.SampleShare <= 1):
		return errors.New("MaxError and SampleShare must be from 0 to 1")
	case o.Verify != "" && o.Verify != VerifyTop && o.Verify != VerifyAll && o.Verify != VerifyNone:
		return fmt.Errorf("unknown verification %q", o.Verify)
	case o.Verify == VerifyAll && o.MaxError > 0 && o.sampled():
		return errApproximateSample
	}
	_, err := condition.Clean(o.Where)
	return err
}

func (o Options) sampled() bool {
	return o.SampleRows > 0 || 0 < o.SampleShare && o.SampleShare < 1
}

func (o Options) depth() fastod.Depth {
	if o.MaxContext == nil {
		return fastod.Depth{}
	}
	return fastod.UpTo(*o.MaxContext)
}
