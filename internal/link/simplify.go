package link

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// simplify returns a smaller graph with the same paths, in a canonical order.
func simplify(nodes []script.Node) []script.Node {
	if len(nodes) <= 2 {
		return nodes
	}
	bypassEmpty(nodes)
	nodes = ordered(nodes)
	if mergeTwins(nodes) {
		nodes = ordered(nodes)
	}
	return nodes
}

// bypassEmpty leads around the nodes that do nothing, unless that multiplies edges.
func bypassEmpty(nodes []script.Node) {
	before := make([][]int, len(nodes))
	for i, n := range nodes {
		for _, next := range n.Next {
			before[next] = append(before[next], i)
		}
	}
	for i := 1; i < len(nodes); i++ {
		n := nodes[i]
		if n.Statement != nil || n.Gap != nil || len(n.Renews) > 0 || len(before[i]) > 2 && len(n.Next) > 2 {
			continue
		}
		onward := slices.DeleteFunc(slices.Clone(n.Next), func(next int) bool { return next == i })
		for _, b := range before[i] {
			if at := slices.Index(nodes[b].Next, i); at >= 0 && b != i {
				nodes[b].Next = distinct(slices.Replace(slices.Clone(nodes[b].Next), at, at+1, onward...))
				nodes[b].Commits = nodes[b].Commits || n.Commits
				for _, next := range onward {
					before[next] = append(before[next], b)
				}
			}
		}
		nodes[i].Next = nil
	}
}

// ordered returns the reachable nodes in reverse postorder.
func ordered(nodes []script.Node) []script.Node {
	var order []int
	seen := make([]bool, len(nodes))
	var visit func(i int)
	visit = func(i int) {
		if !seen[i] {
			seen[i] = true
			for _, next := range slices.Backward(nodes[i].Next) {
				visit(next)
			}
			order = append(order, i)
		}
	}
	visit(0)
	slices.Reverse(order)
	index, out := make([]int, len(nodes)), make([]script.Node, len(order))
	for to, from := range order {
		index[from] = to
	}
	for to, from := range order {
		out[to] = nodes[from]
		out[to].Next = nil
		for _, next := range nodes[from].Next {
			out[to].Next = append(out[to].Next, index[next])
		}
		slices.Sort(out[to].Next)
		out[to].Next = slices.Compact(out[to].Next)
	}
	return out
}

// mergeTwins leads to one of the nodes that do the same and go on alike.
func mergeTwins(nodes []script.Node) (merged bool) {
	sent := map[program.Variable]bool{}
	for _, n := range nodes {
		if n.Statement != nil {
			for _, v := range slices.Concat(n.Statement.Args, n.Statement.Holes) {
				sent[v.Term.Variable] = true
			}
		}
	}
	twin, first := make([]int, len(nodes)), map[string]int{}
	for i := range twin {
		twin[i] = i
	}
	redirect := func(n *script.Node) {
		for k, next := range n.Next {
			n.Next[k] = twin[next]
		}
		slices.Sort(n.Next)
		n.Next = slices.Compact(n.Next)
	}
	for i := len(nodes) - 1; i > 0; i-- {
		redirect(&nodes[i])
		key := signature(nodes[i], func(v program.Variable) bool { return sent[v] })
		if other, ok := first[key]; ok {
			twin[i], merged = other, true
		} else {
			first[key] = i
		}
	}
	for i := range nodes {
		redirect(&nodes[i])
	}
	return merged
}

// signature spells a node, with the variables of its results where they matter.
func signature(n script.Node, matters func(program.Variable) bool) string {
	var b strings.Builder
	numbers := func(list ...int) {
		for _, n := range list {
			b.WriteString(strconv.Itoa(n) + " ")
		}
		b.WriteByte(';')
	}
	numbers(n.Next...)
	if fmt.Fprint(&b, n.Commits, len(n.Renews)); n.Gap != nil {
		fmt.Fprint(&b, *n.Gap)
	}
	if len(n.Renews) > 0 {
		fmt.Fprint(&b, n.Renews)
	}
	if s := n.Statement; s != nil {
		fmt.Fprint(&b, s.Site, s.SQL, s.Rows, s.Failed, s.Scanned, len(s.DecidedBy))
		for _, v := range slices.Concat(s.Holes, s.Args) {
			b.WriteString(v.Name + "=" + v.Term.Text + strconv.FormatBool(v.NotNull))
			numbers(int(v.Term.Kind), int(v.Term.Variable), int(v.Term.Offset), len(v.From))
		}
		for _, result := range s.Results {
			if !matters(result.Variable) {
				result.Variable = 0
			}
			b.WriteString(result.Column.Name + strconv.FormatBool(result.Used) + strconv.FormatBool(result.NotNull))
			numbers(result.Column.Index, int(result.Variable))
		}
	}
	return b.String()
}

// unite returns a graph with the paths of all, which share no variables.
func unite(graphs [][]script.Node) []script.Node {
	if len(graphs) == 1 {
		return graphs[0]
	}
	seen := map[string]bool{}
	graphs = slices.DeleteFunc(graphs, func(nodes []script.Node) bool {
		var key strings.Builder
		for _, n := range nodes {
			key.WriteString(signature(n, func(program.Variable) bool { return true }))
		}
		defer func() { seen[key.String()] = true }()
		return seen[key.String()]
	})
	if len(graphs) == 1 {
		return graphs[0]
	}
	out := []script.Node{{}}
	var used program.Variable
	for _, nodes := range graphs {
		base, shift := len(out), used
		rename := func(v program.Variable) program.Variable {
			if v == 0 {
				return 0
			}
			used = max(used, v+shift)
			return v + shift
		}
		out[0].Next = append(out[0].Next, base)
		for _, n := range nodes {
			out = append(out, renamed(n, base, rename))
		}
	}
	return simplify(out)
}

func renamed(n script.Node, base int, rename func(program.Variable) program.Variable) script.Node {
	n.Next, n.Renews = slices.Clone(n.Next), slices.Clone(n.Renews)
	for i := range n.Next {
		n.Next[i] += base
	}
	for i, v := range n.Renews {
		n.Renews[i] = rename(v)
	}
	if n.Statement == nil {
		return n
	}
	s := *n.Statement
	s.Args, s.Holes, s.Results = slices.Clone(s.Args), slices.Clone(s.Holes), slices.Clone(s.Results)
	for _, values := range [][]script.Value{s.Args, s.Holes} {
		for i := range values {
			values[i].Term.Variable = rename(values[i].Term.Variable)
		}
	}
	for i := range s.Results {
		s.Results[i].Variable = rename(s.Results[i].Variable)
	}
	n.Statement = &s
	return n
}
