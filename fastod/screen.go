package fastod

import "math/bits"

// screenWords is the number of 64-pair words that one round of screening compares.
const screenWords = 4

// A screener stands in for the pool when violations are tolerated. One witness then refutes
// nothing, but each of many pairs that share no row costs a row of its own, so more such
// pairs than tolerated rows refute a candidate without sorting.
type screener struct {
	pairs    []rowPair
	suspects []held
	// moves has, for each column, the pairs in which it falls and those in which it rises.
	moves [][2][screenWords]uint64
}

// screen drops the candidates that too many disjoint pairs of rows break.
func (w *worker) screen(p *partition) {
	w.moves = resize(w.moves, len(w.columns))
	w.pairs, w.suspects = w.pairs[:0], w.open.list(w.suspects[:0])
	for b := range p.batches {
		for i := range b.classes() {
			start, end := b.span(i)
			// Rows half a class apart differ in more columns than neighbours do.
			for half, row := (end-start)/2, start; row < start+half; row++ {
				w.pairs = append(w.pairs, rowPair{b.rows[row], b.rows[row+half]})
				if len(w.pairs) == 64*screenWords && !w.screenPairs() {
					return
				}
			}
		}
	}
	w.screenPairs()
}

// screenPairs counts the violations among w.pairs, and reports whether to go on.
func (w *worker) screenPairs() bool {
	clear(w.witness)
	compared := w.witness
	standing := w.suspects[:0]
	for _, h := range w.suspects {
		for _, c := range [...]int{int(h.a), int(h.b)} {
			if compared.pair(c) == 0 {
				compared.addColumn(c)
				w.moves[c] = comparePairs(w.columns[c], w.pairs)
			}
		}
		a, b, against := &w.moves[h.a], &w.moves[h.b], oneIf(h.kind == Same)
		for i := range screenWords {
			h.violatingRows += int32(bits.OnesCount64(a[0][i]&b[against][i] | a[1][i]&b[1-against][i]))
		}
		if int(h.violatingRows) > w.search.MaxViolatingRows {
			w.open.row(int(h.a)).remove(pairBit(int(h.b), h.kind))
		} else {
			standing = append(standing, h)
		}
	}
	w.pairs, w.suspects = w.pairs[:0], standing
	return len(standing) > 0 && !w.search.stopped.Load()
}

func comparePairs(c column, pairs []rowPair) (moves [2][screenWords]uint64) {
	for word := 0; word*64 < len(pairs); word++ {
		var falls, rises uint64
		for _, pair := range pairs[word*64 : min(word*64+64, len(pairs))] {
			from, to := int64(c.ranks[pair.s]), int64(c.ranks[pair.t])
			falls, rises = falls<<1|uint64(to-from)>>63, rises<<1|uint64(from-to)>>63
		}
		moves[0][word], moves[1][word] = falls, rises
	}
	return moves
}
