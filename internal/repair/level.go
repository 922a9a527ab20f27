package repair

import (
	"errors"
	"fmt"
	"slices"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
)

// maxTogether is the most transactions that one repair names.
const maxTogether = 12

// otherLevel moves the reader to the first level short of serializable that helps.
// That may be a lower one: a lock protects only the reads of later snapshots.
func (a *advisor) otherLevel(g goal) (finding.Fix, bool) {
	for _, level := range a.engine.Levels() {
		if level == program.Serializable || level == a.level(g.Transaction) {
			continue
		}
		if moved, ok := a.spread(g, level); ok {
			return a.move(moved, level), true
		}
	}
	return finding.Fix{}, false
}

// serialize makes the reader serializable, with the peers that the server must
// watch for that to be of use.
func (a *advisor) serialize(g goal) (finding.Fix, bool) {
	if !slices.Contains(a.engine.Levels(), program.Serializable) {
		return finding.Fix{}, false
	}
	moved, ok := a.spread(g, program.Serializable)
	switch {
	case ok:
		return a.move(moved, program.Serializable), true
	case len(moved) > maxTogether:
		return a.serializeAll(g)
	}
	return finding.Fix{}, false
}

// serializeAll stands in where too many peers must rise to name them. One trial
// serves every finding.
func (a *advisor) serializeAll(g goal) (finding.Fix, bool) {
	if a.allSerializable == nil {
		a.allSerializable = a.try(moveTo(a.result.Transactions, program.Serializable))
		a.allSerializableHarms = a.allSerializable.added() != nil || a.allSerializable.unsettled
	}
	return finding.Fix{
		Title: "run every transaction and statement at serializable",
		Note:  "Many of them must rise together, each with a retry; isolint allocate shows which can stay lower.",
	}, !a.allSerializableHarms && a.allSerializable.remaining(g) == nil
}

// spread returns transactions that reach g by moving to level, none of them
// needless. It starts with the reader, and adds whom the engine's objections name.
// If it fails, it returns those that it had come to.
func (a *advisor) spread(g goal, level program.Level) ([]*check.Transaction, bool) {
	moved := a.movable(nil, level, g.Transaction)
	for first := len(moved); len(moved) <= maxTogether && !a.exhausted(); {
		tr := a.try(moveTo(moved, level))
		w := tr.objection(g)
		if w == nil {
			return a.prune(g, moved, first, level), !tr.unsettled
		}
		next := moved
		switch {
		case level == program.Serializable:
			next = a.movable(moved, level, tr.ends(w)...)
		case w.Closing == robust.Across: // otherwise only the reader's level counts
			next = a.movable(moved, level, tr.owner(w.L()))
		}
		if len(next) == len(moved) {
			break
		}
		moved = next
	}
	return moved, false
}

// movable returns moved with those of more that are not at level, and their siblings.
func (a *advisor) movable(moved []*check.Transaction, level program.Level, more ...*check.Transaction) []*check.Transaction {
	for _, t := range more {
		if a.level(t) != level {
			moved = including(including(moved, t), a.siblings(t)...)
		}
	}
	return moved
}

// prune leaves out those of moved[first:] that a later one has made needless.
func (a *advisor) prune(g goal, moved []*check.Transaction, first int, level program.Level) []*check.Transaction {
	if len(moved) <= first+1 {
		return moved
	}
	for _, t := range moved[first:] {
		if rest := without(moved, a.siblings(t)...); len(rest) < len(moved) && a.works(g, moveTo(rest, level)) {
			moved = rest
		}
	}
	return moved
}

func moveTo(transactions []*check.Transaction, level program.Level) change {
	c := change{levels: map[*check.Transaction]program.Level{}}
	for _, t := range transactions {
		c.levels[t] = level
	}
	return c
}

// move writes a change of level that has been tried.
func (a *advisor) move(moved []*check.Transaction, level program.Level) finding.Fix {
	var d draft
	title := fmt.Sprintf("run %s at %s", d.nameFew(moved), a.spell(level).words)
	if !slices.ContainsFunc(moved, func(t *check.Transaction) bool { return t.Script.Explicit }) {
		title = fmt.Sprintf("run %s in a transaction at %s", d.nameFew(moved), a.spell(level).words)
	}
	levels := moveTo(moved, level).levels
	for _, t := range moved {
		edits, err := a.relevel(t, levels)
		d.add(t, edits, err)
	}
	if unretried := a.noteRetries(&d, levels); len(unretried) > 0 && slices.Contains(a.result.Options.Enable, finding.NoRetry) {
		d.add(unretried[0], nil, errors.New("it needs a retry too"))
	}
	return d.fix(title)
}

// noteRetries warns of the transactions that rise to a level at which the server
// may roll them back, and that nothing runs again. It returns them.
func (a *advisor) noteRetries(d *draft, levels map[*check.Transaction]program.Level) []*check.Transaction {
	var unretried []*check.Transaction
	for t, level := range levels {
		canFail := level != program.RepeatableRead || writes(t, nil)
		if canFail && !t.Script.Retried && a.engine.Weaker(a.level(t), level) {
			unretried = append(unretried, t)
		}
	}
	if unretried = a.inOrder(unretried); len(unretried) > 0 {
		d.notef("The server can then roll a transaction back with a serialization failure, and nothing retries %s.",
			finding.List(names(unretried)))
	}
	return unretried
}

// lowering is the fix of an over-isolated transaction.
func (a *advisor) lowering(t *check.Transaction) []finding.Fix {
	level := a.result.Allocation().Levels[t.Program]
	if moved := a.movable(nil, level, t); a.works(goal{}, moveTo(moved, level)) {
		return []finding.Fix{a.move(moved, level)}
	}
	return nil
}

// agreements returns the ways to make code and directive name one level. The
// directive says what its author meant, so the code gives way first.
func (a *advisor) agreements(t *check.Transaction, f finding.Finding) []finding.Fix {
	annotations := t.Annotations()
	i := slices.IndexFunc(annotations, func(d directive.Directive) bool { return len(f.Related) > 0 && d.Comment == f.Related[0].Span })
	if i < 0 || t.LevelFrom == check.FromDirective {
		return nil
	}
	var fixes []finding.Fix
	wanted := a.engine.Meaning(annotations[i].Level)
	if moved := a.movable(nil, wanted, t); len(moved) > 0 && a.works(goal{}, moveTo(moved, wanted)) {
		fixes = append(fixes, a.move(moved, wanted))
	}
	var d draft
	edits, err := a.relabel(t, moveTo(a.siblings(t), a.level(t)).levels)
	d.add(t, edits, err)
	return append(fixes, d.fix("write //isolation:"+a.spell(a.level(t)).directive))
}
