package link

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/script"
)

// A draft is a script as one run has seen it.
type draft struct {
	identity
	// at is the owner's call that leads to it.
	at         spot
	begin      script.Begin
	nodes      []script.Node
	directives []directive.Directive
	retried    bool
	// A borrowed draft is really its caller's, and a partial one lacks something
	// that its caller knows. idle is set if it holds no SQL of its own.
	borrowed, partial, idle bool
}

// An identity says which drafts are of the same script.
type identity struct {
	owner *function
	// call is in the owner, and leaf is the library's that it leads to.
	call, leaf *ir.Call
	item       int
	explicit   bool
}

// A reference is a draft of another run that this one has come upon.
type reference struct {
	*draft
	retried bool
}

// draftAll turns what the run has seen into drafts and flows.
func (r *run) draftAll() {
	byTransaction := map[*transaction][]*execution{}
	for _, e := range r.executions {
		byTransaction[e.tx] = append(byTransaction[e.tx], e)
	}
	var claimed []directive.Directive // by a transaction, and so not for the statements beside it
	for _, tx := range r.transactions {
		r.draftTransaction(tx, byTransaction[tx])
		if tx != r.given || len(byTransaction[tx]) > 0 {
			claimed = append(claimed, r.directivesOver(tx.at, r.root)...)
		}
	}
	for _, e := range byTransaction[nil] {
		r.draftStatement(e, claimed)
	}
	if r.partial && r.steps > maxPartialSteps {
		r.partial = false
		for _, d := range r.drafts {
			d.partial = false
		}
	}
	r.findFlows()
	// Only the drafts outlive the run.
	clear(r.unions)
	r.executions, r.variables, r.comparisons, r.loaded, r.closures = nil, nil, nil, nil, nil
	for _, tx := range r.transactions {
		tx.start = nil
	}
}

func (r *run) draftTransaction(tx *transaction, executions []*execution) {
	d := &draft{begin: tx.begin, retried: tx.retried, borrowed: tx.borrowed, partial: tx.partial, idle: true}
	other := r.findOwner(d, tx.at, 0, true, nil)
	for _, e := range executions {
		r.nameSite(e, d)
	}
	if other != nil {
		r.leaves = append(r.leaves, reference{other, tx.retried})
		return
	}
	if d.nodes = r.graphOf(tx.start, d.at.frame); len(d.nodes) < 2 {
		return
	}
	d.begin.Call, d.begin.Direct = d.at.span(), d.at == tx.at && tx.at.call != nil && !r.throughOwnInterface(tx.at)
	d.directives = r.directivesOver(tx.at, d.at.frame)
	for _, e := range executions {
		d.idle = d.idle && (e.forwarded || e.isControl())
		if e.at.frame.within(d.at.frame) {
			d.directives = append(d.directives, r.directivesOf(e, d.at.frame)...)
		}
	}
	d.directives = distinct(d.directives)
	r.drafts = append(r.drafts, d)
}

func (r *run) throughOwnInterface(at spot) bool {
	return at.call.Kind != ir.Static && r.api(methodName(r.typeAt(at.frame, at.call.Interface).Name, at.call.Name)).Op == 0
}

// isControl reports whether e only sets up its transaction.
func (e *execution) isControl() bool {
	return !slices.ContainsFunc(e.texts, func(t sentText) bool {
		words := firstWords(t.sql)
		return len(words) == 0 || !slices.Contains([]string{"SET", "SAVEPOINT", "RELEASE", "ROLLBACK", "BEGIN"}, words[0])
	})
}

func (r *run) draftStatement(e *execution, claimed []directive.Directive) {
	d := &draft{borrowed: e.forwarded, partial: e.partial, idle: e.forwarded}
	other := r.findOwner(d, e.at, e.item, false, claimed)
	if r.nameSite(e, d); other != nil {
		r.leaves = append(r.leaves, reference{draft: other})
		return
	}
	start := new(node)
	(&node{runs: e, commits: true}).follow([]*node{start})
	d.nodes = r.graphOf(start, d.at.frame)
	d.directives = slices.DeleteFunc(distinct(r.directivesOf(e, d.at.frame)), func(one directive.Directive) bool {
		return one.Annotates() && slices.Contains(claimed, one)
	})
	r.drafts = append(r.drafts, d)
}

// findOwner gives d to the innermost function that knows enough to tell what
// happens at leaf, and no function below one that a directive claims it for. It
// returns that function's own draft, if that tells all.
func (r *run) findOwner(d *draft, leaf spot, item int, explicit bool, claimed []directive.Directive) *draft {
	at := leaf
	for s := leaf; s.frame != nil; s = s.frame.from {
		if slices.ContainsFunc(r.directivesAt(s), func(one directive.Directive) bool { return claims(one) && !slices.Contains(claimed, one) }) {
			at = s
			break
		}
	}
	for ; ; at = at.frame.caller() {
		d.at, d.identity = at, identity{at.frame.fn, at.call, leaf.call, item, explicit}
		if at.frame == r.root {
			return nil
		}
		if !at.frame.fn.reaches {
			continue
		}
		if own := r.ownRun(at.frame.fn).draftOf(d.identity); own != nil && own.partial {
			return nil
		} else if own != nil {
			return own
		}
		if at.frame.aside {
			return new(draft) // that run knows no less, and has found that it cannot happen
		}
	}
}

// draftOf returns the run's draft of a script, unless that is borrowed.
func (r *run) draftOf(id identity) *draft {
	if r.index == nil && r.drafted {
		r.index = map[identity][]*draft{}
		for _, d := range r.drafts {
			r.index[d.identity] = append(r.index[d.identity], d)
		}
	}
	var found *draft
	for _, d := range r.index[id] {
		if d.borrowed {
			return nil
		}
		if found == nil || d.partial {
			found = d
		}
	}
	return found
}

// caller returns the call that f is run for. That of a callback is the one that
// it was handed to.
func (f *frame) caller() spot {
	if f.maker != nil && f.from.frame.within(f.maker) {
		return f.from.up(f.maker)
	}
	return f.from
}

// callOf returns the call to which the program's own code hands e's SQL.
func (r *run) callOf(e *execution, owner *frame) spot {
	at := e.at
	for at.frame != owner && at.frame != r.root {
		f := at.frame
		forwards := f.fn.reaches && !e.origin.within(f) && r.ownRun(f.fn).forwards
		if !forwards && !f.fn.generated() && at.call != nil && at.call.Span.Line > 0 || !f.caller().frame.within(owner) {
			break
		}
		at = f.caller()
	}
	return at
}

func (r *run) nameSite(e *execution, d *draft) {
	where := func(s spot) string {
		at := s.span()
		return fmt.Sprintf("%s:%d:%d+%d", filepath.Base(at.File), at.Line, at.Column, at.End-at.Offset)
	}
	e.call = r.callOf(e, d.at.frame)
	site := d.owner.pkg.Path + "/" + where(d.at)
	if e.call != d.at {
		site += " " + where(e.call)
	}
	if e.at != e.call {
		site += " " + where(e.at)
	}
	if e.item > 0 {
		site += fmt.Sprintf(" #%d", e.item)
	}
	e.site = script.Site(site)
}

// directivesOver returns those on the calls from at up to the frame top, innermost first.
func (r *run) directivesOver(at spot, top *frame) (found []directive.Directive) {
	for len(r.directives) > 0 && at.frame != nil {
		for _, d := range r.directivesAt(at) {
			if d.Kind != directive.SQL {
				found = append(found, d)
			}
		}
		if at.frame == top {
			break
		}
		at = at.frame.from
	}
	return found
}

func (r *run) directivesOf(e *execution, top *frame) []directive.Directive {
	found := r.directivesOver(e.at, top)
	if e.declared {
		found = append(found, r.declarations(e.at)...)
	}
	return found
}

func distinct[T comparable](list []T) []T {
	seen := map[T]bool{}
	return slices.DeleteFunc(list, func(item T) bool {
		defer func() { seen[item] = true }()
		return seen[item]
	})
}
