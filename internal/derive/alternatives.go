package derive

import (
	"fmt"
	"slices"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/sqlaccess"
)

// maxVariants is how many texts of one query are judged apart.
const maxVariants = 8

// mergeVariants replaces the many texts that a query builder gives one call by a
// single step that reads whatever any of them does. Such texts differ mostly in
// their filters, and would make the largest program of an application.
func (v *derivation) mergeVariants() {
	before := reversed(v.edges())
	groups := map[string][]int{}
	var order []string
	for i, node := range v.Script.Nodes {
		s := &v.graph[i]
		onlyReads := len(s.accesses) > 0 && !slices.ContainsFunc(s.accesses, func(a sqlaccess.Access) bool { return a.Kind != program.PlainRead })
		if !onlyReads || s.unlocks {
			continue
		}
		key := fmt.Sprint(node.Statement.Site, before[i], s.next, s.commits, s.renews)
		if groups[key] == nil {
			order = append(order, key)
		}
		groups[key] = append(groups[key], i)
	}
	for _, key := range order {
		group := groups[key]
		if len(group) <= maxVariants {
			continue
		}
		merged := v.graph[group[0]]
		merged.accesses, merged.born = v.commonReads(group), nil
		for _, i := range group {
			merged.born = append(merged.born, v.graph[i].born...)
			v.graph[i].next, v.graph[i].commits = nil, false
		}
		v.graph[group[0]] = merged
	}
}

// commonReads returns one read for each occurrence of a table in the steps.
func (g graph) commonReads(steps []int) []sqlaccess.Access {
	var reads []sqlaccess.Access
	var found []int // by how many of the steps a row must be found
	for _, i := range steps {
		counted := map[int]bool{}
		for _, a := range g[i].accesses {
			at := slices.IndexFunc(reads, func(b sqlaccess.Access) bool {
				return a.Table == b.Table && a.Alias == b.Alias && slices.Equal(a.Via, b.Via)
			})
			if at < 0 {
				at, reads, found = len(reads), append(reads, a), append(found, 0)
			}
			cover(&reads[at], a)
			if a.Rows == program.Some && !counted[at] {
				counted[at] = true
				found[at]++
			}
		}
	}
	for at := range reads {
		if reads[at].Rows = program.Counted; found[at] == len(steps) {
			reads[at].Rows = program.Some
		}
	}
	return reads
}

// cover widens a read until it stands for another as well.
func cover(a *sqlaccess.Access, b sqlaccess.Access) {
	a.Selector, a.Tests = intersection(a.Selector, b.Selector), intersection(a.Tests, b.Tests)
	a.Filter, a.Reads = union(a.Filter, b.Filter), union(a.Reads, b.Reads)
	a.Residual, a.Optional, a.Lockable, a.Undone = true, true, a.Lockable && b.Lockable, a.Undone || b.Undone
	a.Binds, a.First, a.Order = nil, false, program.Columns{}
}

func intersection[T comparable](a, b []T) []T {
	return slices.DeleteFunc(slices.Clone(a), func(x T) bool { return !slices.Contains(b, x) })
}

func union(a, b program.Columns) program.Columns {
	if a.All || b.All {
		return program.Columns{All: true}
	}
	return program.Columns{Names: slices.Compact(slices.Sorted(slices.Values(slices.Concat(a.Names, b.Names))))}
}
