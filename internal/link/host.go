package link

import (
	"hash/fnv"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/script"
)

// A host is a call on one path, as the model of a builder sees it. This file has
// its control flow and its database, and hostvalue.go its values.
type host struct {
	r *run
	*call
	*translation
}

func (r *run) hostOf(c *call) *host {
	return &host{r, c, &translation{c.api.Builder.Name, c.at.frame, map[*choice]*builder.Choice{}, map[*builder.Choice]*choice{}}}
}

func (h *host) in(st *state) builder.Path {
	if st == nil {
		return nil
	}
	return &host{h.r, h.on(st), h.translation}
}

func stateOf(p builder.Path) *state { return p.(*host).state }

func (h *host) Fork() builder.Path { return h.in(h.fork()) }

func (h *host) outcomes(paths []path) (outcomes []builder.Outcome) {
	for _, p := range paths {
		o := builder.Outcome{Path: h.in(p.state), Results: make([]builder.Value, len(p.values))}
		for i, v := range p.values {
			if v != nil {
				o.Results[i] = v
			}
		}
		outcomes = append(outcomes, o)
	}
	return outcomes
}

func (h *host) Merge(outcomes []builder.Outcome) []builder.Outcome {
	var paths []path
	for _, o := range outcomes {
		paths = append(paths, path{stateOf(o.Path), owned(o.Results)})
	}
	return h.outcomes(h.r.merge(paths))
}

func (h *host) Repeat(body func(builder.Path) []builder.Path) (ends []builder.Path) {
	for _, end := range h.r.repeatedly(h.state, func(st *state) (after []path) {
		for _, p := range body(h.in(st)) {
			after = append(after, path{state: stateOf(p)})
		}
		return after
	}) {
		ends = append(ends, h.in(end.state))
	}
	return ends
}

func (h *host) IfZero(v builder.Value) (zero, other builder.Path) {
	x, with := own(v), of(null{})
	if h.r.typeOf(x).Kind == ir.Int {
		with = of(integer(0))
	}
	yes, no := h.r.branch(h.state, h.r.equal(h.state, x, with).with(x.from))
	return h.in(yes), h.in(no)
}

// calling returns a call at the same spot that has results of the given types.
func (h *host) calling(args []*value, results []*ir.Type) *call {
	c := &call{state: h.state, at: h.at, args: args, result: &ir.Type{Kind: ir.Tuple}}
	for _, t := range results {
		c.result.Fields = append(c.result.Fields, ir.StructField{Type: t.Name})
	}
	if len(results) == 1 {
		c.result = results[0]
	}
	return c
}

// unpacked gives each outcome n results.
func (h *host) unpacked(outcomes []path, n int) []path {
	for i, o := range outcomes {
		if o.values[0] != nil {
			if t, ok := o.values[0].shape.(*tuple); ok {
				o.values = slices.Clone(t.parts)
			}
		}
		for len(o.values) < n {
			o.values = append(o.values, h.r.unknown(nil, nil))
		}
		outcomes[i].values = o.values[:n]
	}
	return outcomes
}

func (h *host) callMethod(receiver builder.Value, method string, args []builder.Value, results []*ir.Type) []path {
	v := own(receiver)
	t := h.r.dynamicType(v)
	if _, isHandle := v.shape.(handle); isHandle && v.boxed == nil || t.Name == "" && !isOneOf(v) {
		t = &ir.Type{Name: "*database/sql.DB", Kind: ir.Pointer, Elem: "database/sql.DB"}
		v = v.boxedAs(t)
	}
	return h.unpacked(h.r.callMethod(h.calling(append([]*value{v}, owned(args)...), results), t, method), len(results))
}

func isOneOf(v *value) bool {
	_, ok := v.shape.(*oneOf)
	return ok
}

func (h *host) CallMethod(receiver builder.Value, method string, args []builder.Value, results ...*ir.Type) []builder.Outcome {
	return h.outcomes(h.callMethod(receiver, method, args, results))
}

func (h *host) CallFunc(fn builder.Value, args []builder.Value, result *ir.Type) (outcomes []builder.Outcome, known bool) {
	known = !slices.ContainsFunc(h.r.resolve(h.state, own(fn)), func(v *value) bool {
		c, isClosure := v.shape.(*closure)
		return v.shape != null{} && (!isClosure || h.r.funcs[c.name] == nil)
	})
	return h.outcomes(h.unpacked(h.r.callValue(h.calling(owned(args), []*ir.Type{result}), own(fn)), 1)), known
}

func (h *host) Ask(receiver builder.Value, method string, results ...*ir.Type) []builder.Value {
	trial := &host{h.r, h.on(h.fork()), h.translation}
	m, _ := h.r.declared(h.r.dynamicType(own(receiver))).Method(method)
	if f := h.r.funcs[m.Func]; f != nil {
		f.asked = true
	}
	paths := trial.callMethod(receiver, method, nil, results)
	// A method that fails gives no text.
	if n := len(results) - 1; isError(results[n]) {
		paths = slices.DeleteFunc(paths, func(p path) bool { return p.certainty(p.values[n]) == always })
	}
	if len(paths) == 0 {
		return nil
	}
	joined := h.r.mergeUpTo(paths, essential)
	*h.state = *joined[0].state
	return h.outcomes(joined)[0].Results
}

func (h *host) Survey() { h.r.survey(h.api.Builder) }

func (h *host) Depend(v builder.Value) {
	if s, ok := own(v).shape.(*symbol); ok && s.place == "" {
		h.r.depends = h.r.depends || h.r.fromCaller(own(v), h.at)
	}
}

func (h *host) Missed() { h.Depend(h.Missing()[0].Value) }

func (h *host) Consume(rows builder.Value) builder.Value {
	return h.r.unknown(nil, h.r.consumeReplies(h.withArgs([]*value{own(rows)})))
}

func (h *host) handle(on builder.Value) handle { return h.r.handleOf(h.call, own(on)) }

func (h *host) Pool() builder.Value { return of(handle{kind: library.Pool}) }

func (h *host) Conn() builder.Value { return of(handle{kind: library.Conn, conn: h.r.tick()}) }

func (h *host) InTransaction(on builder.Value) bool { return h.transactionOn(h.handle(on)) != nil }

func (h *host) Opening(on builder.Value) {
	s, isSymbol := own(on).shape.(*symbol)
	if root := h.r.root.fn; isSymbol && s.given == s && !root.opens && h.r.probe == nil {
		if root.opens = true; h.r.handing == anyHanded {
			panic(restart(noneHanded))
		}
	}
}

func (h *host) Begin(on, options builder.Value) (tx, err builder.Value) {
	begun, failure := h.r.beginCall(h.call, h.handle(on), own(options))
	return of(begun), failure
}

func (h *host) Commit(tx builder.Value) builder.Value { return h.r.endCall(h.call, h.handle(tx), true) }

func (h *host) Rollback(tx builder.Value) builder.Value {
	return h.r.endCall(h.call, h.handle(tx), false)
}

func (h *host) Declare(ddl string, constraint bool) {
	if ddl != "" {
		h.r.builders.tables[script.Table{Package: h.at.frame.fn.pkg.Path, DDL: ddl, Constraint: constraint}] = true
	}
}

// asWritten returns the program's own text and its arguments if each ? is one
// value, so that a fix can edit the literal, and otherwise the builder's.
func (h *host) asWritten(s builder.Statement) (*text, []argument) {
	var spelled strings.Builder
	var args []argument
	for _, p := range s.SQL {
		if spelled.WriteString(p.Literal); p.Hole == script.ValueHole {
			spelled.WriteByte('?')
			args = append(args, argument{value: own(p.Value)})
		} else if p.Literal == "" {
			return h.textOf(s.SQL), nil
		}
	}
	if written, _ := s.Written.Constant(); written == "" || written != spelled.String() || hasPlaceholder(written) {
		return h.textOf(s.SQL), nil
	}
	return h.textOf(s.Written), args
}

func (h *host) Send(s builder.Statement) builder.Reply {
	sql, args := h.asWritten(s)
	e := h.r.send(h.call, h.handle(s.On), sql, args)
	if e.builder = h.api.Builder.Name; len(s.Written) > 0 {
		e.builder = ""
	}
	if s.Part != "" {
		// Not a count, which would differ between the runs that see this call.
		sum := fnv.New32a()
		_, _ = sum.Write([]byte(s.Part))
		e.item = 1 + int(sum.Sum32()>>12)
	}
	if s.Unread != "" {
		e.gap = &script.Gap{Cause: script.UnknownLibrary, Detail: s.Unread}
	}
	return answered{h.r, e}
}

// An answered is an execution as a builder's model sees it.
type answered struct {
	r *run
	e *execution
}

func (a answered) Err() builder.Value   { return a.r.errorOf(a.e) }
func (a answered) Count() builder.Value { return a.e.count }
func (a answered) One()                 { a.e.single = true }
func (a answered) Rows() builder.Value  { return a.r.replyOf(a.e) }

func (a answered) Column(c script.Column, t *ir.Type) builder.Value { return a.r.column(a.e, c, t) }

func (a answered) All(t *ir.Type) builder.Value {
	if t != nil && t.Kind == ir.SliceOf {
		return a.r.allRows(a.e, t)
	}
	return a.r.unknown(t, a.r.consume(a.e))
}
