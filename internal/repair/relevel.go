package repair

import (
	"errors"
	"fmt"
	"slices"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/goedit"
	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/script"
)

// A spelling is how one asks an engine for a level.
type spelling struct {
	words, directive string
	// code is what the Go code asks for, which isolint reads as asked.
	code  goedit.Isolation
	asked program.Level
	// declared is set if the code cannot show the level, so that it takes a directive.
	declared bool
}

func (a *advisor) spell(level program.Level) spelling {
	s := spelling{words: finding.LevelWords(level), directive: level.String(), asked: level}
	switch level {
	case program.ReadCommitted, program.RCX:
		s.code, s.asked = goedit.ReadCommitted(), program.ReadCommitted
	case program.RepeatableRead, program.SIX:
		s.code, s.asked = goedit.RepeatableRead(), program.RepeatableRead
	case program.Serializable, program.TwoPhaseLocking:
		s.code, s.asked = goedit.Serializable(), program.Serializable
	}
	s.declared = a.engine.Meaning(s.asked) != level
	switch {
	case level == program.RepeatableRead && a.engine == robust.Oracle:
		s.words, s.directive, s.code = "serializable (snapshot isolation)", "serializable", goedit.Serializable()
	case level == program.RepeatableRead && a.engine == robust.SQLServer:
		s.words, s.directive, s.code = "snapshot isolation", "snapshot", goedit.Snapshot()
	case level == program.TwoPhaseLocking && a.engine == robust.SQLServer:
		s.words = "serializable (two-phase locking)"
	}
	return s
}

// relevel returns the edits to t's code and directives that put it at its level
// in levels, which has all the transactions that move with it.
func (a *advisor) relevel(t *check.Transaction, levels map[*check.Transaction]program.Level) ([]finding.Edit, error) {
	level := levels[t]
	switch {
	case t.Script.Opponent:
		return nil, errors.New("its source is not in view")
	case !t.Script.Explicit:
		return nil, errors.New("its statement runs outside any transaction")
	case slices.ContainsFunc(a.siblings(t), func(other *check.Transaction) bool { return a.levelIn(levels, other) != level }):
		return nil, errors.New("one call begins it and a transaction that needs another level")
	}
	code, err := a.recode(t, a.spell(level))
	if err != nil {
		return nil, err
	}
	labels, err := a.relabel(t, levels)
	return append(code, labels...), err
}

func (a *advisor) levelIn(levels map[*check.Transaction]program.Level, t *check.Transaction) program.Level {
	if level, ok := levels[t]; ok {
		return level
	}
	return a.level(t)
}

// recode makes the code of t ask for a level.
func (a *advisor) recode(t *check.Transaction, to spelling) ([]finding.Edit, error) {
	begin, current := t.Script.Begin, t.Derived.Program.Level
	switch {
	case t.Derived.LevelSet != nil, begin.Source == script.Options:
	case begin.Source == script.ServerDefault:
		current = a.result.Options.DefaultLevel
	case to.declared:
		return nil, nil
	case begin.Source == script.Handed:
		return nil, errors.New("its caller begins it")
	default:
		return nil, errors.New("its level is only known at run time")
	}
	if a.engine.Meaning(current) == a.engine.Meaning(to.asked) {
		return nil, nil
	}
	if t.Derived.LevelSet != nil {
		return a.recodeSQL(use{t, t.Derived.LevelSet.Node}, to)
	}
	edits, err := a.editor.SetOptions(begin, to.code)
	if err == nil || a.engine == robust.SQLServer { // whose snapshot level PostgreSQL's grammar lacks
		return edits, err
	}
	// What a wrapper asks for, the transaction's first statement overrides.
	opening, openingErr := a.opening(t)
	if openingErr != nil {
		return nil, err
	}
	return opening.Run("", "SET TRANSACTION ISOLATION LEVEL "+to.code.Keywords)
}

// recodeSQL changes the level that a SET TRANSACTION or BEGIN names.
func (a *advisor) recodeSQL(u use, to spelling) ([]finding.Edit, error) {
	literal := u.statement().Literal
	if literal == nil {
		return nil, errors.New("the SQL that sets its level is not one string literal")
	}
	if others := without(a.transactionsOf(a.byLiteral[literal.Span.Position]), a.siblings(u.Transaction)...); len(others) > 0 {
		return nil, fmt.Errorf("the SQL that sets its level sets that of %s too", others[0].ShortName())
	}
	var found []splice
	tokens := slices.Collect(pgparse.Tokens(literal.Value))
	for i := 2; i < len(tokens); i++ {
		if !tokens[i-2].Is("isolation") || !tokens[i-1].Is("level") {
			continue
		}
		last := i
		if !tokens[i].Is("serializable") {
			last = min(i+1, len(tokens)-1)
		}
		found = append(found, splice{tokens[i].Offset, tokens[last].End(), to.code.Keywords})
	}
	if len(found) != 1 || a.engine == robust.SQLServer && to.asked == program.RepeatableRead {
		return nil, errors.New("its SQL sets the level in a way that cannot be rewritten")
	}
	return one(a.editor.Splice(literal, found[0].from, found[0].to, found[0].text))
}

// relabel makes the directives of t name its level in levels. A directive that
// also stands over a transaction at another level is hidden by a nearer one.
func (a *advisor) relabel(t *check.Transaction, levels map[*check.Transaction]program.Level) ([]finding.Edit, error) {
	level, to := levels[t], a.spell(levels[t])
	var edits []finding.Edit
	labelled := false
	for _, d := range t.Annotations() {
		if d.Kind == directive.Check && !to.declared {
			continue
		}
		labelled = true
		var edit finding.Edit
		var err error
		switch final := a.finalLevel(d, t, levels); {
		case final == level && d.Kind == directive.Level && a.engine.Meaning(d.Level) == level:
			continue
		case final == level:
			edit, err = a.editor.Relabel(d, to.directive)
		case d.OnFunction && t.Script.Explicit && d.Target.Contains(t.Script.Begin.Call.Position):
			edit, err = a.editor.LabelStatement(t.Script.Begin.Call, to.directive)
		default:
			err = fmt.Errorf("the directive at %s stands over other transactions too", d.Comment.Short())
		}
		if err != nil {
			return nil, err
		}
		edits = append(edits, edit)
	}
	if !labelled && to.declared {
		return a.label(t, level)
	}
	return edits, nil
}

// finalLevel returns the level that d will name: its own if one of its
// transactions keeps that, and otherwise that of the first.
func (a *advisor) finalLevel(d directive.Directive, t *check.Transaction, levels map[*check.Transaction]program.Level) program.Level {
	var wanted []program.Level
	for _, other := range a.byDirective[d.Comment.Position] {
		// Over a transaction, a directive says nothing of the single statements beside it.
		if other.Script.Explicit || !t.Script.Explicit {
			wanted = append(wanted, a.levelIn(levels, other))
		}
	}
	if own := a.engine.Meaning(d.Level); d.Kind == directive.Level && slices.Contains(wanted, own) {
		return own
	}
	return wanted[0]
}

// label gives t, which has no directive, one that names level.
func (a *advisor) label(t *check.Transaction, level program.Level) ([]finding.Edit, error) {
	call, word := t.Script.Begin.Call, a.spell(level).directive
	if len(a.byFunction[t.Script.Function.Position]) == len(a.siblings(t)) {
		return one(a.editor.LabelFunction(call, word))
	}
	return one(a.editor.LabelStatement(call, word))
}

func one(edit finding.Edit, err error) ([]finding.Edit, error) {
	if err != nil {
		return nil, err
	}
	return []finding.Edit{edit}, nil
}
