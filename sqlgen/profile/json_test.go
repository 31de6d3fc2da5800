package profile_test

import (
	"bytes"
	_ "embed"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pgorder/pgorder/sqlgen/profile"
)

// version1 must open in every later release.
//
//go:embed testdata/version1.json
var version1 string

// So must version1Bands, which has the fields that version1 lacks.
//
//go:embed testdata/version1-bands.json
var version1Bands string

func decode(tb testing.TB, text string) *profile.Profile {
	tb.Helper()
	p, err := profile.Decode(strings.NewReader(text))
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func encode(tb testing.TB, p *profile.Profile) string {
	tb.Helper()
	var text strings.Builder
	if err := profile.Encode(&text, p); err != nil {
		tb.Fatal(err)
	}
	return text.String()
}

func TestVersion1OpensAndIsWrittenAsItWas(t *testing.T) {
	p := decode(t, "\uFEFF"+strings.Replace(version1, `"database"`, `"later": {"x": [null]}, "database"`, 1))
	p.Tables[0].Dependencies[0].Context, p.Tables[1].Columns, p.Tables[1].Dependencies = nil, nil, nil
	if diff := cmp.Diff(strings.ReplaceAll(version1, "\r", ""), encode(t, p)); diff != "" {
		t.Error(diff)
	}
}

func TestBandsAndConditionsOpenAndAreWrittenAsTheyWere(t *testing.T) {
	p := decode(t, version1Bands)
	if diff := cmp.Diff(strings.ReplaceAll(version1Bands, "\r", ""), encode(t, p)); diff != "" {
		t.Error(diff)
	}
	orders := p.Tables[0]
	want := profile.Band{
		Left: "id", Right: "at", Direction: profile.Same, Width: "86403", Unit: profile.InSeconds, Evidence: profile.Full, Rows: 3000,
		Rest: &profile.BandRest{Width: "9", ViolatingRows: 62, Blocks: 1, BlockRows: 61},
	}
	if diff := cmp.Diff(want, orders.Bands[0]); diff != "" {
		t.Error(diff)
	}
	if orders.Conditions[0].Where != "shipped IS NOT NULL" || orders.Usage.Bytes != 180224 || orders.Columns[1].Clustering != 0.98 {
		t.Errorf("got %+v", orders)
	}
}

func TestEveryTruncationIsNamed(t *testing.T) {
	for size := 1; size < len(strings.TrimSpace(version1)); size++ {
		if _, err := profile.Decode(strings.NewReader(version1[:size])); err == nil || !strings.Contains(err.Error(), "truncated") {
			t.Fatalf("cut after %q: %v", version1[max(0, size-20):size], err)
		}
	}
}

func TestDecodeNamesTheFault(t *testing.T) {
	edited := func(from, to string) string { return strings.Replace(version1, from, to, 1) }
	for _, c := range []struct{ text, want string }{
		{" \n", "is empty"},
		{"public.events  6 rows", "not a pgorder profile: it is not a JSON object"},
		{`{"name": "left-pad"}`, `no "format_version"`},
		{`{"format_version": 1, "queries": []}`, `no "tables"`},
		{`{"tables": 7, "format_version": 2}`, "format version 2, and this pgorder reads up to 1"},
		{version1 + version1, "not valid JSON"},
		{`{"x": ` + strings.Repeat("[", 20_000), "exceeded max depth"},
		{edited(`1000,`, `"many",`), `line 12: "tables.rows_read" must be a whole number`},
		{edited(`"never_refreshed"`, `""`), `table number 2 has no valid`},
		{edited(`"never_refreshed"`, `"events", "where": "tenant = 7"`), `public.events is listed twice`},
		{edited(`"never_refreshed"`, "\"caf\xe9\""), `such as Windows-1252`},
		{edited(`"dependencies": [`, `"bands": [{"left": "id", "right": "day", "direction": "same", "width": -1, "evidence": "full"}], "dependencies": [`), `band number 1: "width"`},
		{edited(`"dependencies": [`, `"bands": [{"left": "id", "right": "day", "direction": "same", "width": 1e99999999, "evidence": "full"}], "dependencies": [`), `band number 1: "width"`},
		{edited(`"dependencies": [`, `"conditions": [{"schema": "public", "name": "events"}], "dependencies": [`), `condition number 1: it must have`},
		{edited(`"name": "day"`, `"name": "id"`), `column id is listed twice`},
		{edited(`"name": "day"`, `"name": "a\u0000"`), `column number 2 has no valid`},
		{edited(`"right": "day"`, `"right": "gone"`), `dependency number 1: gone is not among the table's columns`},
		{edited(`"right": "day"`, `"right": "id"`), `names id twice`},
		{edited(`"constant"`, `"magic"`), `"kind" is "magic"`},
		{edited(`"same"`, `"up"`), `"direction" is "up"`},
		{edited(`, "evidence": "sample"`, ``), `"evidence" is ""`},
		{edited(`"violating_rows": 4`, `"violating_rows": -4`), `negative`},
		{edited(`0.01`, `5`), `"max_error"`},
		{edited(`{"columns": ["id"]`, `{"columns": ["x"]`), `key number 1`},
		{edited(`[{"column": "id"}]`, `[]`), `index number 1`},
	} {
		if _, err := profile.Decode(strings.NewReader(c.text)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte(version1))
	f.Add([]byte(version1Bands))
	f.Add([]byte(`{"format_version": 1, "tables": [{"schema": "null", "name": "\\\"[{"}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		if p, err := profile.Decode(bytes.NewReader(data)); err == nil {
			text := encode(t, p)
			if again := encode(t, decode(t, text)); again != text {
				t.Errorf("%s\nbecomes\n%s", text, again)
			}
		}
	})
}

func BenchmarkHalfAMillionDependencies(b *testing.B) {
	p := decode(b, version1)
	p.Tables[0].Dependencies = slices.Repeat(p.Tables[0].Dependencies[1:], 250_000)
	text := encode(b, p)
	b.Run("encode", func(b *testing.B) {
		for b.Loop() {
			if err := profile.Encode(io.Discard, p); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("decode", func(b *testing.B) {
		for b.Loop() {
			decode(b, text)
		}
	})
}
