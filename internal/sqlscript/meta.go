package sqlscript

import (
	"maps"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// A state is where the paths that reach a line of the file stand.
type state struct {
	// outside is set if some path is in no transaction.
	outside   bool
	open      []transaction
	variables map[string]script.Value
	// decidedBy lists the results that the conditions so far have looked at.
	decidedBy []script.Source
}

// A transaction is a script under way, with the nodes that the next one follows.
type transaction struct {
	script *script.Script
	tails  []int
}

func (s state) clone() state {
	s.open, s.variables, s.decidedBy = slices.Clone(s.open), maps.Clone(s.variables), slices.Clip(s.decidedBy)
	return s
}

// A conditional is an \if whose \endif has not come.
type conditional struct {
	offset  int
	before  state
	arms    []state
	hasElse bool
}

// meta follows a command of psql or pgbench.
func (p *parser) meta(piece pgparse.Piece) error {
	words := strings.Fields(piece.Text)
	switch command := words[0]; command {
	case `\if`:
		p.decidedBy = append(slices.Clip(p.decidedBy), p.sourcesIn(piece.Text)...)
		p.conditionals = append(p.conditionals, &conditional{offset: piece.Offset, before: p.clone()})
	case `\elif`, `\else`, `\endif`:
		return p.nextArm(piece, command)
	case `\set`, `\unset`, `\setshell`, `\getenv`, `\prompt`:
		if command == `\prompt` {
			words = []string{command, words[len(words)-1]}
		}
		if len(words) > 1 {
			p.variables[words[1]] = script.Value{Term: p.fresh(), From: p.sourcesIn(piece.Text)}
		}
	case `\q`, `\quit`:
		p.outside, p.open = false, nil
	case `\copy`:
		p.statement(pgparse.Piece{Text: copyOnServer(piece.Text[1:]), Offset: piece.Offset}, nil)
	case `\i`, `\ir`, `\include`, `\include_relative`, `\gexec`, `\!`, `\shell`:
		at := p.span(piece.Offset, len(piece.Text))
		p.add(at, script.Node{Gap: &script.Gap{
			Cause: script.UnknownText, Position: at.Position, Detail: command + " runs something that is not in the file",
		}})
	}
	return nil
}

// copyOnServer cuts the client's file, which need not be quoted, from a \copy.
func copyOnServer(command string) string {
	depth := 0
	for t := range pgparse.Tokens(command) {
		switch {
		case t.Is("("):
			depth++
		case t.Is(")"):
			depth--
		case depth == 0 && t.Is("from", "to"):
			return command[:t.End()] + " stdin"
		}
	}
	return command
}

func (p *parser) nextArm(piece pgparse.Piece, command string) error {
	n := len(p.conditionals)
	if n == 0 {
		return p.errorAt(piece.Offset, `this %s has no \if`, command)
	}
	c := p.conditionals[n-1]
	if c.hasElse && command != `\endif` {
		return p.errorAt(piece.Offset, `%s cannot follow \else`, command)
	}
	c.arms = append(c.arms, p.state)
	p.state = c.before
	if command != `\endif` {
		c.before.decidedBy = append(c.before.decidedBy, p.sourcesIn(piece.Text)...)
		p.state, c.hasElse = c.before.clone(), command == `\else`
		return nil
	}
	if !c.hasElse {
		c.arms = append(c.arms, c.before)
	}
	p.conditionals = p.conditionals[:n-1]
	p.outside, p.open = false, nil
	p.variables = map[string]script.Value{}
	for _, arm := range c.arms {
		p.join(arm, c.arms)
	}
	return nil
}

// join adds the paths of one of the arms of a conditional to the current ones.
func (p *parser) join(arm state, arms []state) {
	p.outside = p.outside || arm.outside
	for _, t := range arm.open {
		if i := slices.IndexFunc(p.open, func(u transaction) bool { return u.script == t.script }); i < 0 {
			p.open = append(p.open, t)
		} else {
			p.open[i].tails = slices.Compact(slices.Sorted(slices.Values(slices.Concat(p.open[i].tails, t.tails))))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(arm.variables)) {
		v := arm.variables[name]
		if slices.ContainsFunc(arms, func(other state) bool { return other.variables[name].Term != v.Term }) {
			v = script.Value{Term: p.fresh(), From: withoutRepeats(slices.Concat(p.variables[name].From, v.From))}
		}
		p.variables[name] = v
	}
}

func withoutRepeats(sources []script.Source) []script.Source {
	var kept []script.Source
	for _, s := range sources {
		if !slices.Contains(kept, s) {
			kept = append(kept, s)
		}
	}
	return kept
}

func (p *parser) fresh() program.Term {
	p.last++
	return program.Of(p.last)
}

// variable returns the value of a name. One that nothing has set is an argument
// of the whole file, and so is the same in the other arms of a conditional.
func (p *parser) variable(name string) script.Value {
	v, ok := p.variables[name]
	if !ok {
		v = script.Value{Term: p.fresh()}
		p.variables[name] = v
		for _, c := range p.conditionals {
			for _, s := range append([]state{c.before}, c.arms...) {
				if _, set := s.variables[name]; !set {
					s.variables[name] = v
				}
			}
		}
	}
	v.Name = name
	return v
}

// sourcesIn returns the results that the variables in a text come from.
func (p *parser) sourcesIn(text string) []script.Source {
	var sources []script.Source
	for _, name := range pgparse.NumberPlaceholders(unquoteVariables(text)).Names {
		sources = append(sources, p.variables[name].From...)
	}
	return withoutRepeats(sources)
}
