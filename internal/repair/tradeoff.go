package repair

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/goedit"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/source"
)

// Tradeoffs are the sets of promoted reads that are worth having: each gives a
// lower allocation than any set that is no larger.
type Tradeoffs struct {
	// Options are in order of the number of reads.
	Options []*Option
	// Best is the lowest of the options that make no reader a writer, or failing
	// that of all. It is nil if there are none.
	Best *Option
	// Candidates counts the reads that were considered, and Exhaustive is set if
	// every set of them was tried.
	Candidates int
	Exhaustive bool
}

// An Option is a set of promoted reads, and the weakest allocation that it allows.
type Option struct {
	Reads  []*Promotion
	Levels map[*check.Transaction]program.Level
	// NewWriters are the transactions that only read today.
	NewWriters []*check.Transaction

	// ranks has, for each transaction, the place of its level in the engine's order
	// of preference, or a number above all those if it has none.
	ranks []int
	// cost counts the transactions of each rank, from the highest down.
	cost []int
}

// A Promotion is a read that can be made a write.
type Promotion struct {
	Transaction *check.Transaction
	Position    source.Position
	// What names the columns that are read, and SQL is the statement afterwards.
	What, SQL string
	Fix       finding.Fix

	rewrite rewrite
	scope   []use
}

// The search allocates the whole application once for each set of reads.
const (
	maxExhaustive = 8      // reads, of which every set is tried
	maxAllocated  = 50_000 // transactions, over all the sets
	maxOptions    = 8
)

// Promotions searches for the fewest promoted reads that lower r's allocation, or
// that give it one.
func Promotions(r *check.Result, read goedit.ReadFile) *Tradeoffs {
	s := &promotionSearch{advisor: newAdvisor(r, r.Workload, read)}
	today := s.evaluate(nil)
	candidates := s.candidates(today)
	result := &Tradeoffs{Candidates: len(candidates)}
	if result.Exhaustive = len(candidates) <= maxExhaustive && len(r.Transactions)<<len(candidates) <= maxAllocated; result.Exhaustive {
		s.tryAll(candidates)
	} else {
		s.descend(today, candidates)
	}
	result.Options = s.front(today)
	if len(result.Options) > 0 {
		result.Best = slices.MinFunc(result.Options, func(a, b *Option) int {
			return cmp.Or(cmp.Compare(min(len(a.NewWriters), 1), min(len(b.NewWriters), 1)), compareCost(a, b))
		})
	}
	// Of many, the cheapest few and the best say enough.
	for i := len(result.Options) - 1; len(result.Options) > maxOptions; i-- {
		if result.Options[i] != result.Best {
			result.Options = slices.Delete(result.Options, i, i+1)
		}
	}
	return result
}

type promotionSearch struct {
	*advisor
	tried []*Option
}

// candidates returns the reads that can be promoted, of columns that somebody
// changes, in the listed transactions that are above the lowest level.
func (s *promotionSearch) candidates(today *Option) []*Promotion {
	var list []*Promotion
	seen := map[source.Position]bool{}
	for _, t := range s.result.Listed() {
		if today.ranks[s.order[t]] == 0 {
			continue
		}
		for i, step := range t.Program.Steps {
			for j, access := range step.Accesses {
				if !isPlain(&access) || seen[t.SpanAt(i).Position] || !s.someoneChanges(t, &access) {
					continue
				}
				if p := s.candidate(t, robust.Site{Step: i, Access: j}); p != nil {
					list, seen[p.Position] = append(list, p), true
				}
			}
		}
	}
	return list
}

func (s *promotionSearch) someoneChanges(t *check.Transaction, read *program.Access) bool {
	isRead := func(set program.Assignment) bool {
		return read.Reads.All || slices.Contains(read.Reads.Names, set.Column) || slices.Contains(read.Filter.Names, set.Column)
	}
	changes := func(access program.Access) bool {
		return access.Table == read.Table && (access.Kind == program.Delete || slices.ContainsFunc(access.Sets, isRead))
	}
	return slices.ContainsFunc(s.base.Neighbours(t.Program), func(p *program.Program) bool {
		return slices.ContainsFunc(p.Steps, func(step program.Step) bool { return slices.ContainsFunc(step.Accesses, changes) })
	})
}

func (s *promotionSearch) candidate(t *check.Transaction, site robust.Site) *Promotion {
	rw, ok := s.promotion(t, site)
	if !ok {
		return nil
	}
	place := s.place(rw)
	if _, ok := s.apply(place.scope, rw); !ok {
		return nil
	}
	read, statement := site.In(t.Program), rw.statement()
	change, _ := rw.splice(statement.SQL)
	what := check.Columns(read.Table, read.Reads)
	return &Promotion{
		Transaction: t, Position: statement.Call.Position, What: what, SQL: check.DisplaySQL(change.of(statement.SQL)),
		Fix: place.fix("promote the read of " + what + " in " + t.ShortName()), rewrite: rw, scope: place.scope,
	}
}

// evaluate allocates the application with reads promoted.
func (s *promotionSearch) evaluate(reads []*Promotion) *Option {
	scripts := map[*check.Transaction]*script.Script{}
	o := &Option{Reads: reads, Levels: map[*check.Transaction]program.Level{}}
	for _, p := range reads {
		edit(scripts, p.scope, p.rewrite)
	}
	c, _ := s.rederive(scripts, true) // each has been derived alone
	tr := s.try(c)
	allocation, offered := tr.workload.Allocate(), s.engine.Levels()
	o.ranks, o.cost = make([]int, len(s.result.Transactions)), make([]int, len(offered)+1)
	for p, level := range allocation.Levels {
		o.Levels[tr.owner(p)], o.ranks[s.order[tr.owner(p)]] = level, slices.Index(offered, level)
	}
	if allocation.Undecided != nil {
		o.ranks[s.order[tr.owner(allocation.Undecided)]] = len(offered)
	}
	for _, w := range allocation.Obstacles {
		o.ranks[s.order[tr.owner(w.P())]] = len(offered)
	}
	for i, t := range s.result.Transactions {
		o.cost[len(offered)-o.ranks[i]]++
		if scripts[t] != nil && !writes(t, nil) {
			o.NewWriters = append(o.NewWriters, t)
		}
	}
	s.tried = append(s.tried, o)
	return o
}

func (o *Option) robust() bool { return o.cost[0] == 0 }

func compareCost(a, b *Option) int {
	return cmp.Or(slices.Compare(a.cost, b.cost), cmp.Compare(len(a.Reads), len(b.Reads)))
}

func (s *promotionSearch) tryAll(candidates []*Promotion) {
	for set := uint(1); set < 1<<len(candidates); set++ {
		reads := make([]*Promotion, 0, bits.OnesCount(set))
		for i, p := range candidates {
			if set&(1<<i) != 0 {
				reads = append(reads, p)
			}
		}
		s.evaluate(reads)
	}
}

// descend goes through the transactions, those that write first. Of each it
// promotes all the reads, and if that helps, takes back those that it can.
func (s *promotionSearch) descend(current *Option, candidates []*Promotion) {
	var owners []*check.Transaction
	for _, writers := range []bool{true, false} {
		for _, p := range candidates {
			if writes(p.Transaction, nil) == writers {
				owners = including(owners, p.Transaction)
			}
		}
	}
	for _, t := range owners {
		if len(s.tried)*len(s.result.Transactions) > maxAllocated && len(s.tried) > maxExhaustive {
			return
		}
		own := slices.DeleteFunc(slices.Clone(candidates), func(p *Promotion) bool { return p.Transaction != t })
		best := s.evaluate(slices.Concat(current.Reads, own))
		if compareCost(best, current) >= 0 {
			continue
		}
		for _, p := range own {
			fewer := slices.DeleteFunc(slices.Clone(best.Reads), func(other *Promotion) bool { return other == p })
			if len(fewer) > len(current.Reads) {
				best = slices.MinFunc([]*Option{best, s.evaluate(fewer)}, compareCost)
			}
		}
		current = best
	}
}

// front returns the robust options that cost less than today's, and that no other
// with as few reads matches for every transaction.
func (s *promotionSearch) front(today *Option) []*Option {
	slices.SortStableFunc(s.tried, func(a, b *Option) int {
		return cmp.Or(cmp.Compare(len(a.Reads), len(b.Reads)), compareCost(a, b), cmp.Compare(len(a.NewWriters), len(b.NewWriters)))
	})
	var front []*Option
	for _, o := range s.tried {
		if o.robust() && compareCost(o, today) < 0 && !slices.ContainsFunc(front, func(kept *Option) bool { return kept.covers(o) }) {
			front = append(front, o)
		}
	}
	return front
}

// covers reports whether o has no transaction at a higher level than other has, and
// makes no writer that other does not.
func (o *Option) covers(other *Option) bool {
	for i, rank := range o.ranks {
		if rank > other.ranks[i] {
			return false
		}
	}
	return len(without(o.NewWriters, other.NewWriters...)) == 0
}
