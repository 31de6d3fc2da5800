//go:build linux

package main

import (
	"bytes"
	"fmt"
	"os/exec"
	"syscall"
	"testing"

	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// tallTable has twelve columns, and as many rows as its parameter says.
const tallTable = `CREATE UNLOGGED TABLE t AS
	SELECT i AS id, date '2020-01-01' + i / 50000 AS day, i / 4 AS basket, (i %% 4)::int2 AS line, hashint4(i / 4) %% 50000 AS customer,
	       hashint4(i / 4) %% 50 AS region, hashint4(i) %% 5000 AS product, hashint4(i) %% 5000 / 100 AS aisle,
	       hashint4(-i) %% 100000 / 100::float8 AS price, hashint4(~i) > 0 AS gift, nullif(hashint4(-i) & 15, 0) AS discount,
	       (ARRAY['new', 'paid', 'sent', 'done'])[(hashint4(i # 12345) & 3) + 1] AS status
	FROM (SELECT generate_series(1, %d)) AS s(i)`

// BenchmarkGrowth shows that time and memory for each row stay level as a table grows.
func BenchmarkGrowth(b *testing.B) {
	for _, millions := range []int{1, 2, 5, 10} {
		b.Run(fmt.Sprint(millions, "M"), func(b *testing.B) {
			rows := millions * 1_000_000
			table, peak := measure(b, fmt.Sprintf(tallTable, rows), "--memory=8GB")
			if table.RowsRead != int64(rows) {
				b.Fatalf("read %d rows", table.RowsRead)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/row")
			b.ReportMetric(float64(peak)/float64(rows), "peak-B/row")
		})
	}
}

// BenchmarkMemoryLimit profiles tables that do not fit, and fails if the process ever takes
// a quarter more than --memory.
func BenchmarkMemoryLimit(b *testing.B) {
	for _, c := range []struct {
		name, script string
		megabytes    int64
	}{
		{"long_text", `CREATE UNLOGGED TABLE t AS SELECT i AS id, repeat(md5(i::text), 150) AS body,
			repeat(md5((i / 3)::text), 100) COLLATE "en-x-icu" AS english FROM generate_series(1, 100000) i`, 128},
		{"3MB_values", `CREATE UNLOGGED TABLE t AS SELECT i AS id, repeat(md5(i::text), 100000) AS body FROM generate_series(1, 200) i`, 128},
		{"1600_columns", `SELECT format('CREATE UNLOGGED TABLE t AS SELECT i, %s FROM generate_series(1, 30000) i',
			string_agg(format('hashint4(i * 1601 + %1$s) %% 50 AS c%1$s', c), ', ')) FROM generate_series(2, 1600) c \gexec`, 128},
		{"50M_rows", fmt.Sprintf(tallTable, 50_000_000), 512},
	} {
		b.Run(c.name, func(b *testing.B) {
			table, peak := measure(b, c.script, fmt.Sprintf("--memory=%dMB", c.megabytes))
			ratio := float64(peak) / float64(c.megabytes<<20)
			if ratio > 1.25 {
				b.Errorf("the peak was %.2f times --memory", ratio)
			}
			b.ReportMetric(ratio, "peak/memory")
			b.ReportMetric(float64(table.RowsRead), "rows-read")
		})
	}
}

// measure profiles the table that a script makes, in a process of its own, and returns the
// result and the process's peak resident bytes.
func measure(b *testing.B, script, memory string) (table profile.Table, peak int64) {
	b.Helper()
	db := pgtest.Database(b)
	db.Exec(script + "\n; VACUUM ANALYZE t")
	for b.Loop() {
		command := exec.CommandContext(b.Context(), "pgorder", "profile", db.DSN, "--format=json", memory)
		output, err := command.Output()
		if err != nil {
			b.Fatalf("%v: %s", err, output)
		}
		p, err := profile.Decode(bytes.NewReader(output))
		if err != nil {
			b.Fatal(err)
		}
		usage, _ := command.ProcessState.SysUsage().(*syscall.Rusage)
		table, peak = p.Tables[0], max(peak, usage.Maxrss<<10)
	}
	return table, peak
}
