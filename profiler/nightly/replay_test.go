package nightly_test

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

// loadDataset makes an empty table for a data set, with the row number as its key, and puts the rows in source.NAME.
func loadDataset(t *testing.T, db *pgtest.DB, folder, name string) {
	t.Helper()
	file, err := os.Open(filepath.Join(folder, name+".csv.gz"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	unpacked, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	csv := bufio.NewReader(unpacked)
	header, _ := csv.ReadString('\n')
	columns := strings.Split(strings.TrimSpace(header), ",")
	definitions := "n serial"
	for _, column := range columns {
		definitions += ", " + quote.Ident(column) + " int"
	}
	db.Exec(fmt.Sprintf("CREATE TABLE source.%[1]s (%[2]s); CREATE TABLE %[1]s (LIKE source.%[1]s, PRIMARY KEY (n))", name, definitions))
	if _, err := db.Connect().PgConn().CopyFrom(t.Context(), csv, fmt.Sprintf("COPY source.%s (%s) FROM STDIN (FORMAT csv)", name, quote.Idents(columns))); err != nil {
		t.Fatal(err)
	}
}

// Half of each data set is the baseline, and each night adds 5% in file order. No load is bad, but
// for single rows planted in one more table.
func TestReplayOfDatasets(t *testing.T) {
	folder := os.Getenv("PGORDER_DATASETS")
	if folder == "" {
		t.Skip("PGORDER_DATASETS is not set")
	}
	db := pgtest.Database(t)
	db.Exec(`CREATE SCHEMA source;
		CREATE TABLE source.invoices AS SELECT n, 'INV-' || 100000 + n AS invoice, zip, 'city ' || zip % 37 AS city, day, extract(year FROM day)::int AS year
		FROM generate_series(1, 10000) AS n, LATERAL (SELECT n * 7919 % 211 AS zip, date '2019-01-01' + abs(hashint4(n)) % 2000 AS day) AS more;
		CREATE TABLE invoices (LIKE source.invoices, PRIMARY KEY (n));
		UPDATE source.invoices SET invoice = 'INV-000007' WHERE n = 5200;
		UPDATE source.invoices SET city = 'city 99' WHERE n = 6800;
		UPDATE source.invoices SET year = year - 1 WHERE n = 8900`)
	planted := map[int]string{1: "n and invoice sort alike, n = 5200", 4: "zip determines city, n = 6800", 8: "day orders year, n = 8900"}
	names := []string{"adult", "ncvoter_30k", "flight_50k_17c", "abalone", "flight_1k_30c", "ncvoter_1k"}
	for _, name := range names {
		loadDataset(t, db, folder, name)
	}
	o := options(db.DSN, t.TempDir())
	o.Selection.Schemas, o.Examples = []string{"public"}, 3

	var report *drift.Report
	for night := range 11 {
		for _, name := range append(names, "invoices") {
			db.Exec(fmt.Sprintf(`INSERT INTO %[1]s SELECT * FROM source.%[1]s
				WHERE n > (SELECT count(*) FROM %[1]s) AND n <= (SELECT count(*) * %[2]d / 100 FROM source.%[1]s) ORDER BY n`, name, 50+5*night))
		}
		report = run(t, o)
		invoices := report.Tables[slices.IndexFunc(report.Tables, func(table drift.Table) bool { return table.Name == "invoices" })]
		var caught []string
		for incident, breaks := range invoices.Alerts() {
			if incident.New && incident.Kind == drift.FewRows {
				caught = append(caught, breaks[0].Claim+", "+strings.Join(breaks[0].Violation.Examples, "; "))
			}
		}
		if got := strings.Join(caught, " | "); got != planted[night] || invoices.Totals().NewIncidents != len(caught) {
			t.Errorf("night %d: caught %q, want %q", night, got, planted[night])
		}
	}
	totals := report.Totals()
	t.Logf("%+v", totals)
	if unplanted := totals.Incidents - len(planted); unplanted > 10 || totals.Failed+totals.Warnings > 0 {
		t.Errorf("%d incidents with no bad load: %+v", unplanted, totals)
	}
}
