package fastod

import (
	"cmp"
	"slices"
	"sync"
)

const (
	// maxCached bounds the time to search the cache.
	maxCached = 4096
	// minCachedWork is the fewest rows that a partition must have taken to build.
	minCachedWork = 1024
)

// A partitionCache shares complete partitions between workers and levels, and forgets those
// least recently used.
type partitionCache struct {
	root     layer
	capacity int64

	mutex   sync.Mutex
	room    int64
	clock   int64
	entries []cached // finest first
}

type cached struct {
	// hint is the first word of the context, which rules out most entries without a jump.
	hint uint64
	used int64
	*layer
}

func newPartitionCache(rows []uint32, columns int, bytes int64) *partitionCache {
	return &partitionCache{root: layer{wholeTable(rows), make(signedSet, signedWords(columns))}, capacity: bytes, room: bytes}
}

// finest returns the best partition to refine into that of a context.
func (c *partitionCache) finest(context signedSet) layer {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for i := range c.entries {
		if entry := &c.entries[i]; entry.hint&^context[0] == 0 && entry.context.within(context) {
			c.clock++
			entry.used = c.clock
			return *entry.layer
		}
	}
	return c.root
}

// offer keeps a copy of a partition, once, if it is complete and was costly.
func (c *partitionCache) offer(l layer) {
	if l.coarser != nil || l.work < minCachedWork || l.bytes() > c.capacity {
		return
	}
	l.work = 0
	kept := &layer{&partition{rows: slices.Clone(l.rows), bounds: slices.Clone(l.bounds)}, l.context}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.clock++
	c.room -= kept.bytes()
	at, _ := slices.BinarySearchFunc(c.entries, kept.excess(), func(e cached, excess int) int { return e.excess() - excess })
	c.entries = slices.Insert(c.entries, at, cached{hint: l.context[0], used: c.clock, layer: kept})
	for c.room < 0 || len(c.entries) > maxCached {
		oldest := slices.MinFunc(c.entries, func(a, b cached) int { return cmp.Compare(a.used, b.used) })
		c.room += oldest.bytes()
		c.entries = slices.DeleteFunc(c.entries, func(e cached) bool { return e.used == oldest.used })
	}
}
