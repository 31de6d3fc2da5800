// Package words writes numbers and lists for people, the same way in every output.
package words

import (
	"fmt"
	"math"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/pgorder/pgorder/sqlgen/quote"
)

type integer interface{ ~int | ~int64 }

// Number returns "1,200".
func Number[N integer](n N) string { return humanize.Comma(int64(n)) }

// Count returns "1 row" or "1,200 rows".
func Count[N integer](n N, noun string) string {
	return CountAs(n, noun, english.PluralWord(2, noun, ""))
}

// CountAs is [Count] for a phrase that has a plural of its own: "1 rule holds", "2 rules hold".
func CountAs[N integer](n N, one, many string) string {
	return Number(n) + " " + english.PluralWord(int(min(n, 2)), one, many)
}

// Percent returns a share from 0 to 1 as "4.9%", with as many digits as a small one needs.
func Percent(share float64) string {
	digits := 1
	for scaled := 100 * share; scaled < 1 && digits < 10; scaled *= 10 {
		digits++
	}
	return humanize.FtoaWithDigits(math.Round(100*share*math.Pow10(digits))/math.Pow10(digits), digits) + "%"
}

// Series returns "a, b and c".
func Series(items []string) string {
	return english.WordSeries(items, "and")
}

// Tuple returns one item as it is, and several as "(a, b)".
func Tuple(items []string) string {
	if len(items) == 1 {
		return items[0]
	}
	return "(" + strings.Join(items, ", ") + ")"
}

// FirstIdents returns so many of the names, as SQL writes them: "a, b and 3 more".
func FirstIdents(names []string, most int) string {
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", quote.Idents(names[:most]), len(names)-most)
	}
	return quote.Idents(names)
}

// Sentence gives a clause a capital and a full stop.
func Sentence(clause string) string { return strings.ToUpper(clause[:1]) + clause[1:] + "." }

// Cut returns text, or else so many of its characters and "…".
func Cut(text string, most int) string {
	if start := fmt.Sprintf("%.*s", max(most, 0), text); len(start) < len(text) {
		return start + "…"
	}
	return text
}

// ShellQuoted returns text as one word of a shell command.
func ShellQuoted(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// Duration returns a measured time as "0.25 ms", "40 ms" or "1,200.5 s".
func Duration(seconds float64) string {
	switch {
	case seconds >= 1:
		return humanize.CommafWithDigits(seconds, 1) + " s"
	case seconds > 0 && seconds < 0.01:
		return fmt.Sprintf("%.2f ms", 1000*seconds)
	}
	return fmt.Sprintf("%.0f ms", 1000*seconds)
}

// Bytes returns a size in PostgreSQL's units, which are powers of 1,024: "40 kB", "1.5 GB".
func Bytes(n int64) string {
	return strings.NewReplacer(".0 ", " ", "Ki", "k", "i", "").Replace(humanize.IBytes(uint64(max(n, 0))))
}
