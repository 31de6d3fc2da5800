package fastod_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/fastod/internal/dataset"
)

func datasets(tb testing.TB) string {
	tb.Helper()
	folder := os.Getenv(dataset.Variable)
	if folder == "" {
		tb.Skipf("%s is not set", dataset.Variable)
	}
	return folder
}

func load(tb testing.TB, name string) dataset.Table {
	tb.Helper()
	data, err := dataset.Load(datasets(tb), name)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func TestDatasets(t *testing.T) {
	skipIfShort(t)
	answers, err := filepath.Glob(filepath.Join(datasets(t), "*.ods.gz"))
	if err != nil || len(answers) == 0 {
		t.Fatalf("no answer files: %v", err)
	}
	for _, answer := range answers {
		name := strings.TrimSuffix(filepath.Base(answer), ".ods.gz")
		t.Run(name, func(t *testing.T) {
			data := load(t, name)
			result := discover(t, data.Columns, fastod.Options{MaxContext: fastod.Unlimited()})
			if err := dataset.Check(datasets(t), name, data.Names, result.Dependencies); err != nil {
				t.Error(err)
			}
		})
	}
}

func BenchmarkDiscover(b *testing.B) {
	run := func(name string, depth fastod.Depth) {
		b.Run(name, func(b *testing.B) {
			data := load(b, name)
			for b.Loop() {
				discover(b, data.Columns, fastod.Options{MaxContext: depth})
			}
		})
	}
	for _, name := range append([]string{"hepatitis", "flight_1k_40c"}, dataset.Benchmark...) {
		run(name, fastod.Unlimited())
	}
	run("flight_1k_109c", fastod.UpTo(3))
}

// BenchmarkGrowth is the paper's Figures 4 and 5.
func BenchmarkGrowth(b *testing.B) {
	run := func(name string, tab table) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				result := discover(b, tab, fastod.Options{MaxContext: fastod.Unlimited()})
				b.ReportMetric(float64(len(result.Dependencies)), "dependencies")
			}
		})
	}
	tall := table(load(b, "nycflights_337k_12c").Columns).shuffled(1)
	for percent := 20; percent <= 100; percent += 20 {
		part := make(table, len(tall))
		for c, column := range tall {
			part[c] = column[:len(column)*percent/100]
		}
		run(fmt.Sprint("rows=", part.rows()), part)
	}
	wide := load(b, "flight_1k_40c").Columns
	for columns := 10; columns <= len(wide); columns += 5 {
		run(fmt.Sprint("columns=", columns), wide[:columns])
	}
}
