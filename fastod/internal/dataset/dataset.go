// Package dataset reads the public data sets that tests and benchmarks run on: NAME.csv.gz
// with a header and integer ranks, and NAME.ods.gz with the right answer.
package dataset

import (
	"compress/gzip"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pgorder/pgorder/fastod"
)

// Variable is the environment variable that names the folder of the data sets.
const Variable = "PGORDER_DATASETS"

// Benchmark lists the sets on which speed is compared.
var Benchmark = []string{
	"adult", "letter", "ncvoter_1k", "ncvoter_30k", "flight_1k_30c", "flight_50k_17c", "nycflights_337k_12c",
}

// Table is a data set's rows.
type Table struct {
	Names   []string
	Columns [][]uint32
}

// Open returns the unpacked contents of a file in the folder.
func Open(folder, file string) (io.ReadCloser, error) {
	packed, err := os.Open(filepath.Join(folder, file+".gz"))
	if err != nil {
		return nil, err
	}
	unpacked, err := gzip.NewReader(packed)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", packed.Name(), err), packed.Close())
	}
	return struct {
		io.Reader
		io.Closer
	}{unpacked, packed}, nil
}

// Load reads a data set.
func Load(folder, name string) (Table, error) {
	file, err := Open(folder, name+".csv")
	if err != nil {
		return Table{}, err
	}
	defer file.Close()
	records := csv.NewReader(file)
	names, err := records.Read()
	table := Table{Names: names, Columns: make([][]uint32, len(names))}
	records.ReuseRecord = true
	for err == nil {
		var record []string
		if record, err = records.Read(); err == nil {
			err = table.add(record)
		}
	}
	if !errors.Is(err, io.EOF) {
		return Table{}, fmt.Errorf("%s: %w", name, err)
	}
	return table, nil
}

func (t Table) add(record []string) error {
	for c, field := range record {
		rank, err := strconv.ParseUint(field, 10, 32)
		if err != nil {
			return err
		}
		t.Columns[c] = append(t.Columns[c], uint32(rank))
	}
	return nil
}

// Check returns an error unless found is the data set's answer.
func Check(folder, name string, names []string, found []fastod.Found) error {
	file, err := Open(folder, name+".ods")
	if err != nil {
		return err
	}
	defer file.Close()
	text, err := io.ReadAll(file)
	if err != nil {
		return err
	}
	want := strings.Split(strings.TrimSpace(string(text)), "\n")
	got := make([]string, len(found))
	for i, f := range found {
		got[i] = f.Named(names)
	}
	slices.Sort(want)
	slices.Sort(got)
	for i := range min(len(want), len(got)) {
		if want[i] != got[i] {
			return fmt.Errorf("%s: found %q where the answer has %q", name, got[i], want[i])
		}
	}
	if len(got) != len(want) {
		return fmt.Errorf("%s: found %d dependencies, and the answer has %d", name, len(got), len(want))
	}
	return nil
}
