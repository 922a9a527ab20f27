package link

import (
	"strings"

	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/script"
)

// collectOne is pgx's CollectOneRow and CollectExactlyOneRow.
func (r *run) collectOne(c *call, rows reply) []path {
	rows.of.single = true
	r.write(c.state, pointer{to: rows.cursor}, of(boolean(true)))
	return r.takeRow(c, rows.of, func(c *call) (outcomes []path) {
		for _, o := range r.callBack(c, c.args[c.api.Dest], of(rows), c.result) {
			if c.api.Op == library.CollectOnly {
				var second *state
				second, o.state = r.branch(o.state, r.flag(rows.of.count.from))
				outcomes = append(outcomes, second.yields(r.results(c.result, nil, of(&failure{sentinel: library.TooManyRows})))...)
			}
			outcomes = append(outcomes, o)
		}
		return outcomes
	})
}

// collectAll is pgx's CollectRows and AppendRows. A function of the program's own is
// run for what else it does.
func (r *run) collectAll(c *call, rows reply) (outcomes []path) {
	e, fn, ends := rows.of, c.args[c.api.Dest], []path{{state: c.state}}
	all := r.allRows(e, r.named(c.result.Fields[0].Type))
	if known, ok := fn.shape.(*closure); !ok || r.funcs[known.name] != nil {
		r.write(c.state, pointer{to: rows.cursor}, of(boolean(true)))
		ends = r.repeatedly(c.state, func(st *state) []path {
			st, _ = r.branch(st, r.flag(e.count.from))
			return r.callBack(c.on(st), fn, of(rows), r.named(""))
		})
	}
	for _, p := range ends {
		list := all
		if c.api.On > 0 {
			list = r.appended(p.state, c.args[0], all, r.typeOf(all))
		}
		outcomes = append(outcomes, p.yields(r.results(c.result, list, r.errorOf(e)))...)
	}
	return outcomes
}

// rowTo is pgx's RowTo and its kin.
func (r *run) rowTo(c *call, e *execution) *value {
	t := r.named("")
	if len(c.typeArgs) > 0 {
		t = c.typeArgs[0]
	}
	var v *value
	switch name := c.api.short; {
	case strings.Contains(name, "ByPos"):
		v = r.row(e, t, byPosition)
	case strings.Contains(name, "ByName"):
		v = r.row(e, t, byTag)
	case strings.Contains(name, "Map"):
		return r.unknown(nil, r.consume(e))
	case r.scansRow(t):
		v = r.unknown(t, r.consume(e))
	default:
		v = r.column(e, script.Column{}, t)
	}
	if strings.Contains(c.api.short, "AddrOf") {
		return of(pointer{to: r.object(t, v)})
	}
	return v
}

func (r *run) forEachRow(c *call, e *execution) (outcomes []path) {
	ends := r.repeatedly(c.state, func(st *state) []path {
		st, _ = r.branch(st, r.flag(e.count.from))
		r.scanList(st, e, c.args[c.api.Dest])
		callback := &call{state: st, at: c.at, result: r.named("error")}
		return r.callValue(callback, c.args[c.api.Dest+1])
	})
	for _, p := range ends {
		outcomes = append(outcomes, p.yields(r.results(c.result, r.replyOf(e), r.unknown(r.named("error"), e.count.from)))...)
	}
	return outcomes
}
