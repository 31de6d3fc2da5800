package fastod

import (
	"encoding/binary"
	"slices"
	"sync"
)

// A refiner hands one worker the partitions of contexts. It keeps the partition of each
// prefix of the last context, because the next one mostly starts the same way.
type refiner struct {
	columns  []column
	root     *partition
	cache    *partitionCache
	context  []uint16
	prefixes []*partition // prefixes[i] is the partition of context[:i+1]
	buffers  []*partition // the worker's own, one for each depth
	splitter splitter
}

// partition returns the partition of a context. It is valid until the next call.
func (r *refiner) partition(context []uint16) *partition {
	shared := 0
	for shared < min(len(context), len(r.context)) && context[shared] == r.context[shared] {
		shared++
	}
	r.release(shared)
	for len(r.buffers) < len(context) {
		r.buffers = append(r.buffers, &partition{})
	}
	for depth := shared; depth < len(context); depth++ {
		p := r.cache.get(context[:depth+1])
		if p == nil {
			p = r.buffers[depth]
			p.reset(r.last(), r.columns[context[depth]], &r.splitter)
		}
		r.context, r.prefixes = append(r.context, context[depth]), append(r.prefixes, p)
	}
	return r.last()
}

func (r *refiner) last() *partition {
	if len(r.prefixes) == 0 {
		return r.root
	}
	return r.prefixes[len(r.prefixes)-1]
}

// release forgets all prefixes but the first few, and offers the complete ones to the cache.
func (r *refiner) release(keep int) {
	for depth := keep; depth < len(r.prefixes); depth++ {
		if p := r.prefixes[depth]; p == r.buffers[depth] && p.coarser == nil {
			r.cache.offer(r.context[:depth+1], p)
		}
	}
	r.context, r.prefixes = r.context[:keep], r.prefixes[:keep]
}

// A partitionCache shares complete partitions between workers and levels. It takes them
// until it is full: the first are those of the smallest contexts, which cost the most to
// build and start the most others. A nil cache holds nothing.
type partitionCache struct {
	mutex      sync.Mutex
	room       int64
	partitions map[string]*partition
}

// cacheEntryBytes is the memory of a cache entry beside its rows.
const cacheEntryBytes = 256

func newPartitionCache(bytes int64) *partitionCache {
	return &partitionCache{room: bytes, partitions: map[string]*partition{}}
}

func appendKey(key []byte, context []uint16) []byte {
	for _, c := range context {
		key = binary.LittleEndian.AppendUint16(key, c)
	}
	return key
}

func (c *partitionCache) get(context []uint16) *partition {
	if c == nil {
		return nil
	}
	key := appendKey(make([]byte, 0, 64), context)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.partitions[string(key)]
}

func (c *partitionCache) offer(context []uint16, p *partition) {
	if c == nil || !c.reserve(p.bytes()+cacheEntryBytes) {
		return
	}
	kept := &partition{rows: slices.Clone(p.rows), bounds: slices.Clone(p.bounds)}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.partitions[string(appendKey(nil, context))] = kept
}

func (c *partitionCache) reserve(bytes int64) bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if bytes > c.room {
		return false
	}
	c.room -= bytes
	return true
}
