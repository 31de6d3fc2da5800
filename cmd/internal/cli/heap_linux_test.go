//go:build !race

package cli

import (
	"runtime"
	"syscall"
	"testing"
)

func peakBytes(t *testing.T) int64 {
	t.Helper()
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		t.Fatal(err)
	}
	return int64(usage.Maxrss) << 10 //nolint:unconvert // It has 32 bits on some systems.
}

func TestAskingForHugePagesTakesNoMemory(t *testing.T) {
	// Garbage at the end of the heap, as reading a large profile leaves, is where the block will start.
	runtime.KeepAlive(make([]byte, 64<<20))
	runtime.GC()
	const size = 512 << 20
	before := peakBytes(t)
	markHuge(size)
	if grown := peakBytes(t) - before; grown > size/4 {
		t.Errorf("the process grew by %d MB", grown>>20)
	}
}
