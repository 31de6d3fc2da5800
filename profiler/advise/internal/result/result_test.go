package result

import (
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
)

// rowsOf reads "a|b|1.5 c|d|2": rows of two texts and a float, with ? for NULL.
func rowsOf(text string) (rows Rows) {
	fields := []pgconn.FieldDescription{{DataTypeOID: pgtype.TextOID}, {DataTypeOID: pgtype.TextOID}, {DataTypeOID: pgtype.Float8OID}}
	for line := range strings.FieldsSeq(text) {
		var values [][]byte
		for value := range strings.SplitSeq(line, "|") {
			if values = append(values, []byte(value)); value == "?" {
				values[len(values)-1] = nil
			}
		}
		rows = append(rows, newRow(values, fields))
	}
	return rows
}

func TestEqualAndAmong(t *testing.T) {
	for _, c := range []struct {
		a, b         string
		equal, among bool
	}{
		{"a b", "a b", true, true},
		{"a b", "b a", false, true},
		{"a a", "a b", false, false},
		{"a|", "a|?", false, false},
		{"ab|c", "a|bc", false, false},
		{"||0.30000000000000004", "||0.3", true, true},
		{"||0.300001", "||0.3", false, false},
		{"||NaN ||Infinity", "||NaN ||Infinity", true, true},
		{"||Infinity", "||1e308", false, false},
		{"||?", "||0", false, false},
		{"1.0000000000001", "1", false, false},
	} {
		a, b := rowsOf(c.a), rowsOf(c.b)
		if a.Equal(b) != c.equal || a.Among(b) != c.among {
			t.Errorf("%q and %q: Equal is %v, Among is %v", c.a, c.b, a.Equal(b), a.Among(b))
		}
	}
}

func TestTiesAllow(t *testing.T) {
	// OFFSET cuts through the first tie, and LIMIT through the last.
	ties := Ties{{0, 1}: rowsOf("a b"), {2, 2}: rowsOf("c"), {3, 5}: rowsOf("d e f")}
	for text, want := range map[string]bool{
		"a c d e": true, "b c f d": true, "c a d e": false, "a c d d": false, "a c d x": false, "a c d e f f": false,
	} {
		if ties.Allow(rowsOf(text)) != want {
			t.Errorf("%q: want %v", text, want)
		}
	}
}
