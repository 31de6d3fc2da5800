// Package set treats short slices as sets that keep their order.
package set

import "slices"

// Within reports whether whole has every item of part.
func Within[T comparable](part, whole []T) bool {
	return !slices.ContainsFunc(part, func(item T) bool { return !slices.Contains(whole, item) })
}

// Add appends the items that the list does not have yet.
func Add[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

// Union returns the items of all the lists, each once.
func Union[T comparable](lists ...[]T) []T { return Add(nil, slices.Concat(lists...)...) }

// Without returns the items that are not unwanted, each once.
func Without[T comparable](items, unwanted []T) (kept []T) {
	for _, item := range items {
		if !slices.Contains(unwanted, item) {
			kept = Add(kept, item)
		}
	}
	return kept
}
