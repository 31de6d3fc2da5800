package stream

import (
	"cmp"
	"context"
	"errors"
	"slices"
)

// Kind is the form of a [Dependency].
type Kind uint8

// Among the rows that agree on a context:
const (
	Unique   Kind = iota // there is only one
	Constant             // A has one value
	Same                 // B never falls as A rises
	Opposite             // B never rises as A rises
)

// Dependency is a canonical dependency, or a key.
type Dependency struct {
	Kind    Kind
	Context []Column
	A, B    Column
}

func (t Table) layoutFor(d Dependency) *layout {
	switch d.Kind {
	case Unique:
		return t.newLayout(d.Context, nil)
	case Constant:
		return t.newLayout(d.Context, []sortKey{{Column: d.A}})
	default:
		return t.newLayout(d.Context, []sortKey{{Column: d.A}, {d.B, d.Kind == Opposite}})
	}
}

// Pairs returns up to limit pairs of rows that break d, and so none if it holds.
func (t Table) Pairs(ctx context.Context, d Dependency, limit int) ([]Pair, error) {
	if slices.ContainsFunc(d.Context, func(c Column) bool { return c.Unique }) {
		return nil, nil
	}
	var p *neighbours
	l := t.layoutFor(d)
	err := t.run(ctx, l, d.Kind != Unique, func() pass {
		p = &neighbours{layout: l, kind: d.Kind, limit: limit}
		return p
	})
	return p.pairs, err
}

// neighbours compares each row with the one before it. If any two rows of a class break a
// dependency, two neighbours do.
type neighbours struct {
	*layout
	kind  Kind
	limit int
	pairs []Pair

	last     uint64
	previous int64
}

func (n *neighbours) add(record []uint64, newClass bool) error {
	var value uint64
	if len(n.values) > 0 {
		value = n.value(record)
	}
	row := n.row(record)
	if !newClass && (n.kind == Unique || value < n.last || n.kind == Constant && value != n.last) {
		if n.pairs = append(n.pairs, Pair{row, n.previous}); len(n.pairs) >= n.limit {
			return errEnough
		}
	}
	n.last, n.previous = value, row
	return nil
}

// Violations are a smallest set of rows without which a claim holds.
type Violations struct {
	Count int64
	// First are the first few, each with a row that may stay and clashes with it. For a band that may be -1.
	First []Pair
}

// Violations finds the rows to remove for d to hold, and lists up to limit of them.
func (t Table) Violations(ctx context.Context, d Dependency, limit int) (Violations, error) {
	l := t.layoutFor(d)
	if d.Kind == Same || d.Kind == Opposite {
		trimmed, err := t.trim(ctx, l, func(low, high uint64) uint64 { return high - low }, 0, limit)
		return trimmed.Violations, err
	}
	var s *splits
	err := t.run(ctx, l, false, func() pass {
		s = &splits{layout: l, first: firstRows(limit), losers: firstRows(limit)}
		return s
	})
	s.endClass()
	return Violations{s.count, s.first.sorted()}, err
}

// Nearest returns the row nearest to a pair's Row among those that agree with its Partner on some columns.
func (t Table) Nearest(ctx context.Context, pair Pair, columns []Column) (int64, error) {
	key := make([]uint64, 1)
	for _, c := range columns {
		if err := c.Read(key, pair.Partner); err != nil {
			return 0, err
		}
		t.Where = append(slices.Clip(t.Where), Range{c, key[0], key[0]})
	}
	l, nearest := t.newLayout(nil, nil), int64(-1)
	err := t.scan(ctx, l, func(records []uint64) error {
		for i := range records {
			row := l.row(records[i:])
			if nearest < 0 || row-pair.Row < pair.Row-nearest {
				nearest = row
			}
			if row > pair.Row {
				return errEnough
			}
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return nearest, err
}

// splits keeps the largest group of rows with one value in each class, and of two the earlier.
// For a key, every row is a group.
type splits struct {
	*layout
	count int64
	first *least[Pair]

	last          uint64
	current, best group
	// losers are the first rows of the class's other groups.
	losers *least[Pair]
}

type group struct {
	size int64
	// rows are the first few, and at least one.
	rows []int64
}

func (s *splits) add(record []uint64, newClass bool) error {
	value := s.last + 1
	if len(s.values) > 0 {
		value = s.value(record)
	}
	if newClass {
		s.endClass()
	} else if value != s.last {
		s.endGroup()
	}
	if s.last = value; len(s.current.rows) <= s.first.limit {
		s.current.rows = append(s.current.rows, s.row(record))
	}
	s.current.size++
	return nil
}

func (s *splits) endGroup() {
	if c, b := &s.current, &s.best; c.size > b.size || c.size == b.size && c.size > 0 && c.rows[0] < b.rows[0] {
		*c, *b = *b, *c
	}
	for _, row := range s.current.rows {
		s.losers.add(Pair{Row: row})
	}
	s.count += s.current.size
	s.current = group{rows: s.current.rows[:0]}
}

func (s *splits) endClass() {
	s.endGroup()
	for _, loser := range s.losers.items {
		s.first.add(Pair{loser.Row, s.best.rows[0]})
	}
	s.losers.clear()
	s.best = group{rows: s.best.rows[:0]}
}

// least keeps the least few of the items that it is given, and some others until it next sorts them.
type least[T any] struct {
	limit   int
	compare func(a, b T) int
	items   []T
	full    bool
}

func firstRows(limit int) *least[Pair] {
	return &least[Pair]{limit: limit, compare: func(a, b Pair) int { return cmp.Compare(a.Row, b.Row) }}
}

func (l *least[T]) add(item T) {
	if l.limit == 0 || l.full && l.compare(item, l.items[l.limit-1]) >= 0 {
		return
	}
	if l.items = append(l.items, item); len(l.items)/2 > l.limit {
		l.items, l.full = l.sorted(), true
	}
}

func (l *least[T]) sorted() []T {
	slices.SortStableFunc(l.items, l.compare)
	return l.items[:min(len(l.items), l.limit)]
}

func (l *least[T]) clear() { l.items, l.full = l.items[:0], false }
