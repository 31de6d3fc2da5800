package sqlgen

import (
	"slices"

	"github.com/pgorder/pgorder/internal/set"
	"github.com/pgorder/pgorder/internal/sortkey"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// sorting is an order of rows in which some neighbours break a claim if any two rows do:
// rows that agree on group are together, and within a group they are sorted by order.
type sorting struct {
	group []string
	order []rule.Key
}

func sortingFor(c rule.Claim) sorting {
	switch c.Form {
	case rule.Orders, rule.OrdersEach:
		return sorting{order: sortkey.Join(c.Left)}
	case rule.Alike:
		return sorting{order: c.Right[:1]}
	case rule.Compatible:
		group := set.Without(rule.Columns(c.Left), nil)
		return sorting{group, after(group, rising(c.Right))}
	default:
		return sorting{group: set.Without(rule.Columns(c.Left), nil)}
	}
}

// oneSortEach returns claims that together mean c, and that each need only one sort.
func oneSortEach(c rule.Claim) []rule.Claim {
	if byNeighbours(c) {
		return []rule.Claim{c}
	}
	return c.Parts(profile.NewNumbering(nil))
}

// byNeighbours reports whether one sort and a look at neighbouring rows can test c.
func byNeighbours(c rule.Claim) bool {
	return slices.Contains([]rule.Form{rule.Orders, rule.OrdersEach, rule.Alike, rule.Determines, rule.Compatible, rule.Unique}, c.Form)
}

// rising returns a compatible pair with its first key ascending, which means the same.
func rising(pair []rule.Key) []rule.Key {
	return []rule.Key{{Column: pair[0].Column}, {Column: pair[1].Column, Desc: pair[0].Desc != pair[1].Desc}}
}

// after returns the keys that still matter among rows that agree on the group.
func after(group []string, lists ...[]rule.Key) []rule.Key {
	return sortkey.Join(rule.Ascending(group...), slices.Concat(lists...))[len(group):]
}

func (s sorting) keys() []rule.Key {
	return append(rule.Ascending(s.group...), s.order...)
}

// servedBy reports whether rows sorted by keys are also sorted as s asks.
func (s sorting) servedBy(keys []rule.Key) bool {
	size := len(s.group)
	return size+len(s.order) <= len(keys) &&
		len(set.Without(rule.Columns(keys[:size]), s.group)) == 0 &&
		slices.Equal(keys[size:size+len(s.order)], s.order)
}
