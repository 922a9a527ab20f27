package repair

import (
	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/source"
)

// A change gives some transactions other levels or other programs.
type change struct {
	levels   map[*check.Transaction]program.Level
	programs map[*check.Transaction]*program.Program
	// addsWrites is set if the change makes conflicts that were not there, which
	// can complete the cycle of a transaction that it does not touch.
	addsWrites bool
}

// A trial is the workload as a change would leave it.
type trial struct {
	*advisor
	workload *robust.Workload
	owners   map[*program.Program]*check.Transaction // of the programs that have changed
	// unsettled is set if a search was cut short, so that the trial shows nothing.
	unsettled bool
	change
}

func (a *advisor) try(c change) *trial {
	tr := &trial{advisor: a, owners: map[*program.Program]*check.Transaction{}, change: c}
	replaced := map[*program.Program]*program.Program{}
	for t, p := range c.programs {
		leveled := *p
		leveled.Level = a.level(t)
		replaced[t.Program], tr.owners[&leveled] = &leveled, t
	}
	levels := map[*program.Program]program.Level{}
	for t, level := range c.levels {
		levels[t.Program], tr.owners[t.Program] = level, t
	}
	tr.workload = a.base.Replace(replaced).WithLevels(levels)
	return tr
}

// works reports whether c reaches g and adds no stale read.
func (a *advisor) works(g goal, c change) bool {
	tr := a.try(c)
	return tr.objection(g) == nil && !tr.unsettled && !a.exhausted()
}

// objection returns a witness that g is not reached or that a stale read is new, or nil.
func (tr *trial) objection(g goal) *robust.Witness {
	if w := tr.remaining(g); w != nil {
		return w
	}
	return tr.added()
}

// remaining returns a witness of a read at g's call that is still stale, or nil.
func (tr *trial) remaining(g goal) *robust.Witness {
	if g.Transaction == nil {
		return nil
	}
	tr.effort++
	found := tr.worseThan(g.Transaction, func(call source.Position) robust.Category {
		if call == g.call {
			return robust.Harmless
		}
		return robust.LostUpdate
	})
	if found == nil && tr.workload.CutShort(g.Program) { // nothing is shown, so today's witness stands
		return g.witness
	}
	return found
}

// worseThan returns a witness of t that is worse than the limit of its call, or nil.
func (tr *trial) worseThan(t *check.Transaction, limit func(call source.Position) robust.Category) *robust.Witness {
	p := tr.programs[t]
	if p == nil {
		p = t.Program
	}
	return tr.workload.WorseThan(t.Program, func(read robust.Site) robust.Category { return limit(callAt(t, p, read)) })
}

// added returns a witness that would make a finding which is not there today, or
// a worse one, or nil.
func (tr *trial) added() *robust.Witness {
	changed := tr.changed()
	for _, t := range append(changed, tr.affected(changed)...) {
		if w := tr.addedIn(t); w != nil {
			return w
		}
	}
	return nil
}

func (tr *trial) changed() []*check.Transaction {
	var changed []*check.Transaction
	for _, t := range tr.owners {
		changed = append(changed, t)
	}
	return tr.inOrder(changed)
}

func (tr *trial) addedIn(t *check.Transaction) *robust.Witness {
	tr.effort++
	before := tr.staleBefore(t)
	found := tr.worseThan(t, func(call source.Position) robust.Category {
		if worst, stale := before.worst[call]; stale {
			return worst
		}
		return robust.Harmless
	})
	if tr.unsettled = tr.unsettled || tr.workload.CutShort(t.Program); found != nil || len(before.witnesses) == 0 {
		return found
	}
	// A stale read with no directive is reported once it harms a transaction that has one.
	for _, w := range tr.harming(tr.workload, t, tr.owner) {
		if !before.harms[callOf(t, w)] {
			return w
		}
	}
	return nil
}

func (tr *trial) owner(p *program.Program) *check.Transaction {
	if t := tr.owners[p]; t != nil {
		return t
	}
	return tr.result.TransactionOf(p)
}

// ends returns the transactions at and next to the stale read of w: its P, S and L.
func (tr *trial) ends(w *robust.Witness) []*check.Transaction {
	return []*check.Transaction{tr.owner(w.P()), tr.owner(w.S()), tr.owner(w.L())}
}

// staleReads are those of one transaction before any change, by call.
type staleReads struct {
	witnesses []*robust.Witness
	worst     map[source.Position]robust.Category
	harms     map[source.Position]bool
}

func (a *advisor) staleBefore(t *check.Transaction) *staleReads {
	if reads := a.before[t]; reads != nil {
		return reads
	}
	reads := &staleReads{
		witnesses: a.base.Witnesses(t.Program),
		worst:     map[source.Position]robust.Category{}, harms: map[source.Position]bool{},
	}
	for _, w := range reads.witnesses {
		if worst, ok := reads.worst[callOf(t, w)]; !ok || w.Category < worst {
			reads.worst[callOf(t, w)] = w.Category
		}
	}
	for _, w := range a.harming(a.base, t, a.result.TransactionOf) {
		reads.harms[callOf(t, w)] = true
	}
	a.before[t] = reads
	return reads
}

// harming returns the witnesses of t, if it has no directive, against those that have one.
func (a *advisor) harming(w *robust.Workload, t *check.Transaction, owner func(*program.Program) *check.Transaction) []*robust.Witness {
	if t.Annotated() || !a.anyAnnotated || !writes(t, nil) {
		return nil
	}
	a.effort++
	return w.WitnessesAmong(t.Program, func(p *program.Program) bool { return owner(p).Annotated() })
}

// callOf returns the call of t that makes the stale read of w.
func callOf(t *check.Transaction, w *robust.Witness) source.Position {
	return callAt(t, w.P(), w.Read())
}

// callAt returns the call of t behind a site of p. That may be a changed program, in
// which a new statement has no call.
func callAt(t *check.Transaction, p *program.Program, site robust.Site) source.Position {
	node := p.Steps[site.Step].Node
	if node < 0 || t.Script.Nodes[node].Statement == nil {
		return source.Position{}
	}
	return t.Script.Nodes[node].Statement.Call.Position
}
