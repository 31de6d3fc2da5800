package spool

import (
	"context"
	"errors"
	"math"

	"github.com/pgorder/pgorder/profiler/internal/rank"
	"github.com/pgorder/pgorder/profiler/internal/scratch"
)

// errNoFit says that a column's values are not integers of 64 bits with one to spare for NULL.
var errNoFit = errors.New("the values do not fit in integer keys")

// Keys are an integer for each row of a column. They are equal where the values are, and may
// also be in their order, or as far apart. They are safe for concurrent use.
type Keys struct {
	// Null is the key of NULL. All others are below it.
	Null uint64
	// Distinct is the number of different values other than NULL, or -1 if they were not counted.
	Distinct int64
	// Keys that measure distances differ by the distance in units of 10^Exponent, or else are
	// Floats, for [Keys.Float].
	Exponent int
	Floats   bool

	// A key is a word less low, times step. A word plus bias is an integer key of kind.
	words           words
	low, step, bias uint64
	kind            *rank.Type
}

// Read fills in the keys of the rows from the first.
func (k *Keys) Read(keys []uint64, first int64) error {
	if err := k.words.read(keys, first); err != nil {
		return err
	}
	low, step, null := k.low, k.step, k.Null
	for i, word := range keys {
		key := (word - low) * step
		if word == rank.NullCode {
			key = null
		}
		keys[i] = key
	}
	return nil
}

// Float returns the value of a key, other than Null, of a column of Floats.
func (k *Keys) Float(key uint64) float64 { return k.kind.Float(key + k.low + k.bias) }

// Measured returns keys for the same rows that measure distances, or nil if the values have no
// exact ones. They last as long as k.
func (k *Keys) Measured() *Keys {
	if low := k.low + k.bias; k.kind == nil || k.Null == 0 || !k.kind.Measures(low, low+k.Null-1) {
		return nil
	}
	measured := *k
	if linear := k.kind.Linear(); linear != nil {
		measured.step, measured.Exponent = uint64(linear.Step), -linear.Scale
		measured.Null = (k.Null-1)*measured.step + 1
	} else {
		measured.Floats = true
	}
	return &measured
}

// Close frees the keys' file.
func (k *Keys) Close() {
	if k != nil {
		k.words.file.Close()
	}
}

// KeyOptions say how to make keys.
type KeyOptions struct {
	Type *rank.Type
	// Sorted asks for keys in the order of the values. That is the Type's, unless Order is set.
	// Without it, values are equal if the Type's keys are.
	Sorted bool
	Order  *rank.Order
	Disk   *scratch.Disk
	Memory int64
}

// NewKeys makes the keys of a list, in a file of their own. Those of a number, date, time or
// interval are sorted in any case.
func NewKeys(ctx context.Context, list *List, options KeyOptions) (*Keys, error) {
	file, err := NewFile(options.Disk)
	if err != nil {
		return nil, err
	}
	k := &Keys{words: newWords(file, list.Len), step: 1, Distinct: -1}
	if err = k.fromIntegers(ctx, list, options.Type); errors.Is(err, errNoFit) {
		var codes coded
		codes, err = coder{KeyOptions: options}.code(ctx, list, k.words)
		k.Null, k.Distinct = codes.distinct, int64(codes.distinct)
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return k, nil
}

// fromIntegers takes the type's own integer keys, which need no sorting.
func (k *Keys) fromIntegers(ctx context.Context, list *List, kind *rank.Type) (err error) {
	if kind.Decimal() {
		if kind, err = atOneScale(ctx, list, kind); err != nil {
			return err
		}
	}
	key := kind.IntegerKey()
	if key == nil {
		return errNoFit
	}
	for bias := uint64(0); ; {
		low, high := uint64(math.MaxUint64), uint64(0)
		err := k.words.fill(ctx, list, func(values [][]byte, words []uint64) error {
			for i, value := range values {
				if words[i] = rank.NullCode; value == nil {
					continue
				}
				word, ok := key(value)
				if !ok {
					return errNoFit
				}
				word -= bias
				words[i], low, high = word, min(low, word), max(high, word)
			}
			return nil
		})
		switch {
		case err != nil || low > high:
			return err
		case high != rank.NullCode:
			k.low, k.bias, k.Null, k.kind = low, bias, high-low+1, kind
			return nil
		case low == 0:
			return errNoFit
		}
		// The greatest bigint looks like NULL, so move all the values down.
		bias = low
	}
}

// atOneScale returns a type with integer keys for decimals that each have their own scale.
func atOneScale(ctx context.Context, list *List, kind *rank.Type) (*rank.Type, error) {
	scale, buffer := 0, make([]byte, 0, 64)
	err := list.each(ctx, func(_ int64, values [][]byte) error {
		for _, value := range values {
			if value == nil {
				continue
			}
			d, ok := kind.DecimalOf(buffer, value)
			if !ok {
				return errNoFit
			}
			scale = max(scale, d.Scale)
		}
		return nil
	})
	return kind.AtScale(scale), err
}
