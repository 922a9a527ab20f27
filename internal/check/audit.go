package check

import (
	"slices"

	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
)

// audit weighs a witness of a transaction that nobody asked about. It is shown
// if the stale read decides a write, and no part of the cycle is unread: a gap
// may hide the very lock that rules the witness out.
func (c *collector) audit(t *Transaction, w *robust.Witness) staleRead {
	read := staleRead{w, heldBack, t.influence(w)}
	if read.influence == noInfluence {
		if other := c.decidingWitness(t, w.Read()); other != nil {
			read.witness, read.influence = other, t.influence(other)
		}
	}
	if read.influence != noInfluence && !c.restsOnUnread(read.witness) {
		read.visibility = shown
	}
	return read
}

func (r *Result) restsOnUnread(w *robust.Witness) bool {
	return slices.ContainsFunc(w.Instances, func(in robust.Instance) bool { return r.byProgram[in.Program].unread() })
}

// decidingWitness returns a witness of a read on those of its columns that
// decide a write, or nil. The engine's worst may be on one that is only shown.
func (c *collector) decidingWitness(t *Transaction, read robust.Site) *robust.Witness {
	access := read.In(t.Program)
	deciding := slices.DeleteFunc(slices.Clone(access.Reads.Names), func(name string) bool {
		return t.influenceOf(read, program.Columns{Names: []string{name}}) == noInfluence
	})
	if len(deciding) == len(access.Reads.Names) || t.influenceOf(read, program.Columns{}) == noInfluence {
		return nil
	}
	narrowed := *t.Program
	narrowed.Steps = slices.Clone(narrowed.Steps)
	narrowed.Steps[read.Step].Accesses = slices.Clone(narrowed.Steps[read.Step].Accesses)
	read.In(&narrowed).Reads = program.Columns{Names: deciding}
	for _, w := range c.Workload.Replace(map[*program.Program]*program.Program{t.Program: &narrowed}).Witnesses(&narrowed) {
		if w.Read() != read {
			continue
		}
		for i := range w.Instances {
			if w.Instances[i].Program == &narrowed {
				w.Instances[i].Program = t.Program
			}
		}
		return w
	}
	return nil
}

// What moves a finding up or down from the rank of its category.
const (
	rankAnnotated = 200 // somebody asked
	rankShown     = 100 // above all that the audit holds back
	rankComputed  = 8   // the stale value is stored, and not only tested
	rankPerPeer   = -6  // each further transaction must hit the same window
	rankInexact   = -20 // the cycle has a transaction that was not fully read
)

// baseRank orders the categories by the harm they do and how often they are real.
func baseRank(category finding.Category) int {
	return map[finding.Category]int{
		finding.LostUpdate:         80,
		finding.OutsideTransaction: 70,
		finding.WriteSkew:          60,
		finding.Phantom:            60,
		finding.ReadOnlyAnomaly:    40,
		finding.ReadSkew:           30,
		finding.LevelMismatch:      rankShown + 90,
		finding.Directive:          rankShown + 90,
		finding.NoRetry:            rankShown + 15,
		finding.Unanalyzed:         rankShown + 10,
		finding.OverIsolated:       rankShown,
	}[category]
}

// rank returns what a stale read adds to the rank of its category.
func (r *Result) rank(read staleRead) int {
	w := read.witness
	rank := rankPerPeer * min(len(w.Instances)-2, 3)
	if read.visibility == shown {
		rank += rankShown
	}
	if read.influence == computes {
		rank += rankComputed
	}
	if slices.ContainsFunc(w.Instances, func(in robust.Instance) bool { return len(r.byProgram[in.Program].Derived.Gaps) > 0 }) {
		rank += rankInexact
	}
	if r.byProgram[w.P()].Annotated() {
		rank += rankAnnotated
	}
	return rank
}
