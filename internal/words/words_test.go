package words_test

import (
	"testing"

	"github.com/pgorder/pgorder/internal/words"
)

func TestWords(t *testing.T) {
	for _, c := range [][2]string{
		{words.Count(0, "row"), "0 rows"},
		{words.Count(1, "index"), "1 index"},
		{words.Count(int64(1200), "dependency"), "1,200 dependencies"},
		{words.CountAs(2, "rule holds", "rules hold"), "2 rules hold"},
		{words.Percent(0), "0%"},
		{words.Percent(0.04949), "4.9%"},
		{words.Percent(0.00000123), "0.00012%"},
		{words.Series([]string{"a", "b", "c"}), "a, b and c"},
		{words.Duration(0.00025), "0.25 ms"},
		{words.Duration(1200.54), "1,200.5 s"},
		{words.Bytes(40960), "40 kB"},
		{words.Bytes(1 << 20), "1 MB"},
		{words.Bytes(3 << 29), "1.5 GB"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
