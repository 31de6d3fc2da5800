package state_test

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pgorder/pgorder/profiler/nightly/drift"
	"github.com/pgorder/pgorder/profiler/nightly/internal/dirstate"
	"github.com/pgorder/pgorder/profiler/nightly/internal/pgstate"
	"github.com/pgorder/pgorder/profiler/nightly/internal/state"
	"github.com/pgorder/pgorder/profiler/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eachStore runs a test on both kinds. Each call of open is another way into the same state.
func eachStore(t *testing.T, test func(t *testing.T, open func() state.Store)) {
	t.Helper()
	t.Run("directory", func(t *testing.T) {
		dir := t.TempDir()
		test(t, func() state.Store {
			store, err := dirstate.Create(dir)
			must(t, err)
			return store
		})
	})
	t.Run("postgres", func(t *testing.T) {
		dsn := pgtest.Database(t).DSN
		test(t, func() state.Store {
			store, err := pgstate.Create(t.Context(), dsn, "user")
			must(t, err)
			t.Cleanup(store.Close)
			return store
		})
	})
}

func save(t *testing.T, store state.Store, run int64, records ...state.Record) {
	t.Helper()
	must(t, store.SaveRun(t.Context(), drift.Run{ID: run, Started: time.Unix(run, 0).UTC()}))
	for _, record := range records {
		record.FormatVersion, record.Run = state.FormatVersion, run
		must(t, store.Save(t.Context(), &record))
	}
}

func TestAnyNameIsATableOfItsOwn(t *testing.T) {
	long := strings.Repeat("é", 31)
	var names []state.TableName
	var records []state.Record
	for _, parts := range [][2]string{
		{"a", "b.c"}, {"a.b", "c"}, {"a", "B"}, {"a", "b"}, {"..", "../../x"}, {"con", "nul"}, {"a", "line\nbreak *?:<>|\\"}, {long, long + "1"}, {long, long + "2"},
	} {
		name := state.TableName{Schema: parts[0], Name: parts[1]}
		names, records = append(names, name), append(records, state.Record{TableName: name})
	}
	slices.SortFunc(names, state.TableName.Compare)
	eachStore(t, func(t *testing.T, open func() state.Store) {
		t.Helper()
		store := open()
		save(t, store, 1, records...)
		listed, err := store.Tables(t.Context())
		must(t, err)
		if diff := cmp.Diff(names, listed); diff != "" {
			t.Error(diff)
		}
		for _, name := range names {
			if record, err := store.Latest(t.Context(), name); err != nil || record.TableName != name {
				t.Errorf("%q: %+v, %v", name, record, err)
			}
		}
	})
}

func TestPruneKeepsBaselinesAndNewestRecords(t *testing.T) {
	always, once := state.TableName{Name: "always"}, state.TableName{Name: "once"}
	eachStore(t, func(t *testing.T, open func() state.Store) {
		t.Helper()
		store := open()
		for run := int64(1); run <= 7; run++ {
			save(t, store, run, state.Record{TableName: always, Baseline: run == 2})
			if run == 4 {
				save(t, store, run, state.Record{TableName: once, Gone: true})
			}
		}
		must(t, store.Prune(t.Context(), 6))
		runs, err := store.Runs(t.Context())
		must(t, err)
		var ids []int64
		for _, run := range runs {
			ids = append(ids, run.ID)
		}
		tables, err := store.Tables(t.Context())
		must(t, err)
		record, err := store.Latest(t.Context(), once)
		must(t, err)
		if got := fmt.Sprint(ids, tables, record.Run); got != "[2 4 6 7] [{ always}] 4" {
			t.Errorf("got %s", got)
		}
	})
}

func TestOneRunAtATime(t *testing.T) {
	eachStore(t, func(t *testing.T, open func() state.Store) {
		t.Helper()
		first, second := open(), open()
		unlock, err := first.TryLock(t.Context())
		must(t, err)
		if _, err := second.TryLock(t.Context()); !errors.Is(err, state.ErrLocked) {
			t.Errorf("second lock: %v", err)
		}
		unlock()
		unlock, err = second.TryLock(t.Context())
		must(t, err)
		unlock()
	})
}

func TestLateRecordIsDropped(t *testing.T) {
	store, err := pgstate.Create(t.Context(), pgtest.Database(t).DSN, "pgorder")
	must(t, err)
	defer store.Close()
	save(t, store, 2)
	save(t, store, 1, state.Record{})
	if record, err := store.Latest(t.Context(), state.TableName{}); record != nil || err != nil {
		t.Errorf("got %+v, %v", record, err)
	}
}
