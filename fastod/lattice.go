package fastod

// A node is a context in which some candidate was refuted, so that larger contexts may
// still hold minimal dependencies.
type node struct {
	context []uint16
	// refuted has the layout of candidates.bits. By Lemmas 9 and 10, a child's candidates
	// are those that all of its parents refuted.
	refuted signedSet
	// determined has the columns that the context determines without a single violation.
	determined signedSet
	// parents[i] is the context without its column i.
	parents []*node
	// children[i] is the context with column firstExtension()+i, or nil if that was pruned.
	children []*node
}

// firstExtension returns the lowest column that may be added. Each context is built once,
// from the parent that lacks its last column.
func (n *node) firstExtension() int {
	if len(n.context) == 0 {
		return 0
	}
	return int(n.context[len(n.context)-1]) + 1
}

func (n *node) child(column int) *node { return n.children[column-n.firstExtension()] }

// A task is a run of one node's children.
type task struct {
	node     *node
	from, to int // columns
}

// calculateNextLevel is Algorithm 2. It lists the contexts one column larger than those of a
// level; [node.childParents] later applies Line 4 to each, on all cores.
func calculateNextLevel(level []*node, columns int) []task {
	// In a small level, one node's children are too much of the work to give to one worker.
	run := columns
	if len(level) < 256 {
		run = 1
	}
	var tasks []task
	for _, n := range level {
		n.children = make([]*node, columns-n.firstExtension())
		for from := n.firstExtension(); from < columns; from += run {
			tasks = append(tasks, task{node: n, from: from, to: min(from+run, columns)})
		}
	}
	return tasks
}

// childParents appends the parents of n's context plus a column. It reports false if that
// context can hold nothing minimal: a parent was pruned, or one of its columns is
// determined by the others (Lemmas 5 and 6).
func (n *node) childParents(parents []*node, column int) ([]*node, bool) {
	if n.determined.pair(column) != 0 {
		return parents, false
	}
	for i, grandparent := range n.parents {
		parent := grandparent.child(column)
		if parent == nil || parent.determined.pair(int(n.context[i])) != 0 {
			return parents, false
		}
		parents = append(parents, parent)
	}
	return append(parents, n), true
}

// pruneLevels is Algorithm 4. It returns the children of a level that refuted a candidate;
// the others were never stored (Lemma 11). Among those are the keys, in which nothing can
// be refuted (Lemmas 12 and 13). It also lets go of what no later level needs.
func pruneLevels(level []*node) []*node {
	var next []*node
	for _, n := range level {
		for _, child := range n.children {
			if child != nil {
				next = append(next, child)
			}
		}
		n.parents, n.refuted = nil, nil
	}
	return next
}

// A slab hands out small slices from larger blocks, which spares the garbage collector.
type slab[T any] struct{ free []T }

func (s *slab[T]) clone(values ...T) []T {
	if len(s.free) < len(values) {
		s.free = make([]T, max(len(values), 512))
	}
	kept := s.free[:len(values):len(values)]
	s.free = s.free[len(values):]
	copy(kept, values)
	return kept
}

// nodeStore holds the nodes that one worker builds in one level.
type nodeStore struct {
	nodes    slab[node]
	contexts slab[uint16]
	sets     slab[uint64]
	parents  slab[*node]
}

func (s *nodeStore) keep(n *node) *node {
	return &s.nodes.clone(node{
		context:    s.contexts.clone(n.context...),
		refuted:    s.sets.clone(n.refuted...),
		determined: s.sets.clone(n.determined...),
		parents:    s.parents.clone(n.parents...),
	})[0]
}
