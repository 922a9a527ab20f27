package link

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// reachable returns the nodes that can be reached from start, with that first.
func reachable(start *node) []*node {
	seen, nodes := map[*node]bool{start: true}, []*node{start}
	for i := 0; i < len(nodes); i++ {
		for _, n := range nodes[i].next {
			if !seen[n] {
				seen[n], nodes = true, append(nodes, n)
			}
		}
	}
	return nodes
}

// committing returns the nodes on the paths that commit. A transaction that never
// commits only reads, and is done where it rolls back of its own accord.
func committing(start *node) []*node {
	nodes := reachable(start)
	if !slices.ContainsFunc(nodes, func(n *node) bool { return n.commits }) {
		for _, n := range nodes {
			n.commits = n.quits
		}
	}
	before, kept := map[*node][]*node{}, map[*node]bool{}
	var queue []*node
	for _, n := range nodes {
		for _, next := range n.next {
			before[next] = append(before[next], n)
		}
		if n.commits {
			kept[n], queue = true, append(queue, n)
		}
	}
	for i := 0; i < len(queue); i++ {
		for _, n := range before[queue[i]] {
			if !kept[n] {
				kept[n], queue = true, append(queue, n)
			}
		}
	}
	nodes = slices.DeleteFunc(nodes, func(n *node) bool { return !kept[n] })
	for _, n := range nodes {
		n.next = slices.DeleteFunc(n.next, func(next *node) bool { return !kept[next] })
	}
	return nodes
}

// rowsAt returns what the paths through n know of its statement's rows.
func rowsAt(n *node) program.Rows {
	e := n.runs
	switch {
	case n.rows != program.Unchecked || n.failed || !e.count.from.used:
		return n.rows
	case n.commits:
		return program.Counted
	}
	seen, queue := map[*node]bool{}, slices.Clone(n.next)
	for i := 0; i < len(queue); i++ {
		m := queue[i]
		switch {
		case seen[m] || m.learns == e && m.rows == program.Some:
		case m.commits || m.runs == e || m.learns == e:
			return program.Counted
		default:
			seen[m], queue = true, append(queue, m.next...)
		}
	}
	return program.Some
}

// graphOf returns the committing paths from start as the nodes of a script.
func (r *run) graphOf(start *node, owner *frame) []script.Node {
	nodes := committing(start)
	index := make(map[*node]int, len(nodes))
	for i, n := range nodes {
		index[n] = i
	}
	out := slices.Repeat([]script.Node{{}}, len(nodes))
	w := r.newWriter(nil)
	for i, n := range nodes {
		end := script.Node{Commits: n.commits}
		for _, next := range n.next {
			end.Next = append(end.Next, index[next])
		}
		var ways []script.Node
		if n.runs != nil {
			ways = w.alternatives(n)
		} else if n.gap != nil {
			gap := *n.gap
			gap.Position = r.gapPosition(n.at, owner).span().Position
			end.Gap = &gap
		}
		if len(ways) == 1 {
			end.Statement, end.Gap, ways = ways[0].Statement, ways[0].Gap, nil
		}
		if out[i] = end; len(ways) > 0 {
			out[i] = script.Node{}
			meet := len(out)
			out = append(out, end)
			for _, way := range ways {
				way.Next, out[i].Next = []int{meet}, append(out[i].Next, len(out))
				out = append(out, way)
			}
		}
	}
	for i, n := range nodes {
		out[i].Renews = w.renewed(n.renews)
	}
	return simplify(out)
}

// gapPosition returns the call in written code that leads to a gap.
func (r *run) gapPosition(at spot, owner *frame) spot {
	for at.frame != owner && at.frame != r.root && at.frame.fn.generated() {
		at = at.frame.from
	}
	return at
}
