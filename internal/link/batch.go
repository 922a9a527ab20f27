package link

import (
	"slices"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/script"
)

// queue adds to the list that the program may itself read, fill or merge. Its item
// is a struct, and not a pointer to one, so that those of a loop are joined as values.
func (r *run) queue(c *call) {
	list := r.inside(c.state, c.args[0], library.BatchItems, "")
	item := &aggregate{
		typ:     &ir.Type{Name: library.BatchItem, Kind: ir.Struct},
		entries: map[string]*value{library.BatchText: c.args[1], library.BatchArguments: c.args[2]},
	}
	t := &ir.Type{Kind: ir.SliceOf}
	r.store(c.state, list, r.appended(c.state, r.load(c.state, list, t), r.list(t, []*value{of(item)}), t))
}

// onReply stands for c's one argument, a callback that a batch calls when it is closed.
func (r *run) onReply(c *call) []path {
	fn := c.args[0]
	for _, tx := range r.transactionsIn(c.state, fn) {
		r.escape(c.state, tx, c.at, script.UnknownCall, "the transaction is used in a batch's callback, which isolint does not follow")
	}
	r.lend(loan{value: fn, effects: new(effects)})
	if r.mayReach(fn) {
		return r.callbacksThen(c, nil)
	}
	return r.opaqueCall(c, nil)
}

// hasOwnCallback reports whether the program has put a callback into an item itself.
func (r *run) hasOwnCallback(st *state, item *value) bool {
	return slices.ContainsFunc(r.queued(st, item, library.BatchCallback, &ir.Type{Kind: ir.Function}).options(), func(fn *value) bool {
		s, unknown := fn.shape.(*symbol)
		return fn.shape != null{} && (!unknown || s.key != library.BatchCallback) // or else the whole item is unknown
	})
}

// queued returns a field of an item of a batch.
func (r *run) queued(st *state, item *value, field string, t *ir.Type) *value {
	return r.eachOption(st, item, func(v *value) *value {
		if _, isStruct := v.shape.(*aggregate); isStruct {
			return r.memberOrZero(st, v, field, t)
		}
		return r.load(st, r.inside(st, v, field, ""), t)
	}, t)
}

// sendBatch sends what was queued. Outside a transaction, a batch is one.
func (r *run) sendBatch(c *call, h handle) (outcomes []path) {
	alone := c.transactionOn(h) == nil
	if alone {
		h, _ = r.beginCall(c, h, nil)
	}
	var from *taint
	edited := slices.ContainsFunc(library.BatchItemPlaces(), r.mutable)
	send := func(st *state, n int, item *value) {
		one := c.on(st)
		sql := r.queued(st, item, library.BatchText, r.named("string"))
		e := r.send(one, h, textOf(sql), r.listedArguments(st, r.queued(st, item, library.BatchArguments, nil)))
		if edited || r.hasOwnCallback(st, item) {
			e.gap = &script.Gap{Cause: script.UnknownLibrary, Detail: "the program changes the fields of a queued query, which isolint does not follow"}
		}
		e.item, from = n, from.and(r.consume(e))
	}
	list := r.load(c.state, r.inside(c.state, c.args[c.api.Text], library.BatchItems, ""), &ir.Type{Kind: ir.SliceOf})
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
		r.recall(p.state, from)
		outcomes = append(outcomes, p.yields(r.unknown(c.result, from))...)
	}
	return outcomes
}
