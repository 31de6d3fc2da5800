package cli

import "runtime/debug"

const (
	// programBytes is the code and data that the process maps beside the runtime's memory.
	programBytes = 24 << 20
	// leastHeap keeps the garbage collector from running without end under a tiny --memory.
	leastHeap = 32 << 20
)

// limitHeap has garbage collected before the process takes a quarter more than memory.
func limitHeap(memory int64) {
	limit := max(memory-max(programBytes-memory/4, 0), leastHeap)
	// A negative limit only asks for the present one, which GOMEMLIMIT may have set lower.
	debug.SetMemoryLimit(min(limit, debug.SetMemoryLimit(-1)))
}
