package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/repair"
	"github.com/isolint/isolint/internal/robust"
)

// An Allocation is the weakest robust allocation of a report, with what was
// worked out about it.
type Allocation struct {
	*Report
	// Obstacles stand in the way if no allocation is robust.
	Obstacles []finding.Finding
	// Tradeoffs, if set, are shown too.
	Tradeoffs *repair.Tradeoffs
}

// Text writes each transaction's level today and its weakest, and why it can go no lower.
func (a *Allocation) Text(w io.Writer) error {
	var p page
	engine := a.Result.Options.Engine
	p.paragraph("", fmt.Sprintf("Engine %s: %s.", engine, offer(engine)))
	p.gap()
	switch allocation := a.Result.Allocation(); {
	case allocation.Robust:
		a.levelTable(&p)
		a.pivotLine(&p)
		a.floorList(&p)
	case allocation.Undecided != nil:
		p.paragraph("", "No allocation was found: the statements and branches of "+
			a.Result.TransactionOf(allocation.Undecided).ShortName()+" interleave in too many ways to search them all.")
	default:
		a.obstacleList(&p)
	}
	if a.Tradeoffs != nil {
		a.tradeoffList(&p)
	}
	a.notes(&p)
	return p.writeTo(w)
}

func offer(engine robust.Engine) string {
	switch engine {
	case robust.Oracle:
		return "read-committed < repeatable-read, which is snapshot isolation and is asked for as SERIALIZABLE"
	case robust.SQLServer:
		return "repeatable-read, which is SNAPSHOT, < s2pl, which is two-phase locking and is asked for as SERIALIZABLE"
	case robust.Hegner:
		return "read-committed < repeatable-read < six and read-committed < rcx < six; " +
			"read-only, they are rcro, siro, rcxro and sixro"
	default:
		return "read-committed < repeatable-read < serializable"
	}
}

// levelName spells a level of t, which in Hegner's model says whether t may write.
func (a *Allocation) levelName(t *check.Transaction, level program.Level) string {
	readOnly := t.Program.ReadOnly || t.Annotated() && t.Annotation.ReadOnly
	name, ok := map[program.Level]string{
		program.ReadCommitted: "rcro", program.RepeatableRead: "siro", program.RCX: "rcxro", program.SIX: "sixro",
	}[level]
	if ok && readOnly && a.Result.Options.Engine == robust.Hegner {
		return name
	}
	return level.String()
}

// movement says which way t goes in the allocation: "raise", "lower", "change" or "".
func (a *Allocation) movement(t *check.Transaction) string {
	engine, today, weakest := a.Result.Options.Engine, a.Result.Workload.Level(t.Program), a.Result.Allocation().Levels[t.Program]
	switch {
	case today == weakest || !a.Result.Allocation().Robust:
		return ""
	case engine.Weaker(today, weakest):
		return "raise" // whatever the rest of it does
	case len(t.Derived.Gaps) > 0:
		return ""
	case engine.Weaker(weakest, today):
		return "lower"
	}
	return "change"
}

func (a *Allocation) weakest(t *check.Transaction) string {
	if len(t.Derived.Gaps) > 0 || !a.Result.Allocation().Robust {
		return a.Result.Weakest(t)
	}
	return a.levelName(t, a.Result.Allocation().Levels[t.Program])
}

// minimalLevels returns the least levels at which t is safe while its peers are
// at theirs in allocated.
func (a *Allocation) minimalLevels(allocated *robust.Workload, t *check.Transaction) []string {
	if len(t.Derived.Gaps) > 0 {
		return []string{}
	}
	return listOf(allocated.MinimalLevels(t.Program), func(level program.Level) string { return a.levelName(t, level) })
}

func (a *Allocation) allocated() *robust.Workload {
	return a.Result.Workload.WithLevels(a.Result.Allocation().Levels)
}

// shown returns the listed transactions, and any other that the allocation needs to rise.
func (a *Allocation) shown() []*check.Transaction {
	listed := map[*check.Transaction]bool{}
	for _, t := range a.Result.Listed() {
		listed[t] = true
	}
	return slices.DeleteFunc(slices.Clone(a.Result.Transactions), func(t *check.Transaction) bool {
		return !listed[t] && (a.movement(t) != "raise" || !slices.ContainsFunc(a.Result.Workload.Neighbours(t.Program),
			func(p *program.Program) bool { return listed[a.Result.TransactionOf(p)] }))
	})
}

func (a *Allocation) levelTable(p *page) {
	partial := a.Result.Options.Engine == robust.Hegner
	row := func(name, today, weakest, minimal, movement, position string) []string {
		if partial {
			return []string{name, today, weakest, minimal, movement, position}
		}
		return []string{name, today, weakest, movement, position}
	}
	rows := [][]string{row("TRANSACTION", "TODAY", "WEAKEST", "MINIMAL", "CHANGE", "POSITION")}
	allocated, quiet := a.allocated(), 0
	for _, t := range a.shown() {
		name, today := t.Script.Name, a.levelName(t, a.Result.Workload.Level(t.Program))
		if !t.Script.Explicit {
			if name += " (statement)"; a.movement(t) == "" {
				quiet++
				continue
			}
		}
		if t.LevelFrom == check.FromGuess {
			today += " (assumed)"
		}
		var minimal []string
		if partial {
			minimal = a.minimalLevels(allocated, t)
		}
		rows = append(rows, row(name, today, a.weakest(t), strings.Join(minimal, " or "), a.movement(t), a.Position(t.Script.Position)))
	}
	if len(rows) == 1 {
		p.linef("No transactions were found.")
	} else {
		p.table("", rows)
	}
	if quiet > 0 {
		p.linef("Not listed, and with no change: %s outside any transaction.", count(quiet, "single statement"))
	}
}

// pivots returns the names of the shown transactions that are not safe at snapshot isolation.
func (a *Allocation) pivots() []string {
	names := []string{}
	shown := a.shown()
	for _, pivot := range a.Result.Workload.Pivots() {
		if t := a.Result.TransactionOf(pivot); slices.Contains(shown, t) {
			names = append(names, t.Script.Name)
		}
	}
	return slices.Compact(names)
}

func (a *Allocation) pivotLine(p *page) {
	if a.Result.Options.Engine != robust.SQLServer {
		return
	}
	p.gap()
	if pivots := a.pivots(); len(pivots) > 0 {
		p.paragraph("", "Pivots, which are not safe when all run at snapshot isolation: "+finding.List(pivots)+".")
	} else {
		p.linef("There are no pivots: snapshot isolation is safe for all.")
	}
}

// A floor is the anomaly that appears when one transaction alone goes down to a level.
type floor struct {
	level   program.Level
	anomaly finding.Finding
}

func (a *Allocation) floors(t *check.Transaction) []floor {
	allocation, levels := a.Result.Allocation(), a.Result.Options.Engine.Levels()
	if !allocation.Robust {
		return nil
	}
	var floors []floor
	for _, level := range slices.Backward(levels[:slices.Index(levels, allocation.Levels[t.Program])]) {
		w := allocation.Forbids(t.Program, level)
		if w == nil {
			continue
		}
		anomaly := a.Result.Describe(w)
		if w.P() != t.Program && w.Instances[0].Level == program.Serializable {
			anomaly.Problem += fmt.Sprintf("; the server catches that only if %s is serializable too", t.ShortName())
		}
		floors = append(floors, floor{level, anomaly})
	}
	return floors
}

func (a *Allocation) floorList(p *page) {
	heading := "Why no lower, while the others are at their weakest:"
	for _, t := range a.shown() {
		var levels []string
		floors := a.floors(t)
		for i, f := range floors {
			if levels = append(levels, finding.LevelWords(f.level)); i+1 < len(floors) && floors[i+1].anomaly.Problem == f.anomaly.Problem {
				continue
			}
			if heading != "" {
				p.gap()
				p.linef("%s", heading)
			}
			p.gap()
			p.linef("  %s at %s: %s at %s", t.ShortName(), strings.Join(levels, " or "), f.anomaly.Category, a.Position(f.anomaly.Span.Position))
			p.paragraph("    ", f.anomaly.Problem+".")
			heading, levels = "", nil
		}
	}
}

func (a *Allocation) obstacleList(p *page) {
	p.paragraph("", "No allocation is robust: the code must change. These anomalies remain at the levels that come nearest.")
	listed := a.Result.Listed()
	var moves []string
	for _, level := range a.Result.Options.Engine.Levels() {
		var names []string
		for _, t := range listed {
			if level == a.Result.Allocation().Levels[t.Program] && level != a.Result.Workload.Level(t.Program) {
				names = append(names, t.ShortName())
			}
		}
		if len(names) > 0 {
			moves = append(moves, someOf(slices.Compact(names))+" at "+finding.LevelWords(level))
		}
	}
	if len(moves) > 0 {
		p.paragraph("", "Those are today's, but with "+strings.Join(moves, "; ")+".")
	}
	for _, f := range a.Obstacles {
		p.gap()
		p.linef("%s at %s", f.Category, a.Position(f.Span.Position))
		p.paragraph("  ", f.Problem+".")
		if len(f.Fixes) == 0 {
			p.linef("  No repair was found.")
			continue
		}
		repairs(p, f.Fixes)
	}
}

func (a *Allocation) tradeoffList(p *page) {
	p.gap()
	tradeoffs := a.Tradeoffs
	tried := "every set was tried"
	if !tradeoffs.Exhaustive {
		tried = "they were tried transaction by transaction, so a smaller set may exist"
	}
	switch {
	case tradeoffs.Candidates == 0:
		p.linef("No read can be promoted with any gain.")
		return
	case len(tradeoffs.Options) == 0:
		p.paragraph("", fmt.Sprintf("No promotion lowers the allocation (of %s, %s).", count(tradeoffs.Candidates, "read"), tried))
		return
	}
	p.paragraph("", fmt.Sprintf("Promotions that lower the allocation (of %s, %s). "+
		"A promoted read locks its row as a write does, so others wait for it.", count(tradeoffs.Candidates, "read"), tried))
	for i, option := range tradeoffs.Options {
		p.gap()
		mark := ""
		if option == tradeoffs.Best {
			mark = " (recommended)"
		}
		p.linef("  %d. Promote %s%s:", i+1, count(len(option.Reads), "read"), mark)
		for _, read := range option.Reads {
			p.linef("       %s: %s in %s", a.Position(read.Position), read.What, read.Transaction.ShortName())
		}
		p.paragraph("     Then: ", a.outcome(option)+".")
		if writers := listOf(option.NewWriters, (*check.Transaction).ShortName); len(writers) > 0 {
			p.paragraph("     Cost: ", finding.List(writers)+" would no longer only read.")
		}
	}
}

// outcome lists the transactions that an option leaves above the lowest level.
func (a *Allocation) outcome(option *repair.Option) string {
	levels, listed := a.Result.Options.Engine.Levels(), a.Result.Listed()
	var parts []string
	for _, level := range slices.Backward(levels[1:]) {
		var names []string
		for _, t := range listed {
			if option.Levels[t] == level {
				names = append(names, t.ShortName())
			}
		}
		if names = slices.Compact(names); len(names) > 0 {
			parts = append(parts, someOf(names)+" at "+finding.LevelWords(level))
		}
	}
	switch {
	case len(parts) == 0:
		return "all at " + finding.LevelWords(levels[0])
	case slices.ContainsFunc(listed, func(t *check.Transaction) bool { return option.Levels[t] == levels[0] }):
		parts = append(parts, "the rest at "+finding.LevelWords(levels[0]))
	}
	return strings.Join(parts, "; ")
}
