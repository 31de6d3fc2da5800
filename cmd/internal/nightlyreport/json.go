package nightlyreport

import (
	"io"

	"github.com/pgorder/pgorder/internal/textfile"
	"github.com/pgorder/pgorder/profiler/nightly/drift"
)

// JSON writes a run's drift in full, with its totals.
func JSON(w io.Writer, report *drift.Report) error {
	type withTotals struct {
		*drift.Report
		Totals drift.Totals `json:"totals"`
	}
	return textfile.WriteJSON(w, withTotals{report, report.Totals()})
}
