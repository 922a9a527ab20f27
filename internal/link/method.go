package link

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
)

// callMethod calls a method of the interface value c.args[0].
func (r *run) callMethod(c *call, iface *ir.Type, method string) (outcomes []path) {
	receiver := c.args[0]
	if _, many := receiver.shape.(*oneOf); many {
		for _, option := range receiver.options() {
			outcomes = append(outcomes, r.callMethod(c.replacing(0, option), iface, method)...)
		}
		return r.mergeResults(outcomes)
	}
	s, isSymbol := receiver.shape.(*symbol)
	switch _, isNil := receiver.shape.(null); {
	case receiver.boxed != nil && receiver.boxed.Kind != ir.TypeParam:
		return r.callMethodOf(c, receiver.boxed, method)
	case isNil:
		return nil
	case isSymbol && s.typ.Name != "" && s.typ.Kind != ir.TypeParam && (s.typ.Kind != ir.Interface || implements(s.typ, iface)):
		if iface = s.typ; iface.Kind != ir.Interface {
			return r.callMethodOf(c, iface, method)
		}
	case iface.Kind != ir.Interface && iface.Name != "":
		return r.callMethodOf(c, iface, method)
	}
	name := methodName(iface.Name, method)
	known := !isAnonymous(iface) && (r.api(name).Op != library.None || r.api(name).harmless)
	if !isSymbol || known || len(r.implementersOf(iface)) == 0 && !r.inView(iface) {
		return r.callNamed(c, name)
	}
	return r.callImplementers(c, s, iface, method)
}

// inView reports whether the program, and not a library, may implement the interface.
func (w *world) inView(iface *ir.Type) bool {
	return iface.Own || isAnonymous(iface) || iface.Origin != "" && w.named(iface.Origin).Own
}

func isAnonymous(iface *ir.Type) bool { return strings.HasPrefix(string(iface.Name), "interface{") }

// callMethodOf calls the method of a receiver whose dynamic type is t.
func (r *run) callMethodOf(c *call, t *ir.Type, method string) []path {
	holder := r.declared(t)
	m, ok := holder.Method(method)
	if !ok || holder.Kind == ir.Interface || len(m.Path) > 0 && library.Handle(string(holder.Name)) != library.NoHandle && m.Func == "" {
		return r.callNamed(c, methodName(t.Name, method))
	}
	receiver := c.args[0]
	if !isLibraryValue(receiver) {
		receiver, t = r.receiverFor(c.state, receiver.boxedAs(nil), t, m)
	}
	c = c.withArgs(append([]*value{receiver}, c.args[1:]...))
	if m.Func == "" {
		return r.callMethod(c, t, method)
	}
	return r.callNamed(c, m.Func)
}

// receiverFor follows the embedded fields through which v, of type t, has the method m.
func (r *run) receiverFor(st *state, v *value, t *ir.Type, m ir.MethodInfo) (*value, *ir.Type) {
	isAddress := t.Kind == ir.Pointer
	t = r.pointee(t)
	for _, name := range m.Path {
		field := r.world.member(t, name)
		if isAddress {
			v = r.inside(st, v, name, t.Place(name))
		} else {
			v = r.memberOrZero(st, v, name, field)
		}
		if t = field; isAddress && (t.Kind == ir.Pointer || t.Kind == ir.Interface) {
			v, isAddress = r.load(st, v, t), false
		}
		if t.Kind == ir.Pointer {
			t, isAddress = r.pointee(t), true
		}
	}
	if isAddress && !m.ByPointer && !isLibraryValue(v) {
		v = r.load(st, v, t)
	}
	return v, t
}

// maxImplementers bounds the types that one call through an interface is followed into.
const maxImplementers = 16

// callImplementers calls the method of each type that the unknown s may have.
func (r *run) callImplementers(c *call, s *symbol, iface *ir.Type, method string) (outcomes []path) {
	var relevant []*ir.Type
	passing := 0
	candidates, carries := r.implementersOf(iface), r.cargoOf(c.state, c.args[1:])
	if t := r.libraryImplementer(candidates, method); t != nil {
		return r.callMethodOf(c.withArgs(append([]*value{of(r.handleFor(c.state, c.at, s, r.kindOf(candidates))).boxedAs(t)}, c.args[1:]...)), t, method)
	}
	for _, t := range candidates {
		m, _ := t.Method(method)
		f := r.funcs[m.Func]
		switch {
		case c.at.frame.runs(f) || m.Func == "" && (s.isPartOf(t) || r.passesOn(t, m, iface)):
			passing++ // a decorator does not wrap itself
		case r.delegates(t, f, method) && slices.ContainsFunc(candidates, func(other *ir.Type) bool { return !r.onlyDecorates(other) }):
			passing++
		case f == nil && m.Func != "" && r.api(m.Func).Op != library.None, m.Func == "" && (carries.database || r.mayWrapDatabase(t)):
			relevant = append(relevant, t)
		case f == nil:
		case carries.database || carries.sql || !f.reaches && f.spellsSQL && f.makesText():
			relevant = append(relevant, t)
		case f.reaches && r.probe == nil && (len(candidates) == 1 || r.standsOut(c, f)):
			relevant = append(relevant, t)
		default:
			r.skip(f)
		}
	}
	if len(relevant) == 0 || len(relevant) > maxImplementers {
		for _, t := range relevant {
			m, _ := t.Method(method)
			r.skip(r.funcs[m.Func])
		}
		if len(candidates) > 0 && len(relevant) == 0 && !carries.database {
			return r.callbacksThen(c.withArgs(c.args[1:]), &effects{any: true})
		}
		return r.unknownCall(c.withArgs(c.args[1:]), nil, shortType(iface.Name)+"."+method)
	}
	for _, t := range relevant {
		dynamic := r.named("*" + t.Name)
		if dynamic.Name == "" {
			dynamic = t
		}
		receiver := r.part(s, "("+string(dynamic.Name), dynamic).with(c.args[0].from)
		outcomes = append(outcomes, r.callMethodOf(c.replacing(0, receiver), dynamic, method)...)
	}
	if len(relevant)+passing < len(candidates) && len(c.open) > 0 {
		outcomes = append(outcomes, r.opaqueCall(c.withArgs(c.args[1:]), &effects{any: true})...)
	}
	return r.mergeResults(outcomes)
}

// passesOn reports whether t has the method m from an embedded value of the same interface.
func (w *world) passesOn(t *ir.Type, m ir.MethodInfo, iface *ir.Type) bool {
	for _, name := range m.Path {
		t = w.member(w.pointee(t), name)
	}
	return t.Kind == ir.Interface && implements(t, iface) && library.Handle(string(t.Name)) == library.NoHandle
}

// standsOut reports whether f, one of several implementations, is to be followed:
// it needs its caller, or it runs statements itself and is no mere decorator.
func (r *run) standsOut(c *call, f *function) bool {
	own := r.ownRun(f)
	return own.wrapper || own.partial || r.annotated(c.at) || own.thin() && (len(own.drafts) > 0 || len(own.leaves) > 0 && !f.decorates()) ||
		slices.ContainsFunc(c.open, progress.loose)
}

// decorates reports whether f calls the interface method that it implements.
func (f *function) decorates() bool { return slices.Contains(f.callees, f) }

// mayWrapDatabase reports whether some method of t reaches the database.
func (w *world) mayWrapDatabase(t *ir.Type) bool {
	return slices.ContainsFunc(t.Methods, func(m ir.MethodInfo) bool { return w.funcs[m.Func] != nil && w.funcs[m.Func].reaches })
}

func (s *symbol) isPartOf(t *ir.Type) bool {
	for ; s != nil; s = s.whole {
		if s.typ.Name == t.Name {
			return true
		}
	}
	return false
}

func (f *frame) runs(fn *function) bool {
	for ; f != nil && fn != nil; f = f.from.frame {
		if f.fn == fn {
			return true
		}
	}
	return false
}

// libraryImplementer returns a handle type among the candidates whose method runs SQL.
func (r *run) libraryImplementer(candidates []*ir.Type, method string) *ir.Type {
	for _, t := range candidates {
		if kind := library.Handle(string(t.Name)); kind != library.NoHandle && kind != library.Stmt {
			m, _ := t.Method(method)
			if m.Func == "" {
				m.Func = methodName(t.Name, method)
			}
			if op := r.api(m.Func).Op; op.Acts() || op.Spells() {
				return t
			}
		}
	}
	return nil
}

// kindOf returns what an interface with these implementers is.
func (r *run) kindOf(candidates []*ir.Type) library.HandleKind {
	for _, t := range candidates {
		if kind := library.Handle(string(t.Name)); kind != library.NoHandle && kind != library.Tx {
			return library.AnyOf
		}
	}
	return library.Tx
}

func shortType(name ir.TypeName) string {
	a := api{}
	a.pkg, a.short = library.Split(string(name))
	if a.pkg == "" || strings.HasPrefix(string(name), "interface{") {
		return "interface"
	}
	return a.display()
}
