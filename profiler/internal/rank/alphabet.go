package rank

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"unsafe"
)

const (
	// commonRunes are the characters that take one or two bytes.
	commonRunes = 0x800
	// Only the first longestWord bytes of a string are looked up. The rest sort as bytes.
	longestWord = 1024
)

// alphabet imitates a collation. Words sort by their letters without regard to accents and
// case, then by those, and some characters do not count as letters at all. It knows nothing of
// pairs such as the Czech ch.
type alphabet struct {
	common [commonRunes]letter
	others map[rune]letter
	// wide says that one byte cannot hold a letter's base.
	wide bool
}

type letter struct {
	// base is the same for a, A and á, and is zero for a character that is ignored.
	base uint32
	// variant tells those apart.
	variant uint8
}

// learnAlphabet has the server sort each character before an early letter and
// before a late one. Where two such pairs interleave, their characters have one base.
func learnAlphabet(characters []rune, ranker Ranker, batchBytes int) (*alphabet, error) {
	// These form no digraph with another letter in any common language.
	const early, afterEarly, beforeLate, late = "b", "f", "p", "w"
	probes := ForBytes(false).NewColumn(false)
	for _, c := range characters {
		_, _ = probes.Add([]byte(string(c)+early)), probes.Add([]byte(string(c)+late))
	}
	_, _ = probes.Add([]byte(afterEarly)), probes.Add([]byte(beforeLate))
	ranked := probes.Rank()
	if err := ranked.Reorder(ranker, batchBytes); err != nil {
		return nil, err
	}
	type span struct {
		character   rune
		early, late uint32
	}
	spans, middle := make([]span, len(characters)), ranked.Ranks[2*len(characters):]
	for i, c := range characters {
		spans[i] = span{c, ranked.Ranks[2*i], ranked.Ranks[2*i+1]}
	}
	slices.SortStableFunc(spans, func(a, b span) int { return cmp.Compare(a.early, b.early) })

	a := &alphabet{others: map[rune]letter{}}
	last, end := letter{}, uint32(0)
	for _, s := range spans {
		l := letter{variant: 1}
		if ignored := s.early < middle[0] && s.late > middle[1]; !ignored {
			if last.base == 0 || s.early > end {
				last, end = letter{base: last.base + 1, variant: 1}, s.late
			}
			last.variant = min(last.variant, math.MaxUint8-1) + 1
			l = last
		}
		if int(s.character) < len(a.common) {
			a.common[s.character] = l
		} else {
			a.others[s.character] = l
		}
	}
	a.wide = last.base > math.MaxUint8
	return a, nil
}

// Characters is a set of the characters in some UTF-8 strings. The zero value is empty.
type Characters struct {
	common [commonRunes]bool
	others map[rune]bool
}

// Add adds those of a string.
func (c *Characters) Add(s []byte) {
	for _, character := range asString(s) {
		if character < commonRunes {
			c.common[character] = true
			continue
		}
		if c.others == nil {
			c.others = map[rune]bool{}
		}
		c.others[character] = true
	}
}

func (c *Characters) sorted() (characters []rune) {
	for character, occurs := range c.common {
		if occurs {
			characters = append(characters, rune(character))
		}
	}
	return append(characters, slices.Sorted(maps.Keys(c.others))...)
}

// key is a [Guess] for words: their bases, and then their variants.
func (a *alphabet) key(key, s []byte, limit int) []byte {
	word := s[:min(len(s), longestWord)]
	if key = a.appendBases(key, word, limit); len(key) >= limit {
		return key
	}
	key = append(key, 0)
	for _, character := range asString(word) {
		key = append(key, max(a.letter(character).variant, 1))
	}
	return finish(key, s, limit)
}

// appendBases appends the bases of a word until the key has limit bytes. A nil alphabet
// appends the word's own bytes.
func (a *alphabet) appendBases(key, word []byte, limit int) []byte {
	if word = word[:min(len(word), longestWord)]; a == nil {
		return append(key, word...)
	}
	for _, character := range asString(word) {
		switch base := a.letter(character).base; {
		case len(key) >= limit:
			return key
		case base == 0:
		case a.wide:
			key = append(key, byte(base>>16)+1, byte(base>>8), byte(base))
		default:
			key = append(key, byte(base))
		}
	}
	return key
}

func (a *alphabet) letter(character rune) letter {
	if uint(character) < uint(len(a.common)) {
		return a.common[character]
	}
	return a.others[character]
}

// asString is for ranging over characters without a copy.
func asString(s []byte) string {
	return unsafe.String(unsafe.SliceData(s), len(s)) //nolint:gosec // No caller keeps it.
}
