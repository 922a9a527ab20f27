package link

import (
	"regexp"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/script"
)

// databaseCall does what a function of a database library does.
func (r *run) databaseCall(c *call) (outcomes []path) {
	api := c.api
	if api.Op == library.Ignore || len(c.args) <= max(api.On, api.Text, api.Dest, api.Options) && api.Op != library.Acquire {
		return r.callbacksThen(c.withArgs(withoutLibraryValues(c.args)), &effects{any: true})
	}
	if len(c.args) > api.On {
		if _, many := c.args[api.On].shape.(*oneOf); many && (!api.Op.Sends() || api.Text > 0) {
			for _, option := range c.args[api.On].options() {
				if _, isNil := option.shape.(null); !isNil {
					outcomes = append(outcomes, r.databaseCall(c.replacing(api.On, option))...)
				}
			}
			return r.mergeResults(outcomes)
		}
		if _, isNil := c.args[api.On].shape.(null); isNil && api.Op.Acts() {
			return nil
		}
	}
	switch {
	case api.Op.Sends() && r.probe != nil:
		return r.opaqueCall(c.withArgs(c.args[api.On+1:]), &effects{any: true})
	case api.Op.Sends():
		return r.statementCall(c)
	case api.Op.Reads():
		return r.replyCall(c)
	case api.Op == library.BeginFunc:
		return r.around(c, r.handleOf(c, c.args[api.On]), c.option(), c.args[api.Dest], func(h handle) *value { return of(h) })
	case api.Op == library.OnReply:
		return r.onReply(c.withArgs(c.args[api.Dest:]))
	case api.Op == library.WithConn:
		conn := r.handleOf(c, c.args[0])
		if conn.kind == library.Pool {
			conn = handle{kind: library.Conn, conn: r.tick()}
		}
		return r.callBack(c, c.args[api.Dest], of(conn), c.result)
	}
	return c.yields(r.databaseResult(c))
}

func withoutLibraryValues(args []*value) (others []*value) {
	for _, arg := range args {
		if _, isClosure := arg.shape.(*closure); isClosure {
			others = append(others, arg)
		} else if arg.from != nil && !isLibraryValue(arg) {
			others = append(others, &value{shape: null{}, from: arg.from})
		}
	}
	return others
}

func (c *call) option() *value {
	if c.api.Options == 0 {
		return nil
	}
	return c.args[c.api.Options]
}

// databaseResult is for the functions that have one outcome.
func (r *run) databaseResult(c *call) *value {
	api, anyError := c.api, r.unknown(r.named("error"), nil)
	switch api.Op {
	case library.Begin:
		h, err := r.beginCall(c, r.handleOf(c, c.args[0]), c.option())
		return r.results(c.result, of(h), err)
	case library.Commit, library.Rollback:
		return r.results(c.result, nil, r.endCall(c, r.handleOf(c, c.args[0]), api.Op == library.Commit))
	case library.Open:
		return r.results(c.result, of(handle{kind: library.Pool}), anyError)
	case library.Acquire:
		return r.results(c.result, of(handle{kind: library.Conn, conn: r.tick()}), anyError)
	case library.ConnOf:
		return r.succeeded(c.result, of(r.connectionOf(r.handleOf(c, c.args[0]))))
	case library.Prepare:
		return r.results(c.result, of(&prepared{sql: textOf(c.args[api.Text]), on: r.handleOf(c, c.args[api.On])}), anyError)
	case library.PrepareName:
		if name, ok := c.constant(api.Text - 1); ok {
			r.preparedAs[name] = textOf(c.args[api.Text])
		}
	case library.Rebind:
		var options []*text
		for _, p := range r.statementsOf(c, c.args[api.Text]) {
			options = append(options, p.sql)
		}
		return r.succeeded(c.result, of(&prepared{sql: either(options...), on: r.handleOf(c, c.args[0])}))
	case library.Queue:
		r.queue(c)
	case library.Same:
		v := c.args[api.Text]
		if isLibraryValue(v) {
			v = v.boxedAs(nil)
		}
		return r.results(c.result, v, anyError)
	case library.Expand:
		return r.expand(c, anyError)
	case library.NamedArg:
		return r.namedArgument(c.args[api.Text], c.args[api.Dest])
	case library.CopyIn:
		return of(r.copyText(c.state, r.quoteNames(c.args[:api.Text+1]), c.args[api.Text+1], c.at.frame))
	case library.QuoteName:
		return of(r.quoteName(c.state, c.args[0])).with(c.args[0].from)
	case library.Quote:
		return of(hole(script.ValueHole, c.args[0])).with(c.args[0].from)
	case library.Unsupported:
		r.unsupported(c, r.anyHandle(c), "it calls "+api.display()+", which isolint does not read")
		return r.opaqueCall(c.withArgs(c.args[api.On+1:]), &effects{any: true})[0].values[0]
	default:
	}
	return r.unknown(c.result, nil)
}

// anyHandle returns the transaction among a call's arguments, or else its handle.
func (r *run) anyHandle(c *call) handle {
	held := r.transactionsIn(c.state, c.args...)
	if len(held) == 0 {
		return r.handleOf(c, c.args[c.api.On])
	}
	if held[0] == r.given {
		r.wrapper, r.given.borrowed = true, true
	}
	return handle{kind: library.Tx, tx: held[0]}
}

// unsupported sends a statement that is all a gap.
func (r *run) unsupported(c *call, h handle, detail string) {
	e := r.send(c, h, hole(script.TextHole, r.unknown(nil, nil)), nil)
	e.gap = &script.Gap{Cause: script.UnknownLibrary, Detail: detail}
}

// statementCall sends a statement, and returns what the library makes of its reply.
func (r *run) statementCall(c *call) (outcomes []path) {
	api, on := c.api, c.args[c.api.On]
	switch {
	case api.Op == library.SendBatch:
		return r.sendBatch(c, r.handleOf(c, on))
	case api.Op == library.CopyFrom:
		sql := r.copyText(c.state, r.quoteName(c.state, c.args[api.Text]), c.args[api.Text+1], c.at.frame)
		e := r.send(c, r.handleOf(c, on), sql, nil)
		r.taintOf(c.state, c.args...).use()
		return c.yields(r.results(c.result, nil, r.errorOf(e)))
	case api.Text > 0:
		return r.answer(c, r.send(c, r.handleOf(c, on), textOf(c.args[api.Text]), r.argumentsOf(c)))
	}
	groups := map[handle][]*text{}
	var handles []handle
	for _, p := range r.statementsOf(c, on) {
		h := r.adopt(c, p.on)
		if groups[h] == nil {
			handles = append(handles, h)
		}
		groups[h] = append(groups[h], p.sql)
	}
	for _, h := range handles {
		one := c.on(c.fork())
		outcomes = append(outcomes, r.answer(one, r.send(one, h, either(groups[h]...), r.argumentsOf(one)))...)
	}
	return r.mergeResults(outcomes)
}

func (r *run) answer(c *call, e *execution) []path {
	switch c.api.Op {
	case library.Get:
		e.single = true
		return r.takeRow(c, e, func(c *call) []path {
			r.scanValue(c.state, e, c.args[c.api.Dest], byTag)
			return c.yields(r.results(c.result, nil, r.errorOf(e)))
		})
	case library.Select:
		r.store(c.state, c.args[c.api.Dest], r.allRows(e, r.pointee(r.dynamicType(c.args[c.api.Dest]))))
		return c.yields(r.results(c.result, nil, r.errorOf(e)))
	default:
		e.single = c.api.Op == library.QueryRow
		return c.yields(r.results(c.result, r.replyOf(e), r.errorOf(e)))
	}
}

func (r *run) dynamicType(v *value) *ir.Type {
	if v.boxed != nil {
		return v.boxed
	}
	return r.typeOf(v)
}

func (r *run) quoteName(st *state, v *value) *text {
	if r.dynamicType(v).Kind != ir.SliceOf {
		return r.quoteNames([]*value{v})
	}
	parts, more := r.elements(st, v)
	if more != nil {
		return hole(script.TextHole, more)
	}
	return r.quoteNames(parts)
}

func (r *run) quoteNames(parts []*value) *text {
	var out []*text
	for _, part := range parts {
		name := replaceAll(textOf(part), `"`, literal(`""`, nil))
		out = append(out, literal(`"`, nil), name, literal(`"`, nil), literal(".", nil))
	}
	return concat(out[:max(0, len(out)-1)]...)
}

// copyText returns the COPY that fills some columns of a table.
func (r *run) copyText(st *state, table *text, columns *value, f *frame) *text {
	known, more := r.elements(st, columns)
	parts := []*text{literal("COPY ", f), table}
	if more == nil && len(known) > 0 && st.boundsOf(r.length(st, columns)).lo == int64(len(known)) {
		separator := " ("
		for _, column := range known {
			parts, separator = append(parts, literal(separator, nil), r.quoteNames([]*value{column})), ", "
		}
		parts = append(parts, literal(")", nil))
	}
	return concat(append(parts, literal(" FROM STDIN", nil))...)
}

var listPlaceholder = regexp.MustCompile(`(?i)(\bIN\s*\(\s*(?:\?|:\w+))\s*\)`)

// expand is sqlx's In and Named. A list that In fills may have further members.
func (r *run) expand(c *call, err *value) *value {
	sql := textOf(c.args[c.api.Text]).fused().rewrite(func(p piece) *text {
		var parts []*text
		end := 0
		for _, m := range listPlaceholder.FindAllStringSubmatchIndex(p.literal, -1) {
			parts = append(parts, literal(p.literal[end:m[3]]+", ", p.frame), hole(script.ValueHole, r.unknown(nil, nil)), literal(")", p.frame))
			end = m[1]
		}
		if parts == nil {
			return nil
		}
		return concat(append(parts, literal(p.literal[end:], p.frame))...)
	})
	var args []*value
	for _, a := range r.argumentsOf(c) {
		if r.dynamicType(a.value).Kind == ir.SliceOf {
			a.value = r.unknown(nil, r.taintOf(c.state, a.value))
		}
		if a.name != "" {
			a.value = r.namedArgument(of(literal(a.name, nil)), a.value)
		}
		args = append(args, a.value)
	}
	return several(of(sql), r.list(r.named(""), args), err)
}
