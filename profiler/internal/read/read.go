package read

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"strings"
	"sync"

	"github.com/jackc/pgx/v5/pgtype"
	"golang.org/x/sync/errgroup"

	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/rank"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

// ErrTooLarge is what a [TooLargeError] is.
var ErrTooLarge = errors.New("the rows do not fit in memory (see --memory)")

// TooLargeError says that reading was given up. The transaction is then of no further use.
type TooLargeError struct {
	// Rows is about how many would have fitted.
	Rows int64
}

func (e *TooLargeError) Error() string { return ErrTooLarge.Error() }
func (e *TooLargeError) Unwrap() error { return ErrTooLarge }

// UnrankableError says that the values of a column cannot be told apart by their text.
type UnrankableError struct {
	Column, Reason string
}

func (e *UnrankableError) Error() string {
	return fmt.Sprintf("column %s: %s", quote.Ident(e.Column), e.Reason)
}

// Request says what to read.
type Request struct {
	// Columns and Where are for [Table]. A Source has its own.
	Columns []string
	Where   string
	// Label names columns, such as a primary key's, whose text is kept for each row.
	Label []string
	// Sample is nil for all the rows.
	Sample *Sample
	// Witnesses are read too, if the sample misses them.
	Witnesses *Witnesses
	// Memory is the most bytes to use, and MaxRows, unless zero, the most rows to take.
	Memory, MaxRows int64
	// Progress, if set, is told the number of rows so far.
	Progress func(rows int64)
}

// Rows is a table as ranks.
type Rows struct {
	Count int
	// Ranks has the dense ranks of each column, from zero, with NULL the largest.
	Ranks [][]uint32
	// Distinct and Nulls have a count for each column. NULL is one distinct value.
	Distinct, Nulls []int64

	labels []rank.Strings // a mark and the text, or nothing for NULL
}

// Label returns the text of a row's Label columns.
func (r *Rows) Label(row int) []pgtype.Text {
	label := make([]pgtype.Text, len(r.labels))
	for i := range r.labels {
		if marked := r.labels[i].At(uint32(row)); len(marked) > 0 {
			label[i] = pgtype.Text{String: string(marked[1:]), Valid: true}
		}
	}
	return label
}

// Table opens a table and reads it.
func Table(ctx context.Context, tx *session.Tx, table *catalog.Table, request Request) (*Rows, error) {
	source, err := Open(ctx, tx, table, request.Columns, request.Where)
	if err != nil {
		return nil, err
	}
	return source.Read(ctx, request)
}

// Read streams the rows into ranks, or fails with a [TooLargeError].
func (s *Source) Read(ctx context.Context, request Request) (*Rows, error) {
	r, selectList := s.newReader(request)
	err := inBlocks(func(emit func([]byte) error) error {
		return s.stream(ctx, strings.Join(selectList, ", "), request, emit)
	}, r.add)
	if err != nil {
		return nil, err
	}
	if err := r.rank(ctx); err != nil {
		return nil, err
	}
	return r.rows, nil
}

func (s *Source) stream(ctx context.Context, selectList string, request Request, emit func([]byte) error) error {
	if request.Sample == nil {
		return copyOut(ctx, s.tx, "SELECT "+selectList+" FROM "+s.From(), emit)
	}
	return request.Witnesses.around(emit, func(emit func([]byte) error) error {
		return s.streamSample(ctx, selectList, request.Sample, emit)
	})
}

type reader struct {
	*Source
	request Request
	fields  []*field
	rows    *Rows

	values [][]byte
	marked []byte
}

func (s *Source) newReader(request Request) (r *reader, selectList []string) {
	r = &reader{Source: s, request: request, rows: &Rows{labels: make([]rank.Strings, len(request.Label))}}
	r.fields, selectList = s.fields()
	for _, name := range request.Label {
		selectList = append(selectList, printed(name))
	}
	r.values = make([][]byte, len(selectList))
	return r, selectList
}

// add files the values of a block of tuples under their columns.
func (r *reader) add(block []byte) (err error) {
	for len(block) > 0 {
		if block, err = cutTuple(block, r.values); err != nil {
			return err
		}
		for i, f := range r.fields {
			if err := f.column.Add(f.value(r.values[i])); err != nil {
				return fmt.Errorf("column %s: %w", quote.Ident(f.Name), err)
			}
		}
		for i, value := range r.values[len(r.fields):] {
			if r.marked = r.marked[:0]; value != nil {
				r.marked = append(append(r.marked, 1), value...)
			}
			r.rows.labels[i].Add(r.marked)
		}
		r.rows.Count++
	}
	if r.request.Progress != nil {
		r.request.Progress(int64(r.rows.Count))
	}
	return r.checkSize()
}

func (r *reader) checkSize() error {
	rows, maxRows := int64(r.rows.Count), int64(math.MaxInt32)
	if r.request.MaxRows > 0 {
		maxRows = min(maxRows, r.request.MaxRows)
	}
	if need := r.bytes() + rows*rank.WorkBytes; need > r.request.Memory {
		return &TooLargeError{Rows: min(maxRows, int64(float64(rows)*float64(r.request.Memory)/float64(need)))}
	}
	if rows > maxRows {
		return &TooLargeError{Rows: maxRows}
	}
	return nil
}

func (r *reader) bytes() (total int64) {
	for _, f := range r.fields {
		total += f.column.Bytes()
	}
	for i := range r.rows.labels {
		total += r.rows.labels[i].Bytes()
	}
	return total
}

// rank ranks as many columns at once as there are cores and memory for.
func (r *reader) rank(ctx context.Context) error {
	rows, n := r.rows, len(r.fields)
	rows.Ranks, rows.Distinct, rows.Nulls = make([][]uint32, n), make([]int64, n), make([]int64, n)
	room := (r.request.Memory - r.bytes()) / (int64(rows.Count)*rank.WorkBytes + 1)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(int(max(min(room, int64(runtime.GOMAXPROCS(0))), 1)))
	var connection sync.Mutex
	for i, f := range r.fields {
		group.Go(func() (err error) {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			ranked := f.column.Rank()
			if f.needsServer(ranked.Values) {
				connection.Lock()
				defer connection.Unlock()
				err = r.reorder(ctx, f, &ranked)
			}
			rows.Ranks[i], rows.Nulls[i] = ranked.Ranks, int64(ranked.Nulls)
			rows.Distinct[i] = int64(ranked.Distinct + min(ranked.Nulls, 1))
			return err
		})
	}
	return group.Wait()
}
