package notify

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/renameio/v2/maybe"

	"github.com/pgorder/pgorder/profiler/nightly/drift"
)

var tableGauges = []struct {
	name, help string
	value      func(*drift.Table) float64
}{
	{"incidents", "Groups of broken dependencies that share their rows or their cause.", func(t *drift.Table) float64 { return float64(t.Totals().Incidents) }},
	{"new_incidents", "Incidents that no earlier run reported.", func(t *drift.Table) float64 { return float64(t.Totals().NewIncidents) }},
	{"broken_dependencies", "Watched dependencies that are broken and not accepted.", func(t *drift.Table) float64 { return float64(t.Totals().Alerts) }},
	{"accepted_dependencies", "Watched dependencies that are broken and raise no alert.", func(t *drift.Table) float64 { return float64(t.Totals().Accepted) }},
	{"holding_dependencies", "Watched dependencies that hold.", func(t *drift.Table) float64 { return float64(t.Watched) }},
	{"table_failed", "1 if the table could not be examined.", func(t *drift.Table) float64 { return float64(t.Totals().Failed) }},
	{"table_rows_read", "Rows read from the table.", func(t *drift.Table) float64 { return float64(t.RowsRead) }},
	{"table_duration_seconds", "Time spent on the table.", func(t *drift.Table) float64 { return t.Seconds }},
}

// WriteMetrics replaces a file for node_exporter's textfile collector.
func WriteMetrics(path string, report *drift.Report) error {
	var m metrics
	totals := report.Totals()
	m.lastRun(report.Finished, 1)
	database := label("database", report.Database)
	m.gauge("duration_seconds", "Time that the last run took.")
	m.sample(float64(report.Finished.Sub(report.Started).Milliseconds())/1000, database)
	m.gauge("warnings", "Watched dependencies that could not be confirmed, or are close to breaking.")
	m.sample(float64(totals.Warnings), database)
	for _, gauge := range tableGauges {
		m.gauge(gauge.name, gauge.help)
		for i := range report.Tables {
			t := &report.Tables[i]
			m.sample(gauge.value(t), database, label("schema", t.Schema), label("table", t.Name))
		}
	}
	m.gauge("band_width", "The measured width of a watched band, in seconds if it is a time.")
	m.bands(report, func(b *drift.Band) json.Number { return b.Width })
	m.gauge("band_allowed_width", "The width past which a watched band is broken.")
	m.bands(report, func(b *drift.Band) json.Number { return b.Allowed })
	return m.write(path)
}

func (m *metrics) bands(report *drift.Report, width func(*drift.Band) json.Number) {
	for _, t := range report.Tables {
		for _, d := range slices.Concat(t.Broken, t.Bands) {
			if d.Band == nil || !d.Watched() {
				continue
			}
			if value, err := width(d.Band).Float64(); err == nil {
				m.sample(value, label("database", report.Database), label("schema", t.Schema), label("table", t.Name), label("rule", d.Sentence()))
			}
		}
	}
}

// WriteFailureMetrics replaces the file after a run that produced no report.
func WriteFailureMetrics(path string, at time.Time) error {
	var m metrics
	m.lastRun(at, 0)
	return m.write(path)
}

// metrics builds Prometheus's text format.
type metrics struct {
	text strings.Builder
	// name is that of the gauge that samples are added to.
	name string
}

func (m *metrics) lastRun(at time.Time, completed float64) {
	m.gauge("last_run_timestamp_seconds", "When the last run ended.")
	m.sample(float64(at.Unix()))
	m.gauge("last_run_completed", "1 if the last run produced a report.")
	m.sample(completed)
}

func (m *metrics) gauge(name, help string) {
	m.name = "pgorder_nightly_" + name
	fmt.Fprintf(&m.text, "# HELP %[1]s %[2]s\n# TYPE %[1]s gauge\n", m.name, help)
}

func (m *metrics) sample(value float64, labels ...string) {
	series := m.name
	if len(labels) > 0 {
		series += "{" + strings.Join(labels, ",") + "}"
	}
	fmt.Fprintln(&m.text, series, strconv.FormatFloat(value, 'f', -1, 64))
}

// write leaves the file readable by all, since the exporter runs as another user.
func (m *metrics) write(path string) error {
	const mode = 0o644
	if err := maybe.WriteFile(path, []byte(m.text.String()), mode); err != nil {
		return fmt.Errorf("metrics file %s: %w", path, err)
	}
	// The umask, or the mode of the old file, has narrowed it. Some file systems have no modes.
	_ = os.Chmod(path, mode)
	return nil
}

var labelEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

func label(name, value string) string {
	return name + `="` + labelEscaper.Replace(strings.ToValidUTF8(value, "\uFFFD")) + `"`
}
