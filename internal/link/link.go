// Package link turns summaries into scripts.
//
// It runs each function that reaches the database on unknown arguments: an
// abstract interpretation that follows the calls which are given a transaction or
// supply SQL, and stands in for the rest. Each transaction that begins in a run
// collects a graph of the statements sent through it. A run that needs something
// of its caller (the SQL, a callback, the transaction itself) marks its function
// as a wrapper, and callers follow it with what they know. So no wrapper is ever
// listed, and what is not understood ends up in the script as a gap.
//
// Values are in value.go and text.go, and memory in memory.go. blocks.go, loop.go
// and merge.go move states through a function; call.go, method.go and inline.go
// from one to another. database.go is where the libraries act, and draft.go gives
// what a run has found to the function that owns it.
package link

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/script"
)

// Options say how to link.
type Options struct {
	// Whole is set if all callers are in view. Otherwise a function that is handed
	// a transaction, and has no directive, waits for one of them.
	Whole bool
	// Strict lets a panic through that would become a gap.
	Strict bool
}

// Link finds the transactions and single statements of the packages.
func Link(pkgs []*ir.Package, options Options) *script.Application {
	w := newWorld(pkgs)
	w.strict = options.Strict
	c := &collection{
		world: w, whole: options.Whole, live: map[*function]bool{}, covered: map[*function]bool{},
		taken: map[*draft]bool{}, retried: map[identity]bool{},
	}
	for _, f := range w.topDown() {
		if !c.covered[f] {
			c.root(f, false)
		} else if !c.live[f] && f.hasDirectives(w) {
			c.annotated(f)
		}
	}
	app := &script.Application{Scripts: c.scripts(), Tables: w.declaredTables()}
	app.Flows = c.flowsBetween(app.Scripts)
	for _, p := range pkgs {
		app.Directives = append(app.Directives, p.Directives...)
	}
	return app
}

// A collection gathers the drafts of the functions that run on their own: those
// that nothing calls, and those that a run has not had to follow.
type collection struct {
	*world
	whole         bool
	live, covered map[*function]bool
	taken         map[*draft]bool
	drafts        []*draft
	retried       map[identity]bool
	flows         []script.Flow
}

// root takes f as one that runs on its own. called says that something does call
// it, so that even what it only passes on is run.
func (c *collection) root(f *function, called bool) {
	if c.live[f] && !called {
		return
	}
	r := c.ownRun(f)
	for _, d := range r.drafts {
		if c.stands(f, d, called) {
			c.take(d)
		}
	}
	if c.live[f] {
		return
	}
	c.live[f], c.covered[f] = true, true
	c.flows = append(c.flows, r.flows...)
	for _, ref := range r.leaves {
		if ref.owner == nil {
			continue
		}
		c.retried[ref.identity] = c.retried[ref.identity] || ref.retried
		for _, d := range ref.owner.own.index[ref.identity] {
			c.take(d)
		}
	}
	for _, g := range r.followed {
		c.covered[g] = true
	}
	for _, g := range r.skipped {
		if !c.live[g] {
			c.root(g, true)
		}
	}
}

// stands reports whether d, which the own run of f has found, is a script.
func (c *collection) stands(f *function, d *draft, called bool) bool {
	handed := d.begin.Source == script.Handed
	switch {
	case handed && d.borrowed && !c.whole:
		return slices.ContainsFunc(d.directives, directive.Directive.Annotates) // or else it waits for a caller
	case called:
		return true
	case d.partial && c.whole && f.dead() && !f.hasDirectives(c.world):
		return false
	case d.idle && d.borrowed: // a mere wrapper, unless unseen code may call it
		return handed && len(d.directives) > 0 || f.taken && !f.isLiteral() && !d.explicit
	}
	return true
}

// dead reports whether nothing calls f, and nothing outside the module can.
func (f *function) dead() bool {
	return len(f.callers) == 0 && (strings.Contains(f.pkg.Path+"/", "/internal/") || !isExported(f.Name[strings.LastIndexByte(f.Name, '.')+1:]))
}

func (f *function) hasDirectives(w *world) bool {
	if f.Decl.Line == 0 {
		return false
	}
	decl := f.span(f.Decl)
	return slices.ContainsFunc(w.directives[decl.File], func(d directive.Directive) bool { return decl.Contains(d.Target.Position) })
}

// annotated takes what a directive asks to have checked, whoever calls it. A
// function that is handed a transaction is part of its package's callers instead.
func (c *collection) annotated(f *function) {
	calledAtHome := slices.ContainsFunc(f.callers, func(g *function) bool { return g.pkg == f.pkg && g != f })
	for _, d := range c.ownRun(f).drafts {
		handed := d.begin.Source == script.Handed
		if d.owner == f && slices.ContainsFunc(d.directives, directive.Directive.Annotates) &&
			(handed && !calledAtHome && !d.idle || d.explicit && !d.borrowed && !d.partial) {
			c.take(d)
		}
	}
}

func (c *collection) take(d *draft) {
	if !c.taken[d] {
		c.taken[d], c.drafts = true, append(c.drafts, d)
	}
}
