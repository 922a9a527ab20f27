package derive

import (
	"slices"

	"github.com/isolint/isolint/internal/sqlaccess"
)

// The limits past which savepoints are no longer told apart.
const (
	maxSavepoints = 8
	maxCopies     = 16 // of each step, on average
)

// A history is what a path has done about savepoints.
type history struct {
	// open[:depth] are the steps that set the savepoints in force.
	open  [maxSavepoints]int
	depth int
	// doomed counts the savepoints up to the outermost that the path will roll back
	// to. It is 0 if there is none.
	doomed int
}

// A visit is a step with the history that holds after it.
type visit struct {
	step int
	history
}

// followSavepoints separates the paths that roll back to a savepoint from those
// that do not, by copying the steps that lie on both. On the first kind the steps
// since the savepoint are undone; the second kind keeps its locks.
func (v *derivation) followSavepoints() {
	rollbacks := v.controls(sqlaccess.RollbackTo)
	if len(rollbacks) == 0 {
		return
	}
	visits, edges, ok := v.explore()
	if !ok {
		v.undoBefore(rollbacks...)
		return
	}
	var ends []int
	for i, at := range visits {
		if v.graph[at.step].commits && at.doomed == 0 {
			ends = append(ends, i)
		}
	}
	live := spread(reversed(edges), ends)
	for _, end := range ends {
		live[end] = true
	}
	v.graph = v.copied(visits, edges, live)
}

// explore returns the graph of visits, or fails if a savepoint cannot be matched.
func (g graph) explore() (visits []visit, edges [][]int, ok bool) {
	visits = []visit{{}}
	index := map[visit]int{{}: 0}
	for i := 0; i < len(visits); i++ {
		edges = append(edges, nil)
		for _, next := range g[visits[i].step].next {
			histories, ok := g.enter(next, visits[i].history)
			if !ok || len(visits) > maxCopies*len(g) {
				return nil, nil, false
			}
			for _, h := range histories {
				at := visit{step: next, history: h}
				if _, seen := index[at]; !seen {
					index[at] = len(visits)
					visits = append(visits, at)
				}
				edges[i] = append(edges[i], index[at])
			}
		}
	}
	return visits, edges, true
}

// enter returns the histories that a step can leave. Each savepoint is guessed to
// be doomed or not, and a path that proves its guess wrong has none.
func (g graph) enter(i int, h history) (histories []history, ok bool) {
	control := g[i].control
	named := h.depth
	for named > 0 && g[h.open[named-1]].control.Savepoint != control.Savepoint {
		named--
	}
	switch control.Kind {
	case sqlaccess.Savepoint:
		// A loop that sets a savepoint again is taken to have released it.
		if again := slices.Index(h.open[:h.depth], i); again >= 0 {
			if h.doomed > again {
				return nil, true
			}
			h = h.keep(again)
		}
		if h.depth == maxSavepoints || g.isAmbiguous(control, h) {
			return nil, false
		}
		h.open[h.depth] = i
		h.depth++
		return h.guesses(), true
	case sqlaccess.Release:
		if named > 0 && h.doomed >= named {
			return nil, true
		}
		return []history{h.keep(max(named-1, 0))}, named > 0
	case sqlaccess.RollbackTo:
		if h.doomed == 0 || h.doomed > named {
			return nil, named > 0
		}
		if h = h.keep(named); h.doomed == named {
			h.doomed = 0
		}
		return h.guesses(), true
	default:
		return []history{h}, true
	}
}

// isAmbiguous reports whether a savepoint nests in one that may or may not have its name.
func (g graph) isAmbiguous(control sqlaccess.Control, h history) bool {
	return slices.ContainsFunc(h.open[:h.depth], func(i int) bool {
		return hasHole(control.Savepoint) || hasHole(g[i].control.Savepoint)
	})
}

func (h history) keep(depth int) history {
	clear(h.open[depth:])
	h.depth = depth
	return h
}

func (h history) guesses() []history {
	if h.doomed > 0 {
		return []history{h}
	}
	doomed := h
	doomed.doomed = h.depth
	return []history{h, doomed}
}

// copied returns a graph with a step for each live visit. A step's own place goes
// to a visit that is not undone, if it has one.
func (g graph) copied(visits []visit, edges [][]int, live []bool) graph {
	var out graph
	for i := range g {
		out = append(out, step{Place: g[i].Place})
	}
	index, taken := make([]int, len(visits)), make([]bool, len(g))
	for _, undone := range []bool{false, true} {
		for i, at := range visits {
			if !live[i] || at.doomed > 0 != undone {
				continue
			}
			if index[i] = at.step; taken[at.step] {
				index[i] = len(out)
				out = append(out, step{})
			}
			taken[at.step] = true
		}
	}
	for i, at := range visits {
		if !live[i] {
			continue
		}
		s := g[at.step]
		s.undone, s.commits, s.next = at.doomed > 0, s.commits && at.doomed == 0, nil
		for _, n := range edges[i] {
			if live[n] {
				s.next = append(s.next, index[n])
			}
		}
		out[index[i]] = s
	}
	return out
}
