package fastod

import "slices"

// An inference looks for a counterexample: two rows that satisfy the set and break the goal.
// Dependencies speak of pairs of rows, so two are enough, and all that matters of them is
// whether each column is equal, rises or falls. Each way of failing to build them is an
// axiom of Figure 2, and the members met on the way are the proof.
type inference struct {
	*Set
	goal Dependency
	used []int
}

// A link says that two columns, unless one is equal, run the same way or opposite ways.
type link struct {
	from, to int
	opposite bool
	member   int // the member that says so, or -1 for the denial of the goal
}

func (s *Set) infer(goal Dependency) (used []int, proved bool) {
	if goal.Trivial() {
		return nil, true
	}
	columns := max(s.columns, goal.width())
	equal, unequal := make([]bool, columns), make([]bool, columns)
	for _, column := range goal.Context {
		equal[column] = true
	}
	unequal[goal.A], unequal[goal.B] = true, true
	in := inference{Set: s, goal: goal}
	proved = in.impossible(equal, unequal)
	return in.used, proved
}

// impossible reports whether no counterexample is equal and unequal in the given columns.
func (in *inference) impossible(equal, unequal []bool) bool {
	members, contradiction := in.strengthen(equal, unequal)
	if contradiction {
		return true
	}
	cycle := contradictoryCycle(in.links(members, equal))
	// Chain: not all columns of the cycle can differ, so try each as the first equal one.
	for _, l := range cycle {
		if l.member >= 0 {
			in.used = append(in.used, l.member)
		}
		for _, column := range []int{l.from, l.to} {
			if unequal[column] {
				continue
			}
			assumed := slices.Clone(equal)
			assumed[column] = true
			if !in.impossible(assumed, slices.Clone(unequal)) {
				return false
			}
			unequal[column] = true
		}
	}
	return cycle != nil
}

// strengthen marks as equal whatever the equal columns determine (Strengthen, Propagate),
// and returns the members that then apply.
func (in *inference) strengthen(equal, unequal []bool) (members []int, contradiction bool) {
	for grown := true; grown; {
		grown = false
		members = in.root.within(equal, members[:0])
		for _, member := range members {
			d := in.known[member]
			if d.Kind != Constant || equal[d.A] {
				continue
			}
			in.used = append(in.used, member)
			if unequal[d.A] {
				return nil, true
			}
			equal[d.A], grown = true, true
		}
	}
	return members, false
}

// links returns, for each column, how the members and the denied goal tie it to others.
func (in *inference) links(members []int, equal []bool) [][]link {
	links := make([][]link, len(equal))
	add := func(d Dependency, opposite bool, member int) {
		if d.Kind != Constant && !equal[d.A] && !equal[d.B] {
			links[d.A] = append(links[d.A], link{d.A, d.B, opposite, member})
			links[d.B] = append(links[d.B], link{d.B, d.A, opposite, member})
		}
	}
	add(in.goal, in.goal.Kind == Same, -1)
	for _, member := range members {
		add(in.known[member], in.known[member].Kind == Opposite, member)
	}
	return links
}

// contradictoryCycle returns a cycle of links along which a column would have to run
// against itself, or nil if every column can be given a direction.
func contradictoryCycle(links [][]link) []link {
	visited, falls := make([]bool, len(links)), make([]bool, len(links))
	paths := make([][]link, len(links))
	for start := range links {
		if visited[start] {
			continue
		}
		visited[start] = true
		for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
			for _, l := range links[queue[0]] {
				direction := falls[l.from] != l.opposite
				if !visited[l.to] {
					visited[l.to], falls[l.to] = true, direction
					paths[l.to] = append(slices.Clip(paths[l.from]), l)
					queue = append(queue, l.to)
				} else if falls[l.to] != direction {
					return closeCycle(paths[l.from], paths[l.to], l)
				}
			}
		}
	}
	return nil
}

// closeCycle joins two paths from one column by a link between their ends.
func closeCycle(a, b []link, between link) []link {
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	return slices.Concat(a, []link{between}, b)
}
