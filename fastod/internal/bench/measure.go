//go:build unix

package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/fastod/internal/dataset"
)

// A measurement is one run. The peak is that of the whole process, loading included.
type measurement struct {
	seconds, cpuSeconds, peakMB float64
}

const ownLine = "seconds %g cpu %g peak %g\n"

// mineOnce is a run of pgorder. It has a process to itself, so that its peak is its own.
func mineOnce(ctx context.Context, folder, name string) error {
	data, err := dataset.Load(folder, name)
	if err != nil {
		return err
	}
	runtime.GC()
	before, started := ownUsage(), time.Now()
	relation, err := fastod.NewRelation(data.Columns)
	if err != nil {
		return err
	}
	result, err := fastod.Discover(ctx, relation, fastod.Options{MaxContext: fastod.Unlimited()})
	if err != nil {
		return err
	}
	elapsed, after := time.Since(started), ownUsage()
	fmt.Printf(ownLine, elapsed.Seconds(), after.cpuSeconds-before.cpuSeconds, after.peakMB)
	return dataset.Check(folder, name, data.Names, result.Dependencies)
}

func ownUsage() measurement {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only for a wrong first argument
	return fromUsage(&usage)
}

func fromUsage(usage *syscall.Rusage) measurement {
	peakMB := float64(usage.Maxrss) / 1024
	if runtime.GOOS == "darwin" {
		peakMB /= 1024 // counted in bytes there
	}
	return measurement{cpuSeconds: time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds(), peakMB: peakMB}
}

// own returns pgorder's median run on so many cores.
func (s settings) own(ctx context.Context, name string, cores int) (measurement, error) {
	self, err := os.Executable()
	if err != nil {
		return measurement{}, err
	}
	runs := make([]measurement, s.runs)
	for i := range runs {
		cmd := exec.CommandContext(ctx, self, "-once", name)
		cmd.Env, cmd.Stderr = append(os.Environ(), fmt.Sprint("GOMAXPROCS=", cores)), os.Stderr
		output, err := cmd.Output()
		if err != nil {
			return measurement{}, err
		}
		if _, err := fmt.Sscanf(string(output), ownLine, &runs[i].seconds, &runs[i].cpuSeconds, &runs[i].peakMB); err != nil {
			return measurement{}, err
		}
	}
	slices.SortFunc(runs, func(a, b measurement) int { return cmp.Compare(a.seconds, b.seconds) })
	return runs[len(runs)/2], nil
}

// other runs another miner on a CSV file.
func (s settings) other(ctx context.Context, m miner, csv string) (measurement, error) {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	cmd := exec.CommandContext(ctx, "sh", "-c", m.command, m.name, csv)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	started := time.Now()
	output, err := cmd.Output()
	if ctx.Err() != nil {
		return measurement{}, fmt.Errorf("not done in %s", time.Since(started).Round(time.Second))
	} else if err != nil {
		return measurement{}, err
	}
	var result measurement
	if usage, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
		result = fromUsage(usage)
	}
	result.seconds = time.Since(started).Seconds()
	for line := range strings.Lines(string(output)) {
		_, _ = fmt.Sscanf(line, "seconds %g", &result.seconds) // other lines leave it as it is
	}
	return result, nil
}

// unpack writes a data set to a temporary CSV file.
func unpack(folder, name string) (path string, err error) {
	packed, err := dataset.Open(folder, name+".csv")
	if err != nil {
		return "", err
	}
	defer packed.Close()
	file, err := os.CreateTemp("", name+"-*.csv")
	if err != nil {
		return "", err
	}
	_, err = io.Copy(file, packed)
	return file.Name(), errors.Join(err, file.Close())
}
