package link

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/script"
)

// handleOf returns what statements sent through v run on.
func (r *run) handleOf(c *call, v *value) handle {
	switch s := v.shape.(type) {
	case handle:
		return r.adopt(c, s)
	case *prepared:
		return r.adopt(c, s.on)
	case *symbol:
		kind := library.Handle(string(s.typ.Name))
		if v.boxed != nil && library.Handle(string(v.boxed.Name)) != library.NoHandle {
			kind = library.Handle(string(v.boxed.Name))
		}
		return r.handleFor(c.state, c.at, s, kind)
	}
	// A type of the program's own that a library calls back.
	if held := r.transactionsIn(c.state, v); len(held) > 0 {
		return handle{kind: library.Tx, tx: held[0]}
	}
	return handle{kind: library.Pool}
}

// adopt returns h, which another run may have made, as a handle of this one.
func (r *run) adopt(c *call, h handle) handle {
	switch {
	case h.tx != nil && r.isOthers(h.tx.id):
		return r.handleFor(c.state, c.at, r.symbol(nil), library.Tx)
	case h.kind == library.Conn && r.isOthers(h.conn):
		h.conn = someConn
	}
	return h
}

// isOthers reports whether what was made at the time id is another run's: an
// earlier one, or a probe that this one has asked for.
func (r *run) isOthers(id int) bool {
	return id < r.began || slices.ContainsFunc(r.probed, func(during interval) bool { return !during.meet(exactly(int64(id))).empty() })
}

// handleFor returns what a handle from outside the run stands for.
func (r *run) handleFor(st *state, at spot, s *symbol, kind library.HandleKind) handle {
	if kind == library.Conn {
		return handle{kind: kind, conn: r.connection(s)}
	}
	if kind != library.Pool {
		stray := kind == library.Tx && !r.fromCaller(of(s), at)
		for _, p := range st.open {
			if (p.tx.shared || stray) && p.tx != r.given {
				r.escape(st, p.tx, at, script.UnknownCall, "the transaction is stored where isolint loses track of it, and this call may use it")
			}
		}
	}
	wanted := txHanded
	if kind != library.Tx {
		if wanted = anyHanded; kind == library.Pool || s.given != s || r.root.fn.opens || !r.root.fn.hasLevel(r.world) || len(r.transactions) > 0 && r.given == nil {
			return handle{kind: library.Pool}
		}
	}
	if r.handing < wanted && r.probe != nil {
		return handle{kind: library.Pool}
	} else if r.handing < wanted {
		panic(restart(wanted))
	}
	if by := s.source(); r.givenBy == nil {
		r.givenBy = by
	} else if by != nil && by != r.givenBy {
		r.gapIn(st, r.given, at, script.UnknownCall, "the function is given several handles, and isolint does not see whether they are one transaction")
	}
	if r.fromCaller(of(s), at) {
		r.wrapper, r.given.borrowed = true, true
	} else {
		r.gapIn(st, r.given, at, script.UnknownCall, "isolint does not see where this transaction begins, or what else it runs")
	}
	return handle{kind: library.Tx, tx: r.given}
}

// source returns the element of a list or a map that s is part of, or else its parameter.
func (s *symbol) source() *symbol {
	for part := s; part != nil; part = part.whole {
		if strings.IndexAny(part.key, numberKey+stringKey+vagueKey) == 0 {
			return part
		}
	}
	return s.given
}

// handedAs returns the transaction that s is known to be, or nil.
func (r *run) handedAs(s *symbol) *transaction {
	if r.given != nil && s.given == s && library.Handle(string(s.typ.Name)) == library.Tx {
		return r.given
	}
	return nil
}

// hasLevel reports whether a directive on f asks for its transaction to be checked.
func (f *function) hasLevel(w *world) bool {
	return slices.ContainsFunc(w.directivesAt(spot{frame: &frame{fn: f}}), directive.Directive.Annotates)
}

// statementsOf returns the prepared statements that v may be.
func (r *run) statementsOf(c *call, v *value) (found []*prepared) {
	if s, ok := v.shape.(*symbol); ok && s.whole != nil {
		// The statement that a library's own embeds is that one.
		if outer := s.whole.whole; outer != nil && library.Handle(string(outer.typ.Name)) == library.Stmt {
			v = of(outer)
		}
	}
	for _, option := range r.resolve(c.state, v) {
		switch s := option.shape.(type) {
		case *prepared:
			found = append(found, s)
		case null:
		default:
			found = append(found, &prepared{sql: hole(script.TextHole, option), on: handle{kind: library.Pool}})
			for _, p := range c.open {
				if p.loose() {
					r.escape(c.state, p.tx, c.at, script.UnknownText, "this prepared statement may belong to the transaction")
				}
			}
		}
	}
	if len(found) == 0 {
		found = append(found, &prepared{sql: hole(script.TextHole, v), on: handle{kind: library.Pool}})
	}
	return found
}

// loadFrom is load, and knows the fields that only ever point to package variables.
func (r *run) loadFrom(st *state, address *value, t *ir.Type) *value {
	v := r.load(st, address, t)
	if many, ok := v.shape.(*oneOf); ok && library.Handle(string(t.Name)) == library.Tx {
		for _, option := range many.options {
			notePlace(option, address)
		}
	}
	notePlace(v, address)
	s, ok := v.shape.(*symbol)
	if !ok || t.Kind != ir.Pointer || s.place == "" {
		return v
	}
	var options *value
	for _, f := range r.writers[s.place] {
		for _, w := range f.Writes {
			switch {
			case w.Place != s.place:
			case w.Global == "":
				return v
			case !r.opensOtherServer(f):
				options = r.or(st, options, of(pointer{to: r.global(w.Global, r.pointee(t)), place: ir.Place(w.Global)}))
			}
		}
	}
	if options == nil {
		return v
	}
	return options
}

// opensOtherServer reports whether f connects to something that is not PostgreSQL,
// so that what it sets up does not concern isolint.
func (w *world) opensOtherServer(f *function) (other bool) {
	for i := range f.Blocks {
		for _, instr := range f.Blocks[i].Instrs {
			if instr.Call == nil || instr.Call.Kind != ir.Static || w.funcs[instr.Call.Name] != nil || w.api(instr.Call.Name).Op != library.Open {
				continue
			}
			driver := instr.Args[w.api(instr.Call.Name).Text]
			if driver >= 0 || !library.OtherServer(f.Consts[-1-driver].Text) {
				return false
			}
			other = true
		}
	}
	return other
}

// connection identifies a connection from outside. All loads of one origin are one.
func (r *run) connection(s *symbol) int {
	for s.place != "" && s.whole != nil && s.whole.whole != nil && library.Handle(string(s.whole.whole.typ.Name)) == library.Conn {
		s = s.whole.whole
	}
	if s.place == "" {
		return s.id
	}
	key := origin{s.given, s.place}
	if r.connections[key] == 0 {
		r.connections[key] = r.tick()
	}
	return r.connections[key]
}

// connectionOf returns the connection under a transaction, which outlasts it.
func (r *run) connectionOf(h handle) handle {
	if h.tx == nil {
		return h
	}
	if h.tx.conn == 0 {
		h.tx.conn = r.tick()
	}
	return handle{kind: library.Conn, conn: h.tx.conn}
}

// An origin is a field, and the parameter through which it is reached, if any.
type origin struct {
	given *symbol
	place ir.Place
}

// notePlace lets an unknown value remember the place that it is loaded from.
func notePlace(v, address *value) {
	if s, ok := v.shape.(*symbol); ok && s.place == "" && s.given != s {
		if p, ok := address.options()[0].shape.(pointer); ok && p.endsAtPlace() {
			s.place = p.place
		}
	}
}
