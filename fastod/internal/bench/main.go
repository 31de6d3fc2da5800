//go:build unix

// Bench times discovery on the benchmark set, checks each answer, and compares other miners.
//
//	go run ./fastod/internal/bench [-runs N] [-miner NAME=COMMAND]... [DATASET]...
//
// The data sets are in the folder that PGORDER_DATASETS names. A miner's command is run by
// sh, with the path of a CSV file as $1. If it prints a line "seconds 1.23", that counts as
// its time, so that it can leave out loading as pgorder's does.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"time"

	"github.com/pgorder/pgorder/fastod/internal/dataset"
)

type settings struct {
	folder  string
	runs    int
	timeout time.Duration
	miners  []miner
}

type miner struct{ name, command string }

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run() error {
	s := settings{folder: os.Getenv(dataset.Variable)}
	flag.IntVar(&s.runs, "runs", 5, "runs of pgorder on each data set, of which the median counts; miners run once")
	flag.DurationVar(&s.timeout, "timeout", 5*time.Minute, "time limit of one run")
	flag.Func("miner", "another miner, as `NAME=COMMAND`; repeat for more", func(value string) error {
		name, command, ok := strings.Cut(value, "=")
		if !ok {
			return errors.New("want NAME=COMMAND")
		}
		s.miners = append(s.miners, miner{name, command})
		return nil
	})
	once := flag.Bool("once", false, "mine one data set in this process, as the benchmark does for each run")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	switch {
	case s.folder == "":
		return fmt.Errorf("set %s to the folder of the data sets", dataset.Variable)
	case s.runs < 1:
		return errors.New("-runs must be at least 1")
	case *once:
		return mineOnce(ctx, s.folder, flag.Arg(0))
	case flag.NArg() > 0:
		return s.compare(ctx, flag.Args())
	}
	return s.compare(ctx, dataset.Benchmark)
}
