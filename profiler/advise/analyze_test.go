package advise_test

import (
	"strings"
	"testing"
	"time"

	"github.com/pgorder/pgorder/profiler/advise"
)

// pause costs 20 ms a call, which outweighs any noise in the timing. It lies about being stable.
const pause = `CREATE FUNCTION pause(n int) RETURNS int STABLE COST 1 LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(0.02); RETURN n; END';`

// slowly is a filter that takes its time on a few rows in the middle of the table.
const slowly = " WHERE CASE WHEN id BETWEEN 15000 AND 15001 THEN pause(id) > 0 ELSE true END "

func TestAnalyze(t *testing.T) {
	if testing.Short() {
		t.Skip("it times slow queries")
	}
	db := eventsDatabase(t)
	db.Exec(pause + `CREATE SEQUENCE counter;
		CREATE FUNCTION sneaky() RETURNS bigint STABLE LANGUAGE plpgsql AS 'BEGIN RETURN nextval(''counter''); END';
		CREATE FUNCTION picky(n int) RETURNS int STABLE LANGUAGE plpgsql AS
		  $$BEGIN IF n = 1 AND current_query() LIKE '%BY id%' THEN PERFORM pg_sleep(0.4); END IF; RETURN n; END$$;
		CREATE FUNCTION fickle(int) RETURNS text STABLE LANGUAGE plpgsql AS 'BEGIN RETURN current_query(); END';`)
	analyze := advise.Options{Analyze: true}

	t.Run("other rows of a tie are the same result", func(t *testing.T) {
		for _, sql := range []string{
			"SELECT id, batch FROM events" + slowly + "ORDER BY batch DESC LIMIT 5 OFFSET 2",
			"SELECT id, id AS id FROM events" + slowly + "ORDER BY created_at::date DESC FETCH FIRST 1500 ROWS ONLY",
		} {
			if s := wantRule(t, adviseOne(t, db.DSN, sql, analyze), "order-by-index"); s.Timing == nil || s.Timing.Speedup <= 1 {
				t.Errorf("got %+v", s)
			}
		}
	})
	t.Run("another result is dropped", func(t *testing.T) {
		wantReason(t, adviseOne(t, db.DSN, "SELECT fickle(id) FROM events ORDER BY created_at LIMIT 2", analyze), "its result differs")
	})
	t.Run("a slower form is dropped", func(t *testing.T) {
		wantReason(t, adviseOne(t, db.DSN, "SELECT picky(id) FROM events ORDER BY created_at LIMIT 1", analyze), "was dropped: it is")
	})
	t.Run("an original that takes too long is not compared", func(t *testing.T) {
		q := adviseOne(t, db.DSN, "SELECT id FROM events"+slowly+"ORDER BY created_at LIMIT 1", advise.Options{Analyze: true, RunTimeout: 20 * time.Millisecond})
		if s := wantRule(t, q, "order-by-index"); s.Timing != nil || !strings.Contains(s.Untimed, "did not finish in 20ms") {
			t.Errorf("got %+v", s)
		}
		const stalls = "SELECT id FROM events WHERE CASE WHEN id BETWEEN 15000 AND 15999 THEN pause(id) > 0 ELSE true END ORDER BY created_at LIMIT 1"
		q = adviseOne(t, db.DSN, stalls, advise.Options{Analyze: true, RunTimeout: time.Second})
		if s := wantRule(t, q, "order-by-index"); !strings.Contains(s.Untimed, "not compared. This form took") {
			t.Errorf("got %+v", s)
		}
	})
	t.Run("nothing is written", func(t *testing.T) {
		wantReason(t, adviseOne(t, db.DSN, "SELECT sneaky() FROM events ORDER BY created_at LIMIT 1", analyze), "read-only transaction")
	})
}
