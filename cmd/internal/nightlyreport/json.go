package nightlyreport

import (
	"encoding/json"
	"io"

	"github.com/pgorder/pgorder/profiler/nightly/drift"
)

// JSON writes a run's drift in full, with its totals.
func JSON(w io.Writer, report *drift.Report) error {
	type withTotals struct {
		*drift.Report
		Totals drift.Totals `json:"totals"`
	}
	return encoder(w).Encode(withTotals{report, report.Totals()})
}

// HistoryJSON writes a history in full.
func HistoryJSON(w io.Writer, history *drift.History) error {
	return encoder(w).Encode(history)
}

func encoder(w io.Writer) *json.Encoder {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	e.SetEscapeHTML(false)
	return e
}
