package link

import (
	"slices"
	"strconv"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// A transaction is one that a run has seen begin, with the graph of what it does.
type transaction struct {
	id    int
	at    spot
	begin script.Begin
	start *node
	// conn is the connection that it is open on, if the program holds that.
	conn int
	// shared is set if it has been put where the run cannot follow it.
	shared bool
	// unread is set if it belongs to a library whose statements are not read.
	unread     bool
	savepoints bool
	retried    bool
	// borrowed and partial say of it what run.wrapper and run.partial say of all.
	borrowed, partial bool
}

// A node is a statement, a gap, something learnt of an earlier statement, or nothing.
type node struct {
	runs, learns *execution
	rows         program.Rows
	failed       bool
	gap          *script.Gap
	// at is the call that is the gap.
	at   spot
	next []*node
	// commits and quits are set if the transaction may commit here, or roll back
	// with no statement having failed.
	commits, quits bool
	// renews is the time in which the variables arose that take new values here.
	renews interval
}

func (n *node) follow(before []*node) *node {
	for _, b := range before {
		if !slices.Contains(b.next, n) {
			b.next = append(b.next, n)
		}
	}
	return n
}

func (r *run) newTransaction(st *state, at spot, begin script.Begin) *transaction {
	tx := &transaction{id: r.tick(), at: at, begin: begin, start: new(node)}
	r.transactions = append(r.transactions, tx)
	st.advance(progress{tx: tx, at: []*node{tx.start}})
	return tx
}

// extend makes n the next thing that tx does.
func (st *state) extend(tx *transaction, n *node) *node {
	if p, ok := st.progressOf(tx); ok && len(p.at) > 0 {
		p.at = []*node{n.follow(p.at)}
		st.advance(p)
	}
	return n
}

func (r *run) gapIn(st *state, tx *transaction, at spot, cause script.Cause, detail string) *node {
	return st.extend(tx, &node{gap: &script.Gap{Cause: cause, Detail: detail}, at: at})
}

// escape notes that code which is not followed gets tx, and may even commit it.
func (r *run) escape(st *state, tx *transaction, at spot, cause script.Cause, detail string) *node {
	n := r.gapIn(st, tx, at, cause, detail)
	n.commits = true
	return n
}

// abandon stops following a transaction that goes on.
func (r *run) abandon(st *state, tx *transaction, detail string) {
	r.escape(st, tx, tx.at, script.UnknownEnd, detail)
	st.close(tx)
}

// commit ends tx and returns the error of doing so.
func (r *run) commit(st *state, tx *transaction) *value {
	p, open := st.progressOf(tx)
	if !open {
		return of(new(failure))
	}
	st.close(tx)
	if st.last = (attempt{tx, len(p.at) == 0}); st.last.failed {
		return of(new(failure))
	}
	for _, n := range p.at {
		n.commits = true
	}
	st.committed = union(st.committed, []*transaction{tx})
	return r.endError(tx)
}

func (r *run) endError(tx *transaction) *value {
	err := r.symbol(r.named("error"))
	err.ends = tx
	return of(err)
}

func (r *run) rollback(st *state, tx *transaction) {
	if p, open := st.progressOf(tx); open {
		for _, n := range p.at {
			n.quits = true
		}
		st.close(tx)
		st.last = attempt{tx, true}
	}
}

// learn draws the consequences of what a branch has found out about s.
func (r *run) learn(st *state, s *symbol, old, now interval) {
	switch {
	case s.ends != nil && now.lo > 0:
		st.close(s.ends)
		st.last = attempt{s.ends, true}
		st.committed = slices.DeleteFunc(slices.Clone(st.committed), func(tx *transaction) bool { return tx == s.ends })
	case s.fails != nil && now.lo > 0:
		r.fail(st, s.fails)
	case s.counts != nil && now.hi == 0:
		r.learnRows(st, s.counts, program.None)
	case s.counts != nil && now.lo > 0 && old.lo == 0:
		r.learnRows(st, s.counts, program.Some)
	}
}

// fail aborts the transaction of a statement that has raised an error.
func (r *run) fail(st *state, e *execution) {
	p, open := st.progressOf(e.tx)
	if !open || len(p.at) == 0 {
		return
	}
	if e.tx.savepoints {
		if !slices.ContainsFunc(p.at, func(n *node) bool { return n.runs == e }) {
			return // it is learnt late, perhaps after a return to the savepoint
		}
		p.stalled = union(p.stalled, []*node{(&node{runs: e, failed: true}).follow(e.before)})
	}
	p.at = nil
	st.advance(p)
}

func (r *run) learnRows(st *state, e *execution, rows program.Rows) {
	p, open := st.progressOf(e.tx)
	if !open || len(p.at) == 0 {
		return
	}
	if len(p.at) > 1 || p.at[0] != e.node {
		st.extend(e.tx, &node{learns: e, rows: rows})
		return
	}
	if e.outcomes[rows] == nil {
		e.outcomes[rows] = (&node{runs: e, rows: rows}).follow(e.before)
	}
	p.at = []*node{e.outcomes[rows]}
	st.advance(p)
}

// beginCall starts a transaction on h, or a savepoint if one is open there.
func (r *run) beginCall(c *call, h handle, options *value) (handle, *value) {
	if tx := c.transactionOn(h); tx != nil {
		if h.kind == library.Conn {
			r.escape(c.state, tx, c.at, script.Unsupported, "a second transaction is begun on the connection, and its end is the end of this one too")
		}
		nested := handle{kind: library.Tx, tx: tx, depth: h.depth + 1, savepoint: r.object(r.named("bool"), of(boolean(true)))}
		return nested, r.savepointCommand(c, nested, "SAVEPOINT")
	}
	begin, partial := r.readOptions(c, options)
	begin.API, begin.APICall = c.api.name, c.at.span()
	tx := r.newTransaction(c.state, c.at, begin)
	tx.conn, tx.retried, tx.partial = h.conn, c.api.Retries, partial
	tx.unread = library.Unread(c.api.pkg)
	r.partial = r.partial || partial
	return handle{kind: library.Tx, tx: tx}, r.endError(tx)
}

func (r *run) savepointCommand(c *call, h handle, command string) *value {
	e := r.send(c, handle{kind: library.Tx, tx: h.tx}, literal(command+" nested_"+strconv.Itoa(h.depth), nil), nil)
	return r.errorOf(e)
}

// endCall commits or rolls back what h stands for.
func (r *run) endCall(c *call, h handle, commits bool) *value {
	tx := c.transactionOn(h)
	switch {
	case tx == nil:
	case h.savepoint != nil:
		if c.certainty(r.content(c.state, h.savepoint)) == never {
			return of(new(failure))
		}
		r.write(c.state, pointer{to: h.savepoint}, of(boolean(false)))
		if commits {
			return r.savepointCommand(c, h, "RELEASE SAVEPOINT")
		}
		return r.savepointCommand(c, h, "ROLLBACK TO SAVEPOINT")
	case commits:
		return r.commit(c.state, tx)
	default:
		r.rollback(c.state, tx)
	}
	return r.unknown(r.named("error"), nil)
}

// around runs the callback fn in a transaction on h. wrap makes its argument.
func (r *run) around(c *call, h handle, options, fn *value, wrap func(handle) *value) (outcomes []path) {
	inner, _ := r.beginCall(c, h, options)
	for _, o := range r.callBack(c, fn, wrap(inner), r.named("error")) {
		err := o.values[0]
		fine, failed := r.branch(o.state, r.isNil(o.state, err))
		if fine != nil {
			outcomes = append(outcomes, fine.yields(r.endCall(c.on(fine), inner, true))...)
		}
		if failed != nil {
			r.endCall(c.on(failed), inner, false)
			outcomes = append(outcomes, failed.yields(err)...)
		}
	}
	return r.merge(outcomes)
}

// callBack calls a function that a library is given, with last as its last argument.
func (r *run) callBack(c *call, fn, last *value, result *ir.Type) (outcomes []path) {
	for _, option := range r.resolve(c.state, fn) {
		args := []*value{last}
		if known, ok := option.shape.(*closure); ok {
			if all := r.unknownArguments(known, nil); len(all) > 0 {
				t := r.typeOf(all[len(all)-1])
				if args = slices.Replace(all, len(all)-1, len(all), last); last.boxed == nil && isLibraryValue(last) {
					args[len(args)-1] = last.boxedAs(t)
				}
			}
		}
		outcomes = append(outcomes, r.callValue(&call{state: c.fork(), at: c.at, args: args, result: result}, option)...)
	}
	return outcomes
}

// loose reports whether calls that are not given tx may still use it.
func (p progress) loose() bool { return (p.tx.shared || p.tx.conn != 0) && !p.tx.unread }

func (p progress) shared() bool { return p.tx.shared }
