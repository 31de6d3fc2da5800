package fastod

import (
	"math/bits"
	"slices"
)

// A witness is how two rows compare: bit 2c is set if column c falls from the first to the
// second, and bit 2c+1 if it rises. It refutes candidates in every context on which the
// rows agree, so nearly all false candidates are dropped without building a partition.
type witness = signedSet

// compareRows overwrites w with the comparison of rows s and t.
func compareRows(w witness, columns []*column, s, t uint32) {
	clear(w)
	for c := range columns {
		from, to := int64(columns[c].ranks[s]), int64(columns[c].ranks[t])
		falls, rises := uint64(to-from)>>63, uint64(from-to)>>63
		w[c>>5] |= (falls | rises<<1) << (2 * c & 63)
	}
}

// A pool holds witnesses, and finds those that agree on a context 64 at a time.
type pool struct {
	columns, words int
	size           int
	witnesses      []uint64
	// moved has, for each block of 64 witnesses, one word for each bit of a witness.
	moved []uint64
}

func newPool(columns int) *pool {
	return &pool{columns: columns, words: signedWords(columns)}
}

func (p *pool) at(i int) witness { return p.witnesses[i*p.words : (i+1)*p.words] }

func (p *pool) block(i int) []uint64 { return p.moved[i*2*p.columns : (i+1)*2*p.columns] }

func (p *pool) clear() {
	p.size, p.witnesses, p.moved = 0, p.witnesses[:0], p.moved[:0]
}

func (p *pool) add(w witness) {
	if p.size%64 == 0 {
		p.moved = append(p.moved, make([]uint64, 2*p.columns)...)
	}
	block := p.block(p.size / 64)
	for i, word := range w {
		for ; word != 0; word &= word - 1 {
			block[i<<6+bits.TrailingZeros64(word)] |= 1 << (p.size % 64)
		}
	}
	p.witnesses = append(p.witnesses, w...)
	p.size++
}

// agreeing returns the witnesses of a block whose rows agree on the context.
func agreeing(block []uint64, context []uint16) uint64 {
	var differ uint64
	for _, c := range context {
		differ |= block[2*int(c)] | block[2*int(c)+1]
	}
	return ^differ
}

// refute drops the candidates that a witness in the pool disproves.
func (p *pool) refute(open *candidates, context []uint16) {
	for first := 0; first < p.size && !open.live.empty(); first += 64 {
		block := p.block(first / 64)
		found := agreeing(block, context)
		if rest := p.size - first; rest < 64 {
			found &= 1<<rest - 1
		}
		for ; found != 0; found &= found - 1 {
			open.refute(p.at(first + bits.TrailingZeros64(found)))
		}
	}
}

// mergePools returns the distinct witnesses that agree on at least minAgree columns, at
// most limit of them. The closest rows come first, because they serve the most contexts.
func mergePools(pools []*pool, minAgree, limit int) *pool {
	columns := pools[0].columns
	byDistance := make([][]witness, max(columns-minAgree+1, 0))
	for _, p := range pools {
		for i := range p.size {
			if distance := p.at(i).count(); distance > 0 && distance < len(byDistance) {
				byDistance[distance] = append(byDistance[distance], p.at(i))
			}
		}
	}
	merged := newPool(columns)
	for _, witnesses := range byDistance {
		slices.SortFunc(witnesses, slices.Compare)
		witnesses = slices.CompactFunc(witnesses, slices.Equal)
		for _, w := range witnesses[:min(len(witnesses), limit-merged.size)] {
			merged.add(w)
		}
	}
	return merged
}
