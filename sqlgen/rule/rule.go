// Package rule is dependencies as people say them: "events: id orders created_at".
// Every rule that it prints, it also reads.
package rule

import (
	"slices"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// Rule is a claim about the rows of one table.
type Rule struct {
	// Schema is "" where the rule leaves it open.
	Schema, Table string
	// Where is the SQL condition on the rows that the claim is about, or "" for all rows.
	Where string
	Claim
}

// Claim is what a rule says. Its Form gives the meaning of Left and Right.
type Claim struct {
	Form        Form
	Left, Right []Key
}

// Key is a column and the direction in which it is sorted. NULL is the largest value.
type Key struct {
	Column string
	Desc   bool
}

// Form is the kind of sentence that a claim is.
type Form uint8

const (
	// Orders is "yr, sal orders yr, bin desc": ORDER BY Left also sorts by the list Right.
	Orders Form = iota
	// OrdersEach is "id orders created_at, day and week": Left orders each of two or more
	// columns on its own, which says more than ordering them as a list.
	OrdersEach
	// Alike is "id and created_at sort alike": each of Right orders all the others.
	// Two columns in opposite directions are "age runs opposite to born". Left is empty.
	Alike
	// Determines is "zip determines city, state": rows that agree on Left agree on Right.
	// With an empty Left it is "era is always one value".
	Determines
	// Compatible is "within each yr, sal and bin rise together": among rows that agree on
	// Left, which may be empty, the two columns of Right never swap. In opposite
	// directions it is "within each yr, bin falls as sal rises".
	Compatible
	// Unique is "(order_id, line) is a key": no two rows agree on Left. Right is empty.
	Unique
)

// Ascending returns the columns as ascending keys.
func Ascending(columns ...string) []Key {
	keys := make([]Key, len(columns))
	for i, column := range columns {
		keys[i] = Key{Column: column}
	}
	return keys
}

// Columns returns the names of the keys.
func Columns(keys []Key) []string {
	names := make([]string, len(keys))
	for i, key := range keys {
		names[i] = key.Column
	}
	return names
}

// Of returns the claim that says exactly what d does.
func Of(d profile.Dependency) Claim {
	if d.Kind == profile.Constant {
		return Claim{Form: Determines, Left: Ascending(d.Context...), Right: Ascending(d.Column)}
	}
	pair := []Key{{Column: d.Left}, {Column: d.Right, Desc: d.Direction == profile.Opposite}}
	return Claim{Form: Compatible, Left: Ascending(d.Context...), Right: pair}
}

// On returns the claim as a rule about the rows of t that were profiled.
func (c Claim) On(t *profile.Table) Rule {
	return Rule{Schema: t.Schema, Table: t.Name, Where: t.Where, Claim: c}
}

// Canonical returns the non-trivial canonical dependencies that together mean c.
// A Unique claim has none: it also forbids equal rows, which no dependency can say.
func (c Claim) Canonical(n *profile.Numbering) []fastod.Dependency {
	left, right := numbered(n, c.Left), numbered(n, c.Right)
	context := n.Numbers(Columns(c.Left))
	var parts []fastod.Dependency
	switch c.Form {
	case Orders:
		parts = fastod.Orders(left, right)
	case OrdersEach:
		for i := range right {
			parts = append(parts, fastod.Orders(left, right[i:i+1])...)
		}
	case Alike:
		for i := 1; i < len(right); i++ {
			parts = append(parts, fastod.Orders(right[:1], right[i:i+1])...)
			parts = append(parts, fastod.NewConstant([]int{right[i].Column}, right[0].Column))
		}
	case Determines:
		for _, key := range right {
			parts = append(parts, fastod.NewConstant(context, key.Column))
		}
	case Compatible:
		pair := fastod.NewSame
		if right[0].Desc != right[1].Desc {
			pair = fastod.NewOpposite
		}
		parts = append(parts, pair(context, right[0].Column, right[1].Column))
	case Unique:
	}
	return slices.DeleteFunc(parts, fastod.Dependency.Trivial)
}

func numbered(n *profile.Numbering, keys []Key) []fastod.SortKey {
	list := make([]fastod.SortKey, len(keys))
	for i, key := range keys {
		list[i] = fastod.SortKey{Column: n.Number(key.Column), Desc: key.Desc}
	}
	return list
}
