package rank

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"unicode/utf8"
)

// alphabet imitates a collation. Words sort by their letters without regard to accents and
// case, then by those, and some characters do not count as letters at all. It knows nothing of
// pairs such as the Czech ch.
type alphabet struct {
	ascii  [utf8.RuneSelf]letter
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

// learnAlphabet has the server sort each character of the keys before an early letter and
// before a late one. Where two such pairs interleave, their characters have one base.
func (o *Order) learnAlphabet(keys *Strings) (Guess, error) {
	if !o.UTF8 && !keys.ascii() {
		return nil, nil
	}
	// These form no digraph with another letter in any common language.
	const early, afterEarly, beforeLate, late = "b", "f", "p", "w"
	characters, probes := keys.characters(), ForBytes(false).NewColumn(false)
	for _, c := range characters {
		_, _ = probes.Add([]byte(string(c)+early)), probes.Add([]byte(string(c)+late))
	}
	_, _ = probes.Add([]byte(afterEarly)), probes.Add([]byte(beforeLate))
	ranked := probes.Rank()
	if err := ranked.Reorder(o.Rank, o.BatchBytes); err != nil {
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
		if s.character < utf8.RuneSelf {
			a.ascii[s.character] = l
		} else {
			a.others[s.character] = l
		}
	}
	a.wide = last.base > math.MaxUint8
	return a.key, nil
}

// characters returns those that occur, in order.
func (l *Strings) characters() (characters []rune) {
	var ascii [256]bool
	others := map[rune]bool{}
	for _, chunk := range l.chunks {
		for i := 0; i < len(chunk); i++ {
			if ascii[chunk[i]] = true; chunk[i] >= utf8.RuneSelf {
				character, size := utf8.DecodeRune(chunk[i:])
				others[character], i = true, i+size-1
			}
		}
	}
	for c, occurs := range ascii[:utf8.RuneSelf] {
		if occurs {
			characters = append(characters, rune(c))
		}
	}
	return append(characters, slices.Sorted(maps.Keys(others))...)
}

// key is a [Guess]: the bases, the variants, and the string itself, with a zero between them.
func (a *alphabet) key(key, s []byte, limit int) []byte {
	for rest := s; len(rest) > 0 && len(key) < limit; {
		l, size := a.letter(rest)
		switch rest = rest[size:]; {
		case l.base == 0:
		case a.wide:
			key = append(key, byte(l.base>>16)+1, byte(l.base>>8), byte(l.base))
		default:
			key = append(key, byte(l.base))
		}
	}
	if len(key) >= limit {
		return key
	}
	key = append(key, 0)
	for rest := s; len(rest) > 0; {
		l, size := a.letter(rest)
		key, rest = append(key, max(l.variant, 1)), rest[size:]
	}
	return append(append(key, 0), s...)
}

func (a *alphabet) letter(s []byte) (l letter, size int) {
	if s[0] < utf8.RuneSelf {
		return a.ascii[s[0]], 1
	}
	return a.otherLetter(s)
}

func (a *alphabet) otherLetter(s []byte) (l letter, size int) {
	character, size := utf8.DecodeRune(s)
	return a.others[character], size
}
