package link

import (
	"reflect"
	"regexp"
	"strings"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/script"
)

// A scan is a column that the program takes from a row.
type scan struct {
	result *taint
	// variable holds it, if it is taken as it is.
	variable *variable
	notNull  bool
}

func (r *run) replyOf(e *execution) *value {
	return of(reply{of: e, cursor: r.object(r.named("bool"), of(boolean(false)))})
}

// replyCall takes something from rows or a result.
func (r *run) replyCall(c *call) []path {
	rows, ok := c.args[c.api.On].shape.(reply)
	if !ok {
		if c.api.Op == library.Err { // closing a batch runs its callbacks
			r.recall(c.state, c.args[0].from)
		}
		return r.callbacksThen(c, &effects{any: true})
	}
	e := rows.of
	switch c.api.Op {
	case library.Next:
		return c.yields(r.next(c.state, rows))
	case library.Scan, library.ScanStruct:
		return r.scanCall(c, rows)
	case library.Err:
		return c.yields(r.errorOf(e))
	case library.RowsAffected:
		return c.yields(r.succeeded(c.result, e.count))
	case library.ResultOf:
		return c.yields(r.succeeded(c.result, of(rows)))
	case library.CollectOne, library.CollectOnly:
		return r.collectOne(c, rows)
	case library.CollectAll:
		return r.collectAll(c, rows)
	case library.ForEachRow:
		return r.forEachRow(c, e)
	case library.RowTo:
		return c.yields(r.results(c.result, r.rowTo(c, e), r.errorOf(e)))
	default:
		return r.opaqueCall(c, &effects{any: true})
	}
}

func (r *run) next(st *state, rows reply) *value {
	started := r.content(st, rows.cursor)
	r.write(st, pointer{to: rows.cursor}, of(boolean(true)))
	if count, ok := rows.of.count.shape.(*symbol); ok && st.certainty(started) == never {
		return &value{shape: test{of: count, within: atLeast(1)}, from: rows.of.count.from}
	}
	if st.certainty(rows.of.count) == never {
		return of(boolean(false))
	}
	return r.flag(rows.of.count.from)
}

func (r *run) scanCall(c *call, rows reply) []path {
	e := rows.of
	take := func(c *call) []path {
		if c.api.Op == library.Scan {
			r.scanList(c.state, e, c.args[c.api.Dest])
		} else {
			r.scanValue(c.state, e, c.args[c.api.Dest], byTag)
		}
		return c.yields(r.errorOf(e))
	}
	if e.single && c.certainty(r.content(c.state, rows.cursor)) == never {
		return r.takeRow(c, e, take)
	}
	return take(c)
}

// takeRow forks on whether e has found a row. Without one, the call returns its
// library's error for that.
func (r *run) takeRow(c *call, e *execution, take func(*call) []path) (outcomes []path) {
	if e.dead {
		return c.yields(r.results(c.result, nil, r.errorOf(e)))
	}
	none, some := r.branch(c.state, r.equal(c.state, e.count, of(integer(0))).with(e.count.from))
	if some != nil {
		outcomes = take(c.on(some))
	}
	if none != nil {
		missing := &failure{sentinel: library.NoRowsError(e.api)}
		outcomes = append(outcomes, none.yields(r.results(c.result, nil, of(missing)))...)
	}
	return outcomes
}

// column returns a new value of type t that is a column of e's row.
func (r *run) column(e *execution, column script.Column, t *ir.Type) *value {
	s := scan{result: &taint{of: e, column: column}, notNull: isScalar(t)}
	v := r.unknown(t, s.result)
	if constant := e.constantColumn(column, t); constant != nil {
		e.scans = append(e.scans, s)
		return &value{shape: constant, from: e.count.from}
	}
	if _, converts := r.declared(t).Method("Scan"); !converts {
		s.variable = r.variable(termKey{shape: v.shape})
	} else {
		s.notNull = false
	}
	e.scans = append(e.scans, s)
	return v
}

var existenceTest = regexp.MustCompile(`(?i)^\s*SELECT\s+(true|1)\s+FROM\b`)

// constantColumn returns what SELECT true or SELECT 1 gives, or nil for any other column.
func (e *execution) constantColumn(column script.Column, t *ir.Type) shape {
	if column != (script.Column{}) || e.gap != nil || len(e.texts) != 1 || len(e.texts[0].holes) > 0 ||
		!existenceTest.MatchString(e.texts[0].sql) || strings.Contains(strings.ToUpper(e.texts[0].sql), "UNION") {
		return nil
	}
	switch t.Name {
	case "bool":
		return boolean(true)
	case "int", "int64":
		return integer(1)
	}
	return nil
}

// consume notes that the program takes anything from e's rows.
func (r *run) consume(e *execution) *taint {
	e.whole = true
	all := e.count.from.and(&taint{of: e, column: script.Column{Index: script.AnyColumn}})
	all.use()
	return all
}

// consumeReplies is for a call that is not followed and is given rows.
func (r *run) consumeReplies(c *call) (from *taint) {
	for _, arg := range c.args {
		r.visit(c.state, arg, func(v *value) bool {
			if rows, ok := v.shape.(reply); ok {
				from = from.and(r.consume(rows.of))
			}
			return true
		})
	}
	return from
}

// allRows returns a slice of type t that has an element for each row.
func (r *run) allRows(e *execution, t *ir.Type) *value {
	s := r.symbol(t)
	s.members = map[string]*value{lengthKey: e.count}
	return &value{shape: s, from: r.consume(e)}
}

func (r *run) scanList(st *state, e *execution, list *value) {
	known, more := r.elements(st, list)
	if length := st.boundsOf(r.length(st, list)); more != nil || length.lo != length.hi || len(known) == 1 && r.scansRow(r.dynamicType(known[0])) {
		r.havoc(st, list, &effects{any: true}, r.consume(e))
		return
	}
	for i, dest := range known {
		r.scanInto(st, e, dest, script.Column{Index: i})
	}
}

// scansRow reports whether a t that is the only destination takes every column.
func (r *run) scansRow(t *ir.Type) bool {
	_, ok := r.declared(t).Method(library.RowScanner)
	return ok
}

// scanInto puts a column where dest points.
func (r *run) scanInto(st *state, e *execution, dest *value, column script.Column) {
	if _, skipped := dest.shape.(null); skipped {
		return
	}
	t := r.dynamicType(dest)
	v := r.column(e, column, r.pointee(t))
	if t.Kind != ir.Pointer || !isScalar(r.pointee(t)) {
		r.havoc(st, dest, &effects{any: true}, v.from) // a Scanner may write through what it holds
	}
	if t.Kind != ir.Pointer {
		v.from.use()
		return
	}
	r.store(st, dest, v)
}

// A matching is how the columns of a row find the fields of a struct.
type matching uint8

const (
	byTag matching = iota
	byPosition
)

// scanValue puts a whole row where dest points.
func (r *run) scanValue(st *state, e *execution, dest *value, m matching) {
	if t := r.dynamicType(dest); t.Kind == ir.Pointer {
		r.store(st, dest, r.scannedOver(st, r.load(st, dest, r.pointee(t)), r.row(e, r.pointee(t), m)))
	} else {
		r.havoc(st, dest, &effects{any: true}, r.consume(e))
	}
}

// scannedOver returns what a scan leaves of the struct old. It goes through the
// pointers to structs that are there, and does not touch handles.
func (r *run) scannedOver(st *state, old, row *value) *value {
	t := r.typeOf(row)
	if t.Kind != ir.Struct {
		return row
	}
	for _, f := range t.Fields {
		field := r.named(f.Type)
		held := r.member(st, old, f.Name, field)
		if held == nil || isScalar(r.pointee(field)) {
			continue
		}
		from := r.taintOf(st, r.memberOrZero(st, row, f.Name, field))
		if f.Embedded || isExported(f.Name) {
			r.havoc(st, held, &effects{any: true}, from)
		}
		switch {
		case !f.Embedded && !isExported(f.Name):
			row = r.withMember(st, row, f.Name, held)
		case !r.plain(st, held):
			row = r.withMember(st, row, f.Name, r.withOtherData(st, held).with(from))
		}
	}
	return row
}

// row returns e's row as a value of type t.
func (r *run) row(e *execution, t *ir.Type, m matching) *value {
	if isScalar(t) {
		return r.column(e, script.Column{}, t)
	}
	if _, converts := t.Method("Scan"); t.Kind != ir.Struct || len(t.Fields) == 0 || converts || !t.Own && t.Origin == "" && strings.Contains(string(t.Name), ".Null") {
		return r.unknown(t, r.consume(e))
	}
	a := &aggregate{typ: t, entries: map[string]*value{}}
	for i, f := range t.Fields {
		name, field := tagName(f.Tag, "db"), r.named(f.Type)
		switch {
		case name == "-" || f.Embedded || m == byTag && name == "" || m == byPosition && e.whole || !isExported(f.Name):
			a.entries[f.Name] = r.unknown(field, r.consume(e))
		case m == byPosition:
			a.entries[f.Name] = r.column(e, script.Column{Index: i}, field)
		default:
			a.entries[f.Name] = r.column(e, script.Column{Name: name}, field)
		}
	}
	return of(a)
}

func isExported(name string) bool { return name != "" && 'A' <= name[0] && name[0] <= 'Z' }

func tagName(tag, key string) string {
	name, _, _ := strings.Cut(reflect.StructTag(tag).Get(key), ",")
	return name
}
