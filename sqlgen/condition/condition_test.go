package condition_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/sqlgen/condition"
)

func TestCleanPutsAConditionOnOneSafeLine(t *testing.T) {
	for sql, want := range map[string]string{
		" \n":                                   "",
		"tenant=7 -- ours\r\n\tAND/**/NOT gone": "tenant=7 AND NOT gone",
		`path = 'c:\' OR path = ');--'`:         `path = E'c:\\' OR path = ');--'`,
		"note = $x$it's\n$x$":                   `note = E'it''s\n'`,
		"note = 'a'\n'b'":                       `note = 'ab'`,
		`note LIKE'\%'`:                         `note LIKE E'\\%'`,
		"\"a\nb\" > U&\"c\\000Ad\"":             `U&"a\000Ab" > U&"c\000Ad"`,
		"list[1:n] = '{{1}}'::int[]":            `list[1: n] = E'\u007B{1}}'::int[]`,
		"a = - /**/ -1":                         "a = - -1",
	} {
		got, err := condition.Clean(sql)
		if err != nil || got != want {
			t.Errorf("Clean(%q) = %s, %v; want %s", sql, got, err, want)
		}
		if again, err := condition.Clean(got); err != nil || again != got {
			t.Errorf("Clean(%q) = %s, %v; want no change", got, again, err)
		}
	}
}

func TestCleanRefusesAllButOneExpression(t *testing.T) {
	for sql, want := range map[string]string{
		"true; DROP TABLE t":                  `without ";"`,
		"true) UNION (SELECT 1":               `closes nothing`,
		"(true":                               `never closed`,
		"a =":                                 `syntax error at its end`,
		"a, b":                                `syntax error`,
		"SELECT true":                         `syntax error`,
		"true THEN 1 END, CASE WHEN true":     `syntax error`,
		"true ORDER BY 1":                     `syntax error`,
		`true \! date`:                        `syntax error`,
		"a = :name":                           `syntax error`,
		"-- nothing":                          `syntax error`,
		"a = 'open":                           `unterminated`,
		"a /* open":                           `unterminated`,
		"a = $1":                              `has no value`,
		"a\x00":                               `not UTF-8`,
		strings.Repeat("(", 101):              `nested deeper`,
		strings.Repeat("a OR ", 20_000) + "a": `longer than`,
	} {
		if _, err := condition.Clean(sql); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Clean(%.50q) fails with %v; want %s", sql, err, want)
		}
	}
}

func TestHarmless(t *testing.T) {
	for sql, harmless := range map[string]bool{
		"": true,
		"deleted_at IS NULL AND lower(kind) IN ('a', 'b') AND tags[1] LIKE 'x!%' ESCAPE '!'":   true,
		"extract(year FROM at AT TIME ZONE 'UTC') = 2024 AND at > now() - interval '1 day'":    true,
		"coalesce(a, 0) > 0 AND pg_catalog.abs(b) < 5 AND doc ->> 'k' = trim(both ' ' FROM c)": true,
		"abs(nextval('s')) > 0":      false,
		"mine.lower(a) = 'x'":        false,
		"(1).pg_sleep IS NULL":       false,
		"events.touch":               false,
		"id IN (SELECT id FROM old)": false,
	} {
		if err := condition.Harmless(sql); harmless && err != nil || !harmless && !errors.Is(err, condition.ErrUntrusted) {
			t.Errorf("Harmless(%q) = %v; want harmless: %t", sql, err, harmless)
		}
	}
}
