package rank

import (
	"bytes"
	"hash/maphash"
)

const (
	// After trialSize values, a dictionary stops looking for repeats among short keys that
	// have hardly any: the sort finds them for less.
	trialSize = 1 << 16
	shortKey  = 96
	// Once the slots outgrow the processor's cache, short keys are looked up in batches.
	cachedSlots = 1 << 13
	batchSize   = 64
)

// dictionary holds values whose keys are strings, each key once.
type dictionary struct {
	key    func(buffer, value []byte) ([]byte, bool)
	buffer [64]byte

	keys Strings
	// codes has each value's index in keys. After the trial it may stop, and each value is a key.
	codes list[uint32]
	// slots is a hash table of a key's hash, above its index plus one. It is nil once codes stop.
	slots []uint64
	seed  maphash.Seed
	// keepsLooking does without the trial.
	keepsLooking bool

	// waiting has keys that are yet to be looked up, and ends says where each of them ends.
	waiting []byte
	ends    []int
	touched byte // keeps the compiler from dropping loads that only warm the cache

	guess  Guess    // the order to rank by, or nil for that of the bytes
	sorted []uint32 // the index of a key of each rank
}

func newDictionary(key func(buffer, value []byte) ([]byte, bool)) *dictionary {
	return &dictionary{key: key, slots: make([]uint64, 16), seed: maphash.MakeSeed()}
}

func (d *dictionary) add(value []byte) bool {
	key, ok := d.key(d.buffer[:0], value)
	switch {
	case d.slots == nil:
		d.keys.Add(key)
		return ok
	case len(d.slots) > cachedSlots && len(key) <= shortKey:
		d.waiting = append(d.waiting, key...)
		if d.ends = append(d.ends, len(d.waiting)); len(d.ends) == batchSize {
			d.flush()
		}
	default:
		d.flush()
		d.codes.push(d.intern(key, d.hash(key)))
	}
	if d.codes.len()+len(d.ends) == trialSize && !d.keepsLooking {
		if d.flush(); d.keys.Len() > trialSize*15/16 && d.keys.size < trialSize*shortKey {
			d.slots = nil
		}
	}
	return ok
}

// flush looks up the waiting keys. A look-up is three cache misses, each of which waits for
// the last, so it first takes every key through them one step at a time, to overlap the waits.
func (d *dictionary) flush() {
	if len(d.ends) == 0 {
		return
	}
	var (
		keys          [batchSize][]byte
		hashes, slots [batchSize]uint64
		found         [batchSize][]byte
	)
	start, n := 0, len(d.ends)
	for i, end := range d.ends {
		keys[i], start = d.waiting[start:end], end
		hashes[i] = d.hash(keys[i])
	}
	for i, hash := range hashes[:n] {
		slots[i] = d.slots[hash&uint64(len(d.slots)-1)]
	}
	for i, slot := range slots[:n] {
		if slot != 0 {
			found[i] = d.keys.At(uint32(slot) - 1)
		}
	}
	for _, key := range found[:n] {
		if len(key) > 0 {
			d.touched += key[0]
		}
	}
	for i, key := range keys[:n] {
		d.codes.push(d.intern(key, hashes[i]))
	}
	d.waiting, d.ends = d.waiting[:0], d.ends[:0]
}

func (d *dictionary) hash(key []byte) uint64 { return maphash.Bytes(d.seed, key) >> 32 }

func (d *dictionary) intern(key []byte, hash uint64) uint32 {
	mask := uint64(len(d.slots) - 1)
	at := hash & mask
	for ; d.slots[at] != 0; at = (at + 1) & mask {
		if code := uint32(d.slots[at]) - 1; d.slots[at]>>32 == hash && bytes.Equal(d.keys.At(code), key) {
			return code
		}
	}
	d.keys.Add(key)
	count := d.keys.Len()
	d.slots[at] = hash<<32 | uint64(count)
	if 2*count > len(d.slots) {
		d.grow()
	}
	return uint32(count - 1)
}

func (d *dictionary) grow() {
	slots := make([]uint64, 2*len(d.slots))
	mask := uint64(len(slots) - 1)
	for _, slot := range d.slots {
		if slot == 0 {
			continue
		}
		at := slot >> 32 & mask
		for slots[at] != 0 {
			at = (at + 1) & mask
		}
		slots[at] = slot
	}
	d.slots = slots
}

func (d *dictionary) bytes() int64 {
	return d.keys.Bytes() + d.codes.bytes() + 8*int64(len(d.slots))
}

func (d *dictionary) mostDistinct() int { return d.keys.Len() + len(d.ends) }

func (d *dictionary) describe(ranked *Ranked, t *Type) {
	if ranked.Values = (Values{&d.keys, d.sorted}); t != nil {
		ranked.Numbers = t.decimals(ranked.Values)
	}
}

func (d *dictionary) rank(ranks []uint32) int {
	d.flush()
	d.slots = nil
	entries, spare, done := borrowEntries(d.keys.Len())
	defer done()
	for i := range entries {
		entries[i].index = uint32(i)
	}
	(&stringSorter{keys: &d.keys, guess: d.guess}).sort(entries, spare, 0)
	byKey := make([]uint32, len(entries))
	d.sorted = make([]uint32, 0, len(entries))
	for _, e := range entries {
		if e.low == different {
			d.sorted = append(d.sorted, e.index)
		}
		byKey[e.index] = uint32(len(d.sorted) - 1)
	}
	for first, codes := range d.codes.chunks() {
		for i, code := range codes {
			ranks[first+i] = byKey[code]
		}
	}
	uncoded := ranks[d.codes.len():]
	copy(uncoded, byKey[len(byKey)-len(uncoded):])
	d.codes = list[uint32]{}
	return len(d.sorted)
}
