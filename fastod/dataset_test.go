package fastod_test

import (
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
