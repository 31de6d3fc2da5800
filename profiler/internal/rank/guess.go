package rank

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"unicode/utf8"
)

// Guess appends a key to the buffer, such that the keys of different strings differ, and
// their bytes sort much as the strings do. It may stop after limit bytes, and
// any that it appends beyond those mean nothing.
//
// A guess can only cost time, as the server checks it.
type Guess func(buffer, s []byte, limit int) []byte

// Shape says what strings look like, for a guess at their order.
type Shape uint8

const (
	// Printed strings are values of any type. Arrays, ranges and rows sort item by item.
	Printed Shape = iota
	// Words are text.
	Words
	// JSON is the text of jsonb.
	JSON
)

// LearnsCharacters reports whether [Order.WithGuess] needs to know the strings' characters.
func (o *Order) LearnsCharacters() bool {
	return o != nil && o.Guess == nil && !o.ASCIIByBytes && o.RankText != nil
}

// WithGuess returns the order with any Guess that there is for strings of such characters.
func (o *Order) WithGuess(characters *Characters) (*Order, error) {
	if o == nil || o.Guess != nil || o.ASCIIByBytes {
		return o, nil
	}
	var a *alphabet
	if all := characters.sorted(); o.RankText != nil && len(all) > 0 && (o.UTF8 || slices.Max(all) < utf8.RuneSelf) {
		var err error
		if a, err = learnAlphabet(all, o.RankText, o.BatchBytes); err != nil {
			return nil, err
		}
	}
	guessed := *o
	switch {
	case o.Shape == JSON:
		guessed.Guess = a.jsonKey
	case o.Shape == Printed:
		guessed.Guess = a.printedKey
	case a != nil:
		guessed.Guess = a.key
	}
	return &guessed, nil
}

// finish ends a key with the string and its length, so that no other string has the same.
func finish(key, s []byte, limit int) []byte {
	if len(key) >= limit {
		return key
	}
	return binary.BigEndian.AppendUint32(append(append(key, 0), s[:min(len(s), limit)]...), uint32(len(s)))
}

// printedKey takes the items of a container for numbers where they look so, unless they have an alphabet.
func (a *alphabet) printedKey(key, s []byte, limit int) []byte {
	if len(s) == 0 || s[0] != '{' && s[0] != '[' && s[0] != '(' {
		return finish(append(append(key, 1), s[:min(len(s), longestWord)]...), s, limit)
	}
	key = append(key, 2)
	for rest := s; len(rest) > 0 && len(key) < limit; {
		end := bytes.IndexAny(rest, ",}])")
		if end < 0 {
			break
		}
		item := bytes.Trim(rest[:end], `{[("`)
		if n := numberLength(item); a == nil && n > 0 && n == len(item) {
			key = appendNumber(key, item)
		} else {
			key = append(a.appendBases(key, item, limit), 0)
		}
		// A container that ends sorts before one that goes on.
		if key = append(key, 1); rest[end] == ',' {
			key[len(key)-1] = 2
		}
		rest = rest[end+1:]
	}
	return finish(key, s, limit)
}

// numberLength returns the length of the decimal number that s starts with.
func numberLength(s []byte) int {
	for i, b := range s {
		if (b < '0' || b > '9') && b != '.' && (b != '-' || i > 0) {
			return i
		}
	}
	return len(s)
}

// appendNumber appends the number of digits before the point, and the digits. Those of a
// negative number are inverted.
func appendNumber(key, number []byte) []byte {
	number, negative := bytes.CutPrefix(number, []byte("-"))
	whole, fraction, _ := bytes.Cut(number, []byte("."))
	start := len(key)
	key = append(append(key, 0x80+byte(min(len(whole), 0x7f))), whole...)
	key = append(append(key, bytes.TrimRight(fraction, "0")...), 0)
	for i := start; negative && i < len(key); i++ {
		key[i] = ^key[i]
	}
	return key
}

// The kinds of jsonb value, in order.
const (
	jsonNull = iota + 1
	jsonString
	jsonNumber
	jsonFalse
	jsonTrue
	jsonArray
	jsonObject
)

// jsonKey follows the order of jsonb: by kind, a container then by its size, and then by its
// members as they are printed.
func (a *alphabet) jsonKey(key, s []byte, limit int) []byte {
	// sizes has the place in the key of each open container's size, or -1 if that is past the
	// limit. The rest of the text has to be gone through too, to count the members.
	var room [8]int
	sizes := room[:0]
	for i := 0; i < len(s); i++ {
		switch b, wanted := s[i], len(key) < limit; b {
		case '"':
			end := stringEnd(s, i)
			if wanted {
				key = append(a.appendBases(append(key, jsonString), s[i+1:end], limit), 0)
			}
			i = end
		case '[', '{':
			if sizes = append(sizes, -1); wanted {
				key = appendContainer(key, s[i:])
				sizes[len(sizes)-1] = len(key) - 1
			}
		case ']', '}':
			sizes = sizes[:max(len(sizes)-1, 0)]
		case ',':
			if last := len(sizes) - 1; last >= 0 && sizes[last] >= 0 && key[sizes[last]] < math.MaxUint8 {
				key[sizes[last]]++
			}
		case ' ', ':':
		default:
			if wanted {
				key, i = appendScalar(key, s, i)
			}
		}
	}
	return finish(key, s, limit)
}

// appendContainer appends the kind of the container that s starts with, and its size before any comma.
func appendContainer(key, s []byte) []byte {
	kind, size := byte(jsonArray), byte(1)
	if s[0] == '{' {
		kind = jsonObject
	}
	if len(s) > 1 && (s[1] == ']' || s[1] == '}') {
		size = 0
	}
	return append(key, kind, size)
}

// appendScalar appends the number or word at s[i], and returns the place of its last byte.
func appendScalar(key, s []byte, i int) ([]byte, int) {
	last := i
	for last+1 < len(s) && 'a' <= s[last+1] && s[last+1] <= 'z' {
		last++
	}
	switch s[i] {
	case 'n':
		return append(key, jsonNull), last
	case 'f':
		return append(key, jsonFalse), last
	case 't':
		return append(key, jsonTrue), last
	}
	n := max(numberLength(s[i:]), 1)
	return appendNumber(append(key, jsonNumber), s[i:i+n]), i + n - 1
}

// stringEnd returns the place of the quote that closes the JSON string at s[start].
func stringEnd(s []byte, start int) int {
	for i := start + 1; i < len(s); i++ {
		switch s[i] {
		case '\\':
			i++
		case '"':
			return i
		}
	}
	return len(s)
}

// ForJSON returns the Type for the text of jsonb, whose keys are equal where the values are.
// They are in no useful order.
func ForJSON() *Type { return &Type{stringKey: shortestJSON} }

// shortestJSON drops the zeros that end a fraction, which are all that equal values can differ in.
func shortestJSON(buffer, value []byte) ([]byte, bool) {
	if bytes.IndexByte(value, '.') < 0 {
		return value, true
	}
	copied := 0
	for i := 0; i < len(value); i++ {
		switch value[i] {
		case '"':
			i = stringEnd(value, i)
		case '.':
			end := i + numberLength(value[i:])
			if kept := bytes.TrimSuffix(bytes.TrimRight(value[i:end], "0"), []byte(".")); i+len(kept) < end {
				buffer, copied = append(buffer, value[copied:i+len(kept)]...), end
			}
			i = end - 1
		}
	}
	if copied == 0 {
		return value, true
	}
	return append(buffer, value[copied:]...), true
}
