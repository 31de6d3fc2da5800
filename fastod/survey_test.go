package fastod_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/pgorder/pgorder/fastod"
)

func TestSurveyListsMinimalDependenciesAndMissesNoSureOne(t *testing.T) {
	for seed := range uint64(20) {
		tab := layered(seed, 12, 200)
		tab = append(tab, tab[3], make([]uint32, tab.rows()))
		r := tab.relation(t)
		survey, err := fastod.Survey(t.Context(), r, fastod.Options{})
		if err != nil {
			t.Fatal(err)
		}
		all := discover(t, tab, fastod.Options{MaxContext: fastod.UpTo(1)}).Dependencies
		var listed fastod.Set
		for _, f := range survey.Dependencies {
			if listed.Add(f.Dependency); !slices.ContainsFunc(all, func(g fastod.Found) bool { return g.Compare(f.Dependency) == 0 }) {
				t.Errorf("seed %d: %v is false or not minimal", seed, f)
			}
		}
		for _, f := range all {
			support, _ := r.Support(t.Context(), []fastod.Dependency{f.Dependency})
			if (f.Kind == fastod.Constant || len(f.Context) == 0) && support[0].Surprise > 32 && !listed.Implies(f.Dependency) {
				t.Errorf("seed %d: %v is missing, with %.0f bits", seed, f, support[0].Surprise)
			}
		}
	}
}

func TestMaxDependenciesKeepsFinishedLevels(t *testing.T) {
	tab := layered(4, 10, 100)
	want := upTo(2, discover(t, tab, fastod.Options{}).Dependencies)
	result, err := fastod.Discover(t.Context(), tab.relation(t), fastod.Options{MaxDependencies: len(want)})
	if !errors.Is(err, fastod.ErrTooMany) || result.SearchedContext != 2 || result.Complete {
		t.Fatalf("got error %v, depth %d, complete %t", err, result.SearchedContext, result.Complete)
	}
	sameDependencies(t, want, result.Dependencies)
}
