//go:build !race

package cli

import (
	"os"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"unsafe"
)

// Under leastMemory, too little of the heap would be huge pages to matter.
const (
	leastMemory  = 512 << 20
	maxHugeBytes = 2 << 30
)

var askForHugePages sync.Once

// useHugePages has Linux back the start of the heap with 2 MB pages, which many systems do only
// on request. In a virtual machine, faulting in 4 kB pages can take a quarter of a profile's time.
//
// Go has no setting for that. So this marks a block that is never touched, and frees it for
// the runtime to use again. It is a quarter of memory, which bounds what half-used pages waste.
func useHugePages(memory int64) {
	if memory < leastMemory {
		return
	}
	askForHugePages.Do(func() {
		// Under strict accounting, as on many database servers, even untouched memory is taken from others.
		if mode, err := os.ReadFile("/proc/sys/vm/overcommit_memory"); err != nil || strings.HasPrefix(string(mode), "2") {
			return
		}
		markHuge(int(min(memory/4, maxHugeBytes)))
		runtime.GC()
	})
}

// markHuge takes its block from a Builder, which does not clear it. make would write to all of a
// block that starts in memory that was used before.
func markHuge(size int) {
	var block strings.Builder
	block.Grow(size)
	block.WriteByte(0) // An empty string need not point anywhere.
	// A kernel without huge pages refuses, and all else stays as it was.
	_ = syscall.Madvise(unsafe.Slice(unsafe.StringData(block.String()), size), syscall.MADV_HUGEPAGE) //nolint:gosec // The Builder has that capacity.
}
