package cli

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// leastHeadroom is what may be allocated between two garbage collections, however small the heap.
	leastHeadroom = 32 << 20
	// leastPercent is how far a large heap may grow between two collections. Such a heap is mostly the
	// history of auctions, which stays, so the default of 100 would take a sixth more memory for little gain in time.
	leastPercent = 60
	// smallestHeap is the size that the runtime takes a smaller heap to have.
	smallestHeap = 4 << 20
)

// tuneMemory collects garbage less often in a small heap and more often in a large one, unless GOGC is set.
func tuneMemory() {
	// The NATS server links the heap profiler in, and nothing reads its samples.
	runtime.MemProfileRate = 0
	if os.Getenv("GOGC") == "" {
		keepHeadroom(0)
	}
}

// keepHeadroom sets the collector's percentage for a live heap of this size, and again after each collection.
func keepHeadroom(live uint64) {
	debug.SetGCPercent(gcPercent(live))
	// An object with a pointer is allocated on its own, so the next collection frees it.
	runtime.AddCleanup(new(*int), func(metric string) {
		sample := []metrics.Sample{{Name: metric}}
		metrics.Read(sample)
		keepHeadroom(sample[0].Value.Uint64())
	}, "/gc/heap/live:bytes")
}

func gcPercent(live uint64) int {
	return int(max(leastPercent, 100*leastHeadroom/max(live, smallestHeap)))
}
