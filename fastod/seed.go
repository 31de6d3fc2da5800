package fastod

// seedRows is the size of the sample from which the first witnesses are drawn.
const seedRows = 256

// seedPool gives the workers their first witnesses: pairs of rows spread over the table.
// The closer pairs that deeper levels need are learnt from violations.
func (s *search) seedPool(rows []uint32) {
	w := s.workers[0]
	for i := range min(len(rows), seedRows) {
		from := i * len(rows) / min(len(rows), seedRows)
		compareRows(w.witness, s.columns, rows[from], rows[(from*31+1)%len(rows)])
		w.fresh.add(w.witness)
	}
}
