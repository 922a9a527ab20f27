package link

import "github.com/isolint/isolint/internal/ir"

// queuedKey is the member of a batch that lists its statements.
const queuedKey = "*queued"

func (r *run) queue(c *call) {
	list := r.inside(c.state, c.args[0], queuedKey, "")
	item := &aggregate{typ: &ir.Type{Name: queuedKey, Kind: ir.Struct}, entries: map[string]*value{"sql": c.args[1], "args": c.args[2]}}
	t := &ir.Type{Kind: ir.SliceOf}
	r.store(c.state, list, r.appended(c.state, r.load(c.state, list, t), r.list(t, []*value{of(item)}), t))
}

// sendBatch sends what was queued. Outside a transaction, a batch is one.
func (r *run) sendBatch(c *call, h handle) (outcomes []path) {
	alone := c.transactionOn(h) == nil
	if alone {
		h, _ = r.beginCall(c, h, nil)
	}
	var from *taint
	send := func(st *state, n int, item *value) {
		one := c.on(st)
		sql := r.memberOrZero(st, item, "sql", r.named("string"))
		e := r.send(one, h, textOf(sql), r.listedArguments(st, r.memberOrZero(st, item, "args", nil)))
		e.item, from = n, from.and(r.consume(e))
	}
	list := r.load(c.state, r.inside(c.state, c.args[c.api.Text], queuedKey, ""), &ir.Type{Kind: ir.SliceOf})
	known, more := r.elements(c.state, list)
	var ends []path
	for i, item := range known {
		if int64(i) >= c.boundsOf(r.length(c.state, list)).lo {
			ends = append(ends, path{state: c.fork()})
		}
		send(c.state, i+1, item)
	}
	if more == nil {
		ends = append(ends, path{state: c.state})
	} else {
		ends = append(ends, r.repeatedly(c.state, func(st *state) []path {
			send(st, len(known)+1, r.blur(st, more))
			return []path{{state: st}}
		})...)
	}
	for _, p := range r.merge(ends) {
		if alone {
			r.commit(p.state, h.tx)
		}
		outcomes = append(outcomes, p.yields(r.unknown(c.result, from))...)
	}
	return outcomes
}
