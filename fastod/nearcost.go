package fastod

// What each way of testing contexts costs, in about nanoseconds. The choice between them changes
// no result.
const (
	costPerSplitRow  = 25 // a row of a partition, with the tests on it
	costPerBlock     = 3  // one column of 64 pairs of rows
	costPerNearPair  = 20
	costPerTableWord = 30
	costToStart      = 10e6
)

const (
	maxNearColumns = 19
	// nearHorizon is the number of levels in which a nearTable has to pay for itself.
	nearHorizon = 3
	// maxNearRisk bounds its cost, as a multiple of the last level's, in case the search ends soon.
	maxNearRisk = 5
	// nearSample is the number of pairs from which the near ones are estimated.
	nearSample = 1 << 14
)

// reserveForNearPairs returns the bytes that a nearTable would take, if there could be one in
// so much room. They are set aside at the start, so that a budget does not depend on the choice.
func (s *search) reserveForNearPairs(room int64) int64 {
	columns := int64(len(s.columns))
	if s.MaxViolatingRows > 0 || columns == 0 || columns > maxNearColumns {
		return 0
	}
	// With more rows than this, comparing them all costs more than splitting them in every context.
	rows := int64(s.columns[0].rows)
	bytes := 8*columns<<columns + 32*rows*columns
	if s.mayFileNear = bytes <= room && costPerBlock*columns*rows/128 <= costPerSplitRow<<columns; !s.mayFileNear {
		return 0
	}
	return bytes
}

// nearPairsPay reports whether to build a nearTable before the contexts of some size. It must cost
// less than the next levels would, going by the last, and waiting a level must not be cheaper.
func (s *search) nearPairsPay(size int) bool {
	if !s.mayFileNear || s.near != nil || size == 0 {
		return false
	}
	var levelCost float64
	for _, w := range s.workers {
		levelCost += costPerSplitRow * float64(w.splitter.rows)
	}
	columns := len(s.columns)
	growth := func(size int) float64 { return float64(columns-size+1) / float64(size) }
	atRisk := maxNearRisk * levelCost
	levelCost *= growth(size)
	var saved float64
	for next, cost := size, levelCost; next < size+nearHorizon && next <= s.depth; next++ {
		saved, cost = saved+cost, cost*growth(next+1)
	}
	saved = min(saved, atRisk)
	pairs := float64(len(s.rows)) * float64(len(s.rows)) / 2
	cost := costToStart + costPerBlock*float64(columns)*pairs/64 + costPerTableWord*float64(columns<<columns)
	if cost >= saved {
		return false
	}
	atSize, beyond := s.sampleAgreement(size)
	return cost+costPerNearPair*pairs*(atSize+beyond) < saved && costPerNearPair*pairs*atSize < levelCost
}

// sampleAgreement estimates the shares of pairs of rows that agree on so many columns, and on more.
func (s *search) sampleAgreement(size int) (exactly, more float64) {
	w, rows := make(witness, 1), uint64(len(s.rows))
	for i := range uint64(nearSample) {
		compareRows(w, s.columns, s.rows[i*rows/nearSample], s.rows[i*goldenRatio>>32*rows>>32])
		// The rows are distinct, so a pair that agrees on all columns is one row twice.
		if agreed := len(s.columns) - w.count(); agreed == size {
			exactly++
		} else if agreed > size && agreed < len(s.columns) {
			more++
		}
	}
	return exactly / nearSample, more / nearSample
}
