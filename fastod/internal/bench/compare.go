//go:build unix

package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
)

const row = "%-20s %-16s %9s %9s %9s  %s\n"

func (m measurement) print(name, miner, note string) {
	fmt.Printf(row, name, miner, fmt.Sprintf("%.3f", m.seconds), fmt.Sprintf("%.3f", m.cpuSeconds), fmt.Sprintf("%.0f", m.peakMB), note)
}

// compare prints a few lines for each data set, and then the ratios to the fastest other miner.
func (s settings) compare(ctx context.Context, names []string) error {
	fmt.Printf(row, "data set", "miner", "seconds", "CPU", "peak MB", "")
	var speedups []float64
	for _, name := range names {
		cores := runtime.GOMAXPROCS(0)
		own, err := s.own(ctx, name, cores)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		own.print(name, "pgorder", "answer is right")
		alone, err := s.own(ctx, name, 1)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		alone.print("", "pgorder, 1 core", fmt.Sprintf("%d cores are %.2f× as fast", cores, alone.seconds/own.seconds))
		ratios, err := s.compareMiners(ctx, name, own)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		if len(ratios) > 0 {
			speedups = append(speedups, slices.Min(ratios))
		}
	}
	if len(speedups) > 0 {
		var logs float64
		for _, speedup := range speedups {
			logs += math.Log(speedup)
		}
		fmt.Printf("\nAgainst the fastest other miner on each of %d sets: geometric mean %.0f×, least %.0f×.\n",
			len(speedups), math.Exp(logs/float64(len(speedups))), slices.Min(speedups))
	}
	return nil
}

// compareMiners returns how many times slower each miner that finished was.
func (s settings) compareMiners(ctx context.Context, name string, own measurement) (ratios []float64, err error) {
	csv, err := unpack(s.folder, name)
	defer os.Remove(csv)
	if err != nil {
		return nil, err
	}
	for _, m := range s.miners {
		other, err := s.other(ctx, m, csv)
		if err != nil {
			fmt.Printf(row, "", m.name, "", "", "", err)
			continue
		}
		ratios = append(ratios, other.seconds/own.seconds)
		other.print("", m.name, fmt.Sprintf("%.0f× the time, %.1f× the memory", other.seconds/own.seconds, other.peakMB/own.peakMB))
	}
	return ratios, ctx.Err()
}
