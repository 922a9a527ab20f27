package link

import (
	"slices"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/library"
)

// declaredCall runs a call that //isolation:sql directives describe. It reports
// false if the call can be read as it stands.
func (r *run) declaredCall(c *call) ([]path, bool) {
	if r.readable(c) {
		return nil, false
	}
	var args []argument
	for i, b := range c.at.call.Bindings {
		v := c.bound[i]
		if b.Address {
			v = r.load(c.state, v, r.pointee(r.typeOf(v)))
		}
		args = append(args, argument{b.Name, v})
	}
	api := r.apiOf(c)
	c.api = api
	h := r.declaredHandle(c)
	var last *execution
	var from *taint
	for i, d := range slices.Backward(r.declarations(c.at)) {
		if last != nil {
			from = from.and(r.consume(last))
		}
		last = r.send(c, h, literal(d.SQL, nil), args)
		last.item, last.declared = i, true
	}
	if api != nil && api.Op.Sends() && api.Op <= library.Select {
		return r.answer(c, last), true
	}
	c = c.withArgs(append(withoutHandles(c.args), r.unknown(nil, from.and(r.consume(last)))))
	return r.opaqueCall(c, &effects{any: true}), true
}

func withoutHandles(args []*value) []*value {
	return slices.DeleteFunc(slices.Clone(args), isLibraryValue)
}

// declarations returns the directives that describe the call, last first.
func (w *world) declarations(at spot) (found []directive.Directive) {
	for _, d := range w.directivesAt(at) {
		if d.Kind == directive.SQL && (len(found) == 0 || d.Target == found[0].Target) {
			found = append(found, d)
		}
	}
	return found
}

// apiOf returns the library function that c calls, if it plainly does.
func (r *run) apiOf(c *call) *api {
	name := c.at.call.Name
	if len(c.args) > 0 && c.at.call.Interface != 0 {
		iface := r.typeAt(c.at.frame, c.at.call.Interface)
		if t := r.libraryImplementer(r.implementersOf(iface), name); t != nil {
			iface = t
		}
		name = methodName(iface.Name, name)
	}
	if a := r.api(name); a.Op != library.None {
		return a
	}
	return nil
}

// declaredHandle returns the transaction that the call is given or, failing that,
// the one that is open: the directive says that SQL runs here.
func (r *run) declaredHandle(c *call) handle {
	if held := r.transactionsIn(c.state, c.args...); len(held) > 0 {
		return handle{kind: library.Tx, tx: held[0]}
	}
	if c.api != nil && len(c.args) > c.api.On {
		return r.handleOf(c, c.args[c.api.On])
	}
	if len(c.open) > 0 {
		return handle{kind: library.Tx, tx: c.open[len(c.open)-1].tx}
	}
	return handle{kind: library.Pool}
}

// readable tries the call apart from the run, and reports whether it sends
// statements that are all known.
func (r *run) readable(c *call) bool {
	saved := *r
	trial := c.on(c.fork())
	heads := r.enterHeads(trial.state, c.state)
	var flags []transaction
	for _, p := range c.open {
		flags = append(flags, *p.tx)
	}
	r.invokeAsWritten(trial)
	sent := r.executions[len(saved.executions):]
	known := len(sent) > 0 && !slices.ContainsFunc(sent, (*execution).unread)
	for _, head := range heads {
		known = known && !slices.ContainsFunc(reachable(head), func(n *node) bool { return n.gap != nil })
	}
	for i, p := range c.open {
		*p.tx = flags[i]
	}
	r.executions, r.transactions, r.wrapper, r.partial, r.skipped = saved.executions, saved.transactions, saved.wrapper, saved.partial, saved.skipped
	return known
}

func (e *execution) unread() bool {
	return e.gap != nil || slices.ContainsFunc(e.texts, func(t sentText) bool { return len(t.holes) > 0 })
}
