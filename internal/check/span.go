package check

import (
	"slices"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/script"
)

// A span is a flow from a statement that only reads to one that writes, with
// the transactions of both.
type span struct {
	script.Flow
	reader, writer *Transaction
	reads, writes  []*script.Statement // the texts of each
	directives     []directive.Directive
}

func (s *span) annotated() bool {
	return slices.ContainsFunc(s.directives, directive.Directive.Annotates)
}

// A callSite is where a script.Site runs: in the first transaction that has it.
type callSite struct {
	in     *Transaction
	texts  []*script.Statement
	writes bool
}

func (r *Result) callSites() map[script.Site]*callSite {
	sites := map[script.Site]*callSite{}
	for _, t := range r.Transactions {
		for i, node := range t.Script.Nodes {
			if node.Statement == nil || t.Derived.Statements[i] == nil {
				continue
			}
			site := sites[node.Statement.Site]
			if site == nil {
				site = &callSite{in: t}
				sites[node.Statement.Site] = site
			}
			if site.in == t && !slices.ContainsFunc(site.texts, func(s *script.Statement) bool { return s.SQL == node.Statement.SQL }) {
				site.texts = append(site.texts, node.Statement)
			}
		}
		for at, access := range t.accesses {
			if statement := t.StatementAt(at.Step); access.Kind.Writes() && statement != nil {
				sites[statement.Site].writes = true
			}
		}
	}
	return sites
}

func (r *Result) spans() []*span {
	if len(r.Application.Flows) == 0 {
		return nil
	}
	var spans []*span
	sites := r.callSites()
	for _, flow := range r.Application.Flows {
		read, write := sites[flow.Read], sites[flow.Write]
		if read == nil || write == nil || read.writes || !write.writes || read.in.Database != write.in.Database ||
			r.leftOut(flow) || flow.ReadAt == flow.WriteAt && write.in.runs(flow.Read) {
			continue
		}
		s := &span{Flow: flow, reader: read.in, writer: write.in, reads: read.texts, writes: write.texts}
		for _, d := range slices.Concat(flow.Directives, write.in.blanketDirectives()) {
			if !slices.Contains(s.directives, d) {
				s.directives = append(s.directives, d)
			}
		}
		spans = append(spans, s)
	}
	return spans
}

// runs reports whether t has a statement of the given site. A transaction in a
// loop that makes a read anew does not go by the one of the round before.
func (t *Transaction) runs(site script.Site) bool {
	return slices.ContainsFunc(t.Script.Nodes, func(node script.Node) bool { return node.Statement != nil && node.Statement.Site == site })
}

// leftOut reports whether the function of a flow is test or migration code.
func (r *Result) leftOut(flow script.Flow) bool {
	return !r.Options.Tests && isTestFile(flow.ReadAt.File) ||
		!r.Options.Migrations && isMigrationPath(flow.Package, flow.ReadAt.File) &&
			!slices.ContainsFunc(flow.Directives, directive.Directive.Annotates)
}

// race returns a way to ask the engine what can come between the two ends of s. They are joined
// into one transaction at read committed whose read locks nothing, and so all
// that the engine knows of keys and version checks applies. Only one opponent is
// tried: with enough of them, any lookup before any write is part of some cycle.
func (r *Result) race(s *span, directives []directive.Directive) (*Transaction, pairSearch) {
	joined := r.newTransaction(s.join(directives), s.writer.Database)
	joined.Program.Level, joined.Program.ReadOnly = program.ReadCommitted, false
	joined.Program.Steps = slices.Clone(joined.Program.Steps)
	isRead := func(step int) bool { return joined.Program.Steps[step].Node <= len(s.reads) }
	for i := range joined.Program.Steps {
		if step := &joined.Program.Steps[i]; isRead(i) {
			step.Accesses = unlocked(step.Accesses)
		}
	}
	r.assume(joined)

	// It takes the place of whichever of the two the opponents will miss less.
	place := s.reader
	if place.writes() {
		place = s.writer
	}
	workload := r.Workload.Replace(map[*program.Program]*program.Program{place.Program: joined.Program})
	decides := func(w *robust.Witness) bool { return joined.influence(w) != noInfluence }
	return joined, func(wanted func(*robust.Witness) bool) []*robust.Witness {
		return workload.Pairs(joined.Program, robust.Wanted{
			Read:    func(read robust.Site) bool { return isRead(read.Step) },
			Opening: decides,
			Closing: func(_, back robust.Site) bool { return !isRead(back.Step) },
			Cycle:   func(w *robust.Witness) bool { return decides(w) && wanted(w) },
		})
	}
}

// A pairSearch returns the worst wanted witness of each read that decides the write.
type pairSearch func(wanted func(*robust.Witness) bool) []*robust.Witness

func anyWitness(*robust.Witness) bool { return true }

func unlocked(accesses []program.Access) []program.Access {
	accesses = slices.Clone(accesses)
	for i := range accesses {
		if a := &accesses[i]; a.Kind == program.LockedRead && !a.Implied {
			a.Kind, a.RowLock, a.SkipLocked = program.PlainRead, 0, false
		} else if a.Kind != program.PlainRead {
			a.Undone = true
		}
	}
	return accesses
}

// join returns a script that runs any text of the read and then any of the write.
// The reads are its nodes from 1, and the writes follow them.
func (s *span) join(directives []directive.Directive) *script.Script {
	nodes := make([]script.Node, 1, 1+len(s.reads)+len(s.writes))
	for _, text := range s.reads {
		read := *text
		read.Args, read.Results, read.Holes, read.DecidedBy, read.Failed = s.ReadArgs, s.Results, foreign(text.Holes), nil, false
		read.Rows = program.Unchecked
		if slices.ContainsFunc(s.DecidedBy, func(by script.Source) bool { return by.Column.Index == script.RowCount }) {
			read.Rows = program.Counted
		}
		nodes[0].Next = append(nodes[0].Next, len(nodes))
		nodes = append(nodes, script.Node{Statement: &read})
	}
	for _, text := range s.writes {
		write := *text
		write.Args, write.Results, write.Holes, write.DecidedBy, write.Failed = s.Args, nil, foreign(text.Holes), s.DecidedBy, false
		write.Rows = program.Some // a write that finds no row does no harm
		for i := range s.reads {
			nodes[1+i].Next = append(nodes[1+i].Next, len(nodes))
		}
		nodes = append(nodes, script.Node{Statement: &write, Commits: true})
	}
	return &script.Script{
		Name: s.Function, Package: s.Package, Position: s.ReadAt, Explicit: true, Directives: directives, Nodes: nodes,
	}
}

// foreign returns what is left of values outside their own script: the constants.
func foreign(values []script.Value) []script.Value {
	kept := make([]script.Value, len(values))
	for i, value := range values {
		if value.Term.Kind == program.Constant {
			kept[i].Term = value.Term
		}
	}
	return kept
}
