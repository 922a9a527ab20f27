package link

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/script"
)

// scripts unites the drafts of each script.
func (c *collection) scripts() (scripts []*script.Script) {
	type key struct {
		identity
		begin script.Begin
	}
	groups := map[key][]*draft{}
	var keys []key
	for _, d := range c.drafts {
		k := key{d.identity, d.begin}
		if groups[k] == nil {
			keys = append(keys, k)
		}
		groups[k] = append(groups[k], d)
	}
	for _, k := range keys {
		scripts = append(scripts, c.script(groups[k]))
	}
	slices.SortStableFunc(scripts, func(a, b *script.Script) int {
		return cmp.Or(a.Position.Compare(b.Position), cmp.Compare(a.Begin.Level, b.Begin.Level), cmp.Compare(a.ID, b.ID))
	})
	name(scripts)
	return scripts
}

func (c *collection) script(drafts []*draft) *script.Script {
	first := drafts[0]
	owner := first.owner
	for f := first.at.frame; owner.Decl.Line == 0 && f.from.frame != nil; f = f.from.frame {
		owner = f.from.frame.fn
	}
	s := &script.Script{
		Name: owner.Name, Package: owner.pkg.Path, Position: first.at.span().Position, Function: owner.span(owner.Decl),
		Explicit: first.explicit, Begin: first.begin, Generated: owner.generated(), Retried: c.retried[first.identity],
	}
	var graphs [][]script.Node
	for _, d := range drafts {
		graphs, s.Directives = append(graphs, d.nodes), append(s.Directives, d.directives...)
		s.Retried = s.Retried || d.retried
	}
	s.Nodes, s.Directives = unite(graphs), distinct(s.Directives)
	if !s.Explicit {
		s.Nodes = condensed(s.Nodes)
	}
	s.ID = s.Package + "." + strings.TrimPrefix(s.Name, owner.pkg.Name+".")
	if !s.Explicit {
		s.ID += "/" + digest(s)
	}
	return s
}

// digest tells a function's single statements apart by how they start.
func digest(s *script.Script) string {
	h := fnv.New32a()
	for _, n := range s.Nodes {
		if n.Statement != nil {
			words := strings.Fields(n.Statement.SQL)
			_, _ = h.Write([]byte(strings.Join(words[:min(len(words), 6)], " ")))
			break
		}
	}
	return fmt.Sprintf("%06x", h.Sum32()>>8)
}

// name makes IDs unique, and puts a function's only transaction at the function.
func name(scripts []*script.Script) {
	type group struct {
		function string
		explicit bool
	}
	ids, members := map[string]int{}, map[group]int{}
	for _, s := range scripts {
		if ids[s.ID]++; ids[s.ID] > 1 {
			s.ID += fmt.Sprintf("#%d", ids[s.ID])
		}
		members[group{s.Function.String(), s.Explicit}]++
	}
	for _, s := range scripts {
		explicit, single := members[group{s.Function.String(), true}], members[group{s.Function.String(), false}]
		if s.Function.IsValid() && (s.Explicit && explicit == 1 || explicit+single == 1) {
			s.Position = s.Function.Position
		}
	}
	slices.SortStableFunc(scripts, func(a, b *script.Script) int { return a.Position.Compare(b.Position) })
}

// flowsBetween returns the flows whose two ends are in the scripts.
func (c *collection) flowsBetween(scripts []*script.Script) []script.Flow {
	sites := map[script.Site]bool{}
	for _, s := range scripts {
		for _, n := range s.Nodes {
			if n.Statement != nil {
				sites[n.Statement.Site] = true
			}
		}
	}
	flows := slices.DeleteFunc(c.flows, func(f script.Flow) bool { return !sites[f.Read] || !sites[f.Write] })
	compare := func(a, b script.Flow) int {
		return cmp.Or(a.ReadAt.Compare(b.ReadAt), a.WriteAt.Compare(b.WriteAt), cmp.Compare(a.Read, b.Read), cmp.Compare(a.Write, b.Write))
	}
	slices.SortStableFunc(flows, compare)
	return slices.CompactFunc(flows, func(a, b script.Flow) bool { return compare(a, b) == 0 })
}
