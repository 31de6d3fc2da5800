package plan

import (
	"maps"
	"slices"

	"github.com/pgorder/pgorder/internal/words"
)

// tolerance is the share by which reading may grow, for a gain of another kind.
const tolerance = 0.1

// maxNamed is how many tables a gain names.
const maxNamed = 3

const (
	fewerSortKeys  = "fewer sort keys"
	fewerGroupKeys = "fewer group keys"
)

// Gains says in what ways a plan does less than another. It is empty if it is no better.
// Reading counts for most, then sorting.
//
// If tables are named, it must read less of one of them. Any other change in such a plan
// comes only from the planner's guess at how narrow the new range is.
func Gains(before, after Shape, tables []string) (gains []string) {
	readBefore, readAfter, spared := reading(before, after)
	if len(tables) > 0 {
		spared = slices.DeleteFunc(spared, func(name string) bool { return !slices.Contains(tables, name) })
		if len(spared) == 0 || readAfter >= readBefore {
			return nil
		}
	}
	// The planner rescans where it expects one row, and a range between subqueries misleads it.
	if after.rescans > before.rescans || readAfter > readBefore*(1+tolerance) && readBefore > 0 {
		return nil
	}
	if readAfter < readBefore && len(spared) > 0 {
		gains = append(gains, "reads less of "+words.FirstIdents(spared, maxNamed))
	} else if after.sorts > before.sorts {
		return nil
	}
	switch {
	case after.sorts == 0 && before.sorts > 0:
		gains = append(gains, "no sort")
	case after.sorts < before.sorts:
		gains = append(gains, "less sorting")
	case after.sorts == before.sorts && after.sortKeys < before.sortKeys:
		gains = append(gains, fewerSortKeys)
	}
	if after.joins < before.joins {
		gains = append(gains, "fewer joins")
	}
	if after.groupKeys < before.groupKeys {
		gains = append(gains, fewerGroupKeys)
	}
	return gains
}

// OnlyKeys reports whether all that some gains do is to sort or group by fewer keys.
func OnlyKeys(gains []string) bool {
	return !slices.ContainsFunc(gains, func(gain string) bool { return gain != fewerSortKeys && gain != fewerGroupKeys })
}

// reading weighs the unbounded scans of two plans, and names the tables that have fewer.
func reading(before, after Shape) (readBefore, readAfter float64, spared []string) {
	names := slices.Concat(slices.Collect(maps.Keys(before.tables)), slices.Collect(maps.Keys(after.tables)))
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		was, is := before.reads(name), after.reads(name)
		size := max(was.cost, is.cost)
		readBefore, readAfter = readBefore+size*float64(was.halves), readAfter+size*float64(is.halves)
		if is.halves < was.halves && !slices.Contains(spared, was.name) {
			spared = append(spared, was.name)
		}
	}
	return readBefore, readAfter, spared
}

func (s Shape) reads(table string) reads {
	if r := s.tables[table]; r != nil {
		return *r
	}
	return reads{}
}
