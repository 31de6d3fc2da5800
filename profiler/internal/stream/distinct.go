package stream

import (
	"context"
	"math/bits"
)

const (
	firstSlots = 1 << 12
	// mostSlots is where the misses of the processor's cache cost as much as a sort.
	mostSlots = 1 << 22
)

// distinctSet is a hash table of records that differ in more than their row's number.
type distinctSet struct {
	*layout
	slots []uint64
	// keyMask has the bits of a record's last word that are not its number.
	keyMask       uint64
	size, repeats int
}

// addDistinct gives the sorter one record for all that are equal, as long as that pays.
func (t Table) addDistinct(ctx context.Context, l *layout, s *sorter) error {
	// A third of the memory is the sorter's, whose buffer only grows as it fills.
	most := int(min(t.Memory/3/int64(8*l.words), mostSlots))
	set := &distinctSet{layout: l, slots: make([]uint64, firstSlots*l.words), keyMask: ^(l.number.mask << l.number.shift)}
	err := t.scan(ctx, l, func(records []uint64) error {
		for ; len(records) > 0 && set.slots != nil; records = records[l.words:] {
			if set.add(records); 2*set.size*l.words > len(set.slots) && !set.grow(most) {
				if err := s.add(set.drain()); err != nil {
					return err
				}
			}
		}
		return s.add(records)
	})
	if err != nil {
		return err
	}
	return s.add(set.drain())
}

func (d *distinctSet) add(record []uint64) {
	const golden = 0x9e3779b97f4a7c15
	words, last := d.words, d.words-1
	hash := record[last] & d.keyMask
	for _, word := range record[:last] {
		hash = (hash^hash>>32)*golden + word
	}
	at, _ := bits.Mul64((hash^hash>>32)*golden, uint64(len(d.slots)/words))
	for slot := d.slots[int(at)*words:]; ; slot = slot[words:] {
		if len(slot) == 0 {
			slot = d.slots
		}
		if slot[last] == 0 {
			move(slot, record, words)
			d.size++
			return
		}
		differ := (slot[last] ^ record[last]) & d.keyMask
		for i := range last {
			differ |= slot[i] ^ record[i]
		}
		if differ == 0 {
			d.repeats++
			return
		}
	}
}

// grow reports false if the records will not fit. Among n drawn from many, about n²/2 / many
// are repeats, so that shows long before the table is full.
func (d *distinctSet) grow(most int) bool {
	slots := 2 * len(d.slots) / d.words
	if slots > most || d.size*d.size/(2*(d.repeats+4)) > most {
		return false
	}
	records := d.drain()
	d.slots, d.size = make([]uint64, slots*d.words), 0
	for ; len(records) > 0; records = records[d.words:] {
		d.add(records)
	}
	return true
}

// drain returns the records, and leaves the set without slots.
func (d *distinctSet) drain() []uint64 {
	records := d.slots[:0]
	for slot := d.slots; len(slot) > 0; slot = slot[d.words:] {
		if slot[d.words-1] != 0 {
			records = append(records, slot[:d.words]...)
		}
	}
	d.slots = nil
	return records
}
