package quote_test

import (
	"os"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func TestSpelling(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{quote.Idents([]string{"day", "_a1", "order", "json_table", "Day", "1a", "größe"}), `day, _a1, "order", "json_table", "Day", "1a", "größe"`},
		{quote.Table("a.b", `say "x"`), `"a.b"."say ""x"""`},
		{quote.Table("", "t"), `t`},
		{quote.Ident("a\n\\{{"), `U&"a\000A\\\007B{"`},
		{quote.Literal("it's"), `'it''s'`},
		{quote.Literal("c:\\'\n"), `E'c:\\''\n'`},
		{quote.Comment("a\r\nDROP \x1b\u202e\xff"), `-- a\r\nDROP \u001B\u202E` + "\uFFFD"},
		{quote.Comment(""), `--`},
		{quote.Name("events", "id"), `events_id`},
	} {
		if c.got != c.want {
			t.Errorf("got %s, want %s", c.got, c.want)
		}
	}
}

func TestLongNamesStayDistinct(t *testing.T) {
	long := "a" + strings.Repeat("é", 40)
	a, b := quote.Name(long, "a"), quote.Name(long, "b")
	if a == b || len(a) > quote.MaxName || !utf8.ValidString(a) {
		t.Errorf("got %q and %q", a, b)
	}
}

func TestServerReadsBackNamesAndText(t *testing.T) {
	db := pgtest.Database(t)
	texts := []string{`it's "x" $$ */`, `\`, `\'; SELECT 1/0; --`, "line\nbreak\r\t\x1b\u0085\u2028\\", ":name", "{{ x }}{%{#", "größe"}
	texts = append(texts, db.Query("SELECT word FROM pg_get_keywords()")...)
	for _, setting := range []string{"on", "off"} {
		conn := db.Connect()
		if _, err := conn.Exec(t.Context(), "SET standard_conforming_strings = "+setting); err != nil {
			t.Fatal(err)
		}
		for _, text := range texts {
			name := quote.Ident(text)
			sql := "SELECT " + name + " FROM (SELECT " + quote.Literal(text) + ") " + name + " (" + name + ") " + quote.Comment(text)
			results, err := conn.PgConn().Exec(t.Context(), sql).ReadAll()
			if err != nil || strings.ContainsFunc(sql, unicode.IsControl) {
				t.Fatalf("%q: %v", sql, err)
			}
			got := []string{results[0].FieldDescriptions[0].Name, string(results[0].Rows[0][0])}
			if !slices.Equal(got, []string{text, text}) {
				t.Errorf("%s returns %q", sql, got)
			}
		}
	}
}
