package html

import (
	"regexp"
	"slices"
	"strings"
)

// diffLine is a line of a diff, with the words that changed set apart.
type diffLine struct {
	// Class is "removed", "added", "gap" or "".
	Class                  string
	Before, Changed, After string
}

var diffClasses = map[byte]string{'-': "removed", '+': "added", '@': "gap"}

// parseDiff reads a unified diff of one file.
func parseDiff(unified string) []diffLine {
	const header = 3 // two names and the first position
	var lines []diffLine
	for i, text := range slices.Collect(strings.Lines(unified)) {
		line := diffLine{Class: diffClasses[text[0]], Before: strings.TrimRight(text[1:], "\r\n")}
		if line.Class == "gap" {
			line.Before = ""
		}
		if i >= header {
			lines = append(lines, line)
		}
	}
	for start := 0; start < len(lines); {
		removed := runOf(lines[start:], "removed")
		added := runOf(lines[start+len(removed):], "added")
		if len(removed) == len(added) {
			for i := range removed {
				markChange(&removed[i], &added[i])
			}
		}
		start += max(1, len(removed)+len(added))
	}
	return lines
}

func runOf(lines []diffLine, class string) []diffLine {
	if end := slices.IndexFunc(lines, func(l diffLine) bool { return l.Class != class }); end >= 0 {
		return lines[:end]
	}
	return lines
}

var token = regexp.MustCompile(`[\pL\pN_]+|.`)

// markChange sets apart what lies between the words with which both lines start and end.
func markChange(old, changed *diffLine) {
	a, b := token.FindAllString(old.Before, -1), token.FindAllString(changed.Before, -1)
	shorter, start, end := min(len(a), len(b)), 0, 0
	for start < shorter && a[start] == b[start] {
		start++
	}
	for start+end < shorter && a[len(a)-1-end] == b[len(b)-1-end] {
		end++
	}
	for line, tokens := range map[*diffLine][]string{old: a, changed: b} {
		line.Before = strings.Join(tokens[:start], "")
		line.Changed = strings.Join(tokens[start:len(tokens)-end], "")
		line.After = strings.Join(tokens[len(tokens)-end:], "")
	}
}
