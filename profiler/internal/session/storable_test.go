package session_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

type shouted struct{ error }

func (e shouted) Error() string { return fmt.Sprintf("%+q!", e.error.Error()) }
func (e shouted) Unwrap() error { return e.error }

func TestStorableHasNoTextOfTheServer(t *testing.T) {
	db := pgtest.Database(t)
	db.Exec(`CREATE FUNCTION fail(code text) RETURNS text LANGUAGE plpgsql AS
		$$BEGIN RAISE 'Zoë earns 90000' USING ERRCODE = code; END$$`)
	pool := open(t, db.DSN, session.Options{})
	failure := func(query string) error {
		_, err := ask(t.Context(), pool, session.Pinned, query)
		return err
	}
	date, raised := failure("SELECT make_date(1984, 2, 30)::text"), failure("SELECT fail('P0001')")
	const dateWords, raisedWords = "a value made the query fail (SQLSTATE 22008)", "a function raised an error (SQLSTATE P0001)"
	for want, err := range map[string]error{
		dateWords:   date,
		raisedWords: shouted{raised},
		"a table does not exist (SQLSTATE 42P01)":       failure("SELECT 'zoe'::text::regclass::text"),
		"the server reported an error (SQLSTATE ZZ123)": failure("SELECT fail('ZZ123')"),
		"column born: " + dateWords + ", twice":         fmt.Errorf("column born: %w, twice", date),
		dateWords + "\nours\n" + raisedWords:            errors.Join(date, errors.New("ours"), raised),
		"ours alone":                                    errors.New("ours alone"),
	} {
		if got := session.Storable(err); got != want {
			t.Errorf("%v: got %q, want %q", err, got, want)
		}
	}
}
