package link

import (
	"cmp"
	"strings"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/program"
)

// An argument is a Go value that goes with a statement.
type argument struct {
	name  string
	value *value
}

// A sentValue is an argument as a term.
type sentValue struct {
	name     string
	term     program.Term
	variable *variable
	notNull  bool
	from     *taint
}

// A variable is a value that is the same wherever it is used. seen is when the run
// first had need of it, which tells the loops that renew it.
type variable struct{ seen int }

// A termKey is the same for values that are the same.
type termKey struct {
	shape   shape
	content *value
	// converter is the type whose Value method makes what is sent.
	converter ir.TypeName
}

// argumentsOf returns the arguments of a statement, which are its call's last.
func (r *run) argumentsOf(c *call) []argument {
	last := c.args[len(c.args)-1]
	if c.api.Named {
		return r.namedArguments(c.state, last)
	}
	return r.listedArguments(c.state, last)
}

func (r *run) listedArguments(st *state, list *value) (args []argument) {
	known, more := r.elements(st, list)
	others, built := r.withoutBuilt(st, more)
	if others != nil {
		known = append(known, r.unknown(nil, r.taintOf(st, others)))
	}
	if built {
		known = append(known, of(builtArguments{}))
	}
	for _, v := range known {
		pkg, name := library.Split(string(r.dynamicType(v).Name))
		a, isAggregate := v.shape.(*aggregate)
		switch {
		case isAggregate && a.typ.Name == namedArgumentType:
			name, _ := textOf(r.memberOrZero(st, v, "Name", r.named("string"))).constant()
			args = append(args, argument{name, r.memberOrZero(st, v, "Value", nil)})
		case library.Describes(pkg) && strings.HasSuffix(name, "NamedArgs"):
			args = append(args, r.namedArguments(st, v)...)
		case library.Describes(pkg) && strings.HasPrefix(name, "Query") && len(args) == 0: // an option of pgx
		default:
			args = append(args, argument{value: v})
		}
	}
	return args
}

const namedArgumentType = "database/sql.NamedArg"

func (r *run) namedArgument(name, v *value) *value {
	t := &ir.Type{Name: namedArgumentType, Kind: ir.Struct}
	return of(&aggregate{typ: t, entries: map[string]*value{"Name": name, "Value": v}})
}

// namedArguments returns the fields of a struct or the entries of a map.
func (r *run) namedArguments(st *state, v *value) (args []argument) {
	t := r.dynamicType(v)
	if t.Kind == ir.Pointer || t.Kind == ir.Map {
		t = r.pointee(t)
		v = r.load(st, v, t)
	}
	if a, ok := v.shape.(*aggregate); ok && t.Kind == ir.Map {
		for _, key := range a.keys() {
			args = append(args, argument{strings.TrimPrefix(key, stringKey), a.entries[key]})
		}
		return args
	}
	if t.Kind != ir.Struct {
		r.taintOf(st, v).use()
		return nil
	}
	// The first argument of a name counts, so an outer field comes before an embedded one.
	for queue := []*value{v.boxedAs(t)}; len(queue) > 0; queue = queue[1:] {
		for _, f := range queue[0].boxed.Fields {
			field, name := r.memberOrZero(st, queue[0], f.Name, r.named(f.Type)), tagName(f.Tag, "db")
			switch {
			case name == "-":
			case f.Embedded && name == "" && r.named(f.Type).Kind == ir.Struct:
				queue = append(queue, field.boxedAs(r.named(f.Type)))
			default:
				args = append(args, argument{cmp.Or(name, strings.ToLower(f.Name)), field})
			}
		}
	}
	return args
}

// sent returns what the server gets for an argument.
func (r *run) sent(st *state, a argument) sentValue {
	out := sentValue{name: a.name, from: r.taintOf(st, a.value)}
	out.from.use()
	v := a.value
	if p, ok := v.shape.(pointer); ok && !p.to.backing {
		t := r.pointee(r.dynamicType(v))
		v = r.read(st, p, t).boxedAs(t)
	} else if s, ok := v.shape.(*symbol); ok && s.pointee != nil && st.heap.get(s.pointee.id).holds != nil {
		out.variable = r.variable(termKey{shape: s, content: r.content(st, s.pointee)})
		return out
	}
	// A pointer that is followed and the value behind it are sent alike.
	if s, ok := v.shape.(*symbol); ok && s.key == pointeeKey && s.whole.typ.Kind == ir.Pointer {
		v, out.notNull = of(s.whole), isScalar(s.typ)
	}
	if s, ok := v.shape.(*symbol); ok && s.place != "" {
		r.sentFrom[s.place] = true
	}
	t := r.dynamicType(v)
	if _, converts := r.declared(t).Method("Value"); converts {
		out.variable = r.variable(termKey{shape: v.shape, converter: r.declared(t).Name}) // it sends what it likes
		return out
	}
	out.notNull = out.notNull || isScalar(t) || t.Name == "time.Time"
	if constant, ok := constantText(v); ok && t.Kind != ir.SliceOf {
		out.term = program.Const(constant)
		return out
	}
	switch s := v.shape.(type) {
	case null:
		out.term.Kind = program.Null
	case sum:
		out.variable, out.term.Offset = r.variable(termKey{shape: s.of}), s.offset
	case slice:
		out.variable = r.variable(termKey{shape: s, content: r.content(st, s.array)})
	case *symbol, *text, test, *oneOf, *aggregate:
		out.variable = r.variable(termKey{shape: s})
	}
	return out
}

func (r *run) variable(key termKey) *variable {
	if r.variables[key] == nil {
		r.variables[key] = &variable{seen: r.tick()}
	}
	return r.variables[key]
}
