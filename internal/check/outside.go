package check

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/source"
)

// A leak is a flow in which another transaction can come between the read and
// the write, with an outcome that neither order gives.
type leak struct {
	*span
	// joined runs the read and the write as one program with no lock between.
	joined     *Transaction
	witness    *robust.Witness
	visibility visibility
	influence  influence
}

// outsideTransactions reports one leak for each read of each function.
func (c *collector) outsideTransactions() {
	var leaks []leak
	for _, s := range c.spans() {
		if s.annotated() || c.Options.All || len(s.directives) > 0 || c.underIgnore(s.reader) || len(c.ignores[s.ReadAt.File]) > 0 {
			c.attempt(s.writer, func() { leaks = append(leaks, c.leaksOf(s)...) })
		}
	}
	slices.SortStableFunc(leaks, func(a, b leak) int {
		return cmp.Or(cmp.Compare(b.visibility, a.visibility), cmp.Compare(a.witness.Category, b.witness.Category),
			cmp.Compare(b.influence, a.influence))
	})
	done := map[source.Position]bool{}
	for _, l := range leaks {
		if !done[l.ReadAt] {
			done[l.ReadAt] = true
			l.visibility = c.once(l.visibility, suggestion{statement: l.writes[0].Call.Position, outside: true})
			c.addUnder(l.directives, c.leakFinding(l), l.visibility)
		}
	}
}

func (c *collector) leaksOf(s *span) []leak {
	c.noteUse(s)
	joined, search := c.race(s, s.directives)
	leakOf := func(w *robust.Witness) leak {
		return leak{span: s, joined: joined, witness: w, influence: joined.influence(w)}
	}
	var leaks []leak
	for _, w := range search(anyWitness) {
		l := leakOf(w)
		switch {
		case s.annotated() && !l.rechecked():
			l.visibility = shown
		case c.Options.All:
			l.visibility = heldBack
		}
		leaks = append(leaks, l)
	}
	if c.Options.All && len(leaks) > 0 && !s.annotated() && !supportsTests(s.Package) {
		for _, w := range search(func(w *robust.Witness) bool { return leakOf(w).worthShowing() }) {
			l := leakOf(w)
			l.visibility = suggested
			leaks = append(leaks, l)
		}
	}
	return leaks
}

// noteUse marks the directives that bear on s as used.
func (c *collector) noteUse(s *span) {
	for i, d := range s.directives {
		if (d.Kind == directive.Exclusive || d.Kind == directive.NoConflict) && c.Options.Whole && !c.used[d.Comment] {
			_, with := c.race(s, s.directives)
			_, without := c.race(s, slices.Delete(slices.Clone(s.directives), i, i+1))
			c.used[d.Comment] = len(without(anyWitness)) > len(with(anyWitness))
		}
	}
}

// rechecked reports whether the write's own transaction reads the same thing
// again and goes by that. The first read then only saves work, and the second is
// judged with its transaction.
func (l leak) rechecked() bool {
	edge := l.witness.Edges[0]
	if len(l.writtenBack()) > 0 {
		return false
	}
	for site, access := range l.writer.accesses {
		if access.Table == edge.Table && access.Kind <= program.LockedRead && !access.Implied &&
			(len(edge.Columns.Names) == 0 || overlap(edge.Columns, access.Reads) || overlap(edge.Columns, access.Filter)) &&
			l.writer.influenceOf(site, edge.Columns) != noInfluence {
			return true
		}
	}
	return false
}

func (l leak) write() actor {
	if l.witness.Category == robust.LostUpdate {
		return actor{Transaction: l.joined, site: l.witness.Overwrite}
	}
	return actor{Transaction: l.joined, site: l.witness.Edges[len(l.witness.Edges)-1].To}
}

func (c *collector) leakFinding(l leak) finding.Finding {
	w, name := l.witness, shortName(l.Function)
	read := l.joined.StatementAt(w.Read().Step)
	at := source.Span{Position: l.ReadAt}
	if read.Call.Contains(l.ReadAt) {
		at = read.Call
	}
	s := story{Witness: l.narrowed()}
	for _, in := range w.Instances {
		s.cast = append(s.cast, cmp.Or(c.byProgram[in.Program], l.joined))
	}
	where, verb := "outside any transaction", "decides on it"
	switch {
	case l.reader.Script.Explicit:
		where = "in an earlier transaction"
	case l.writer.Script.Explicit:
		where = "outside its transaction"
	}
	if l.influence == computes {
		verb = "uses it"
	}
	problem := fmt.Sprintf("%s %s here, %s, and %s when it %s at %s, and in between %s can %s", name, s.reading(), where,
		verb, l.write().does(s.closing().Columns), l.WriteAt.Short(), s.overtaker(), s.change())
	if len(l.writtenBack()) > 0 {
		problem = fmt.Sprintf("%s %s here, %s, and writes it back at %s, which undoes what %s commits in between",
			name, s.reading(), where, l.WriteAt.Short(), s.overtaker())
	}
	f := finding.Finding{
		Category: finding.OutsideTransaction, Transaction: l.Function, Script: l.writer.Script.ID,
		Span: at, Package: l.Package, Packages: []string{l.Package, l.reader.Script.Package, l.writer.Script.Package},
		Identity: identity(string(finding.OutsideTransaction), l.Package, l.Function, l.reader.Script.ID, l.reader.label(read.Call.Position)),
		Problem:  problem,
		Cure:     l.cure(read),
		Related:  s.related(),
		Rank:     l.rank(),
	}
	return f
}

func (l leak) cure(read *script.Statement) string {
	together := "do both in one transaction"
	if l.writer.Script.Explicit {
		together = "move this read into the transaction that writes"
	}
	site := l.witness.Read()
	switch {
	case len(l.writtenBack()) > 1:
		return "write only the columns that change, or " + together + " and lock the row"
	case (l.witness.Category == robust.LostUpdate || len(l.writtenBack()) > 0) && l.joined.Derived.Origin(site.Step, site.Access).Lockable:
		return fmt.Sprintf("%s and add %s to the read, or do it all in one UPDATE", together, finding.LockWords(read.Builder, "UPDATE"))
	case l.witness.Category == robust.Phantom && l.write().access().Kind == program.Insert:
		return together + " and run it at serializable, or let a unique key refuse the second row"
	}
	return together + " and run it at serializable"
}

func (l leak) rank() int {
	rank := 0
	if l.visibility >= suggested {
		rank += rankShown
	}
	if l.annotated() {
		rank += rankAnnotated
	}
	if l.influence == computes {
		rank += rankComputed
	}
	// Saving a whole row is often meant to let the last writer win.
	if len(l.writtenBack()) != 1 {
		rank += baseRank(finding.ReadOnlyAnomaly) - baseRank(finding.Phantom)
	}
	return rank
}
