package link

import (
	"slices"
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// An execution is one sending of a statement.
type execution struct {
	id  int
	at  spot
	api string
	// item tells apart the statements of one call.
	item    int
	builder string
	tx      *transaction
	// dead is set if its transaction has failed or ended.
	dead bool

	texts []sentText
	// gap is set if the texts are not all that it may send.
	gap     *script.Gap
	origin  *frame
	args    []sentValue
	control *taint
	// forwarded is set if the SQL is the caller's, and partial if a part of it is.
	forwarded, partial bool
	// declared is set if //isolation:sql directives have given the SQL.
	declared bool

	// count is the number of rows, and single says that at most one is taken.
	count  *value
	single bool
	scans  []scan
	// whole is set if the program takes more of the rows than scans say.
	whole bool

	node     *node
	before   []*node
	outcomes map[program.Rows]*node
	site     script.Site
	call     spot
}

// A sentText is one of the texts that an execution may have.
type sentText struct {
	sql         string
	holes       []sentValue
	speculative bool
	last        piece
}

// send runs a statement on h.
func (r *run) send(c *call, h handle, sql *text, args []argument) *execution {
	e := &execution{id: r.tick(), at: c.at, control: c.control.taint(), outcomes: map[program.Rows]*node{}}
	if c.api != nil {
		e.api = c.api.name
	}
	count := r.symbol(r.named("int"))
	count.bounds, count.counts = atLeast(0), e
	e.count = &value{shape: count, from: &taint{of: e, column: script.Column{Index: script.RowCount}}}
	sql, args, e.builder = r.withPlaceholders(c.state, sql, args)
	e.partial = r.depends
	r.spellOut(c, e, sql)
	for _, a := range args {
		e.args = append(e.args, r.sent(c.state, a))
	}
	var words []string
	if len(e.texts) == 1 {
		words = firstWords(e.texts[0].sql)
	}
	if e.tx = c.transactionOn(h); e.tx == nil && len(words) > 0 && (words[0] == "BEGIN" || words[0] == "START") {
		r.beginBySQL(c, e, h)
	}
	if e.tx != nil && h.kind == library.Tx && endsTransaction(words) {
		r.escape(c.state, e.tx, c.at, script.Unsupported, words[0]+" is sent as a statement, so those after it run outside the transaction")
		return e
	}
	if e.tx != nil && !r.place(c.state, e, words) {
		return e
	}
	r.executions = append(r.executions, e)
	r.wrapper, r.forwards, r.partial = r.wrapper || e.forwarded, r.forwards || e.forwarded, r.partial || e.partial
	return e
}

func (r *run) beginBySQL(c *call, e *execution, h handle) {
	if h.kind != library.Conn {
		e.gap = &script.Gap{Cause: script.Unsupported, Detail: "BEGIN is sent to the pool, so the statements after it may run on other connections"}
		return
	}
	e.tx = r.newTransaction(c.state, c.at, script.Begin{API: e.api, APICall: c.at.span()})
	e.tx.conn = h.conn
}

// place puts e into its transaction's graph, and reports whether it belongs there.
func (r *run) place(st *state, e *execution, words []string) bool {
	p, open := st.progressOf(e.tx)
	switch {
	case endsTransaction(words) && (words[0] == "COMMIT" || words[0] == "END"):
		e.dead = st.certainty(r.commit(st, e.tx)) == always
		return false
	case endsTransaction(words):
		r.rollback(st, e.tx)
		return false
	case slices.ContainsFunc(e.texts, func(t sentText) bool { return containsFold(t.sql, "SAVEPOINT") || containsFold(t.sql, "ROLLBACK TO") }):
		if e.tx.savepoints = true; slices.ContainsFunc(e.texts, func(t sentText) bool { return containsFold(t.sql, "ROLLBACK") }) {
			p.at, p.stalled = union(p.at, p.stalled), nil
		}
	}
	if e.dead = !open || len(p.at) == 0; e.dead {
		return false
	}
	e.before, e.node = p.at, (&node{runs: e}).follow(p.at)
	p.at = []*node{e.node}
	st.advance(p)
	e.tx.borrowed, e.tx.partial = e.tx.borrowed || e.forwarded, e.tx.partial || e.partial
	return true
}

// endsTransaction reports whether a statement of these words does only that.
func endsTransaction(words []string) bool {
	return len(words) > 0 && len(words) <= 2 && slices.Contains([]string{"COMMIT", "END", "ROLLBACK", "ABORT"}, words[0])
}

func containsFold(s, upper string) bool {
	return len(s) < 1000 && strings.Contains(strings.ToUpper(s), upper)
}

// spellOut finds the texts that sql may be.
func (r *run) spellOut(c *call, e *execution, sql *text) {
	if name, ok := sql.constant(); ok && !strings.ContainsAny(name, " \n") {
		if named := r.statementNamed(name); named != nil {
			sql = named
		}
	}
	sql = r.resolveText(c.state, sql)
	e.origin = sql.origin()
	variants, all := sql.withFewerLists(map[*choice]*text{}).variants()
	if !all {
		variants = append(variants, sql.outline())
	}
	if wellFormed := slices.DeleteFunc(slices.Clone(variants), r.malformed); len(wellFormed) > 0 {
		variants = wellFormed
	}
	variants = withFewerRows(variants)
	seen, holes := map[string]bool{}, map[*value]sentValue{}
	for _, v := range variants {
		t := sentText{sql: v.String(), speculative: v.choices > 1 || r.brokennessOf(v) != unbroken}
		if len(v.pieces) == 0 && len(variants) > 1 {
			continue
		}
		for i, p := range v.pieces {
			if t.last = p; p.held == nil {
				continue
			}
			if _, ok := holes[p.held]; !ok {
				holes[p.held] = r.sent(c.state, argument{value: p.held})
			}
			if t.holes = append(t.holes, holes[p.held]); p.hole == script.TextHole && r.fromCaller(p.held, c.at) {
				lead := strings.TrimSpace(variant{pieces: v.pieces[:i]}.String())
				e.forwarded = e.forwarded || len(lead) < len("WITH")
				e.partial = true
			}
		}
		if key := numbered(t.sql, len(variants)); !seen[key] || len(t.holes) > 0 {
			seen[key], e.texts = true, append(e.texts, t)
		}
	}
}

// errorOf returns the error with which e may fail.
func (r *run) errorOf(e *execution) *value {
	if e.dead {
		return of(new(failure))
	}
	err := r.symbol(r.named("error"))
	err.fails = e
	return of(err)
}

// firstWords returns the start of a statement in capitals, if it is a single one
// of a few words.
func firstWords(sql string) []string {
	sql = strings.TrimRight(sql, "; \t\r\n")
	if len(sql) > 200 || strings.Contains(sql, ";") {
		return nil
	}
	return strings.Fields(strings.ToUpper(sql))
}

// numbered spells alike two texts that differ only in their style of placeholder.
func numbered(sql string, variants int) string {
	if variants == 1 {
		return sql
	}
	var b strings.Builder
	for i, part := range strings.Split(sql, "?") {
		if i > 0 {
			b.WriteString("$" + strconv.Itoa(i))
		}
		b.WriteString(part)
	}
	return b.String()
}
