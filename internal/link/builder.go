package link

import (
	"maps"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/script"
)

// builders is what a world keeps of the query builders.
type builders struct {
	readers  map[*builder.Library]builder.Reader
	surveyed map[*builder.Library]bool
	// surveying is the library whose configuring calls are being looked at.
	surveying *builder.Library
	hooks     map[*builder.Library][]*function
	// cells has an instruction for each call that makes a cell, as its site.
	cells  map[*ir.Call]*ir.Instr
	tables map[script.Table]bool
}

func newBuilders() *builders {
	return &builders{
		readers: map[*builder.Library]builder.Reader{}, surveyed: map[*builder.Library]bool{}, hooks: map[*builder.Library][]*function{},
		cells: map[*ir.Call]*ir.Instr{}, tables: map[script.Table]bool{},
	}
}

// builderCall hands a call of a query builder to its model.
func (r *run) builderCall(c *call) (outcomes []path) {
	lib := c.api.Builder
	if r.builders.readers[lib] == nil {
		r.builders.readers[lib] = lib.NewReader()
	}
	in := builder.Call{Package: c.api.pkg, Name: c.api.short, TypeArgs: c.typeArgs, Surveyed: r.builders.surveying == lib}
	if receiver, name, isMethod := strings.Cut(c.api.short, "."); isMethod {
		in.Receiver, in.Name = receiver, name
	}
	for _, arg := range c.args {
		in.Args = append(in.Args, arg)
	}
	if in.Results = []*ir.Type{c.result}; c.result.Kind == ir.Tuple {
		in.Results = nil
		for _, f := range c.result.Fields {
			in.Results = append(in.Results, r.named(f.Type))
		}
	}
	for _, o := range r.builders.readers[lib].Call(r.hostOf(c), in) {
		results := make([]*value, len(in.Results))
		for i, t := range in.Results {
			if i < len(o.Results) && o.Results[i] != nil {
				results[i] = own(o.Results[i])
			} else {
				results[i] = r.unknown(t, nil)
			}
			if isLibraryValue(results[i]) && results[i].boxed == nil {
				results[i] = results[i].boxedAs(t)
			} else if !isLibraryValue(results[i]) && t.Kind != ir.Interface {
				results[i] = results[i].boxedAs(nil)
			}
		}
		outcomes = append(outcomes, path{stateOf(o.Path), results})
	}
	return packed(r.merge(outcomes))
}

// hooksOf returns the program's methods that a builder may call.
func (w *world) hooksOf(lib *builder.Library) []*function {
	hooks, ok := w.builders.hooks[lib]
	if !ok && lib != nil {
		for _, name := range lib.Hooks {
			for _, t := range w.byMethod[name] {
				if m, _ := t.Method(name); w.funcs[m.Func] != nil && w.funcs[m.Func].mentions(w.funcs[m.Func].Params, lib) {
					hooks = append(hooks, w.funcs[m.Func])
				}
			}
		}
		w.builders.hooks[lib] = hooks
	}
	return hooks
}

// mentions reports whether one of f's types belongs to lib or, if that is nil, to any builder.
func (f *function) mentions(types []ir.TypeID, lib *builder.Library) bool {
	return slices.ContainsFunc(types, func(id ir.TypeID) bool {
		found := builderOf(f.pkg.Types[id])
		return found != nil && (lib == nil || found == lib)
	})
}

// builderOf returns the builder that declares t, or its elements, or nil.
func builderOf(t *ir.Type) *builder.Library {
	pkg, _ := library.Split(strings.TrimPrefix(string(t.Name), "[]"))
	return library.BuilderOf(pkg)
}

// shapesChain reports whether f may make or change a chain, given what its arguments hold.
func (f *function) shapesChain(held cargo) bool {
	if f.reaches {
		return f.asked || (held.sql || f.spellsSQL) && f.mentions(f.Results, nil)
	}
	return f.asked || f.mentions(f.Results, nil) || (held.sql || f.spellsSQL) && f.mentions(f.Params, nil)
}

// survey runs the functions that configure lib, and those that call them.
func (w *world) survey(lib *builder.Library) {
	if w.builders.surveyed[lib] {
		return
	}
	w.builders.surveyed[lib] = true
	outer := w.builders.surveying
	w.builders.surveying = lib
	defer func() { w.builders.surveying = outer }()
	for _, f := range w.ordered {
		if slices.Contains(f.configures, lib) {
			for _, root := range append([]*function{f}, f.callers[:min(len(f.callers), maxProbeCallers)]...) {
				w.newRun(root).observe(&probe{into: []*function{f}})
			}
		}
	}
}

// declaredTables returns the tables that the builders' models describe.
func (w *world) declaredTables() []script.Table {
	return slices.SortedFunc(maps.Keys(w.builders.tables), func(a, b script.Table) int {
		return strings.Compare(a.Package+"\x00"+a.DDL, b.Package+"\x00"+b.DDL)
	})
}

// A chain is the state of a query builder.
type chain struct {
	library *builder.Library
	// clauses are texts.
	clauses map[builder.Clause]*value
	values  map[builder.Slot]*value
}

func (*chain) isShape() {}

func (c *chain) components() []*value {
	return slices.AppendSeq(slices.Collect(maps.Values(c.clauses)), maps.Values(c.values))
}

// field lets the parts of a chain that have the builder's own types stand for it.
func (c *chain) field(r *run, _ *state, name string, t *ir.Type) *value {
	if v := c.values[builder.Slot(name)]; v != nil {
		return v
	}
	if t != nil && builderOf(t) == c.library && (t.Kind == ir.Pointer || t.Kind == ir.Interface) {
		return of(c)
	}
	return r.unknown(t, nil)
}

// join keeps apart chains that differ in several clauses, which may belong together,
// unless a loop must settle.
func (c *chain) join(j *joiner, other shape) shape {
	d, ok := other.(*chain)
	if !ok || c.library != d.library || !slices.Equal(slices.Sorted(maps.Keys(c.values)), slices.Sorted(maps.Keys(d.values))) {
		return nil
	}
	names := slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Collect(maps.Keys(c.clauses)), maps.Keys(d.clauses)))))
	names = slices.DeleteFunc(names, func(name builder.Clause) bool { return sameShape(c.clause(name), d.clause(name)) })
	if len(names) > 1 && j.loop == nil {
		return nil
	}
	out := &chain{c.library, maps.Clone(c.clauses), maps.Clone(c.values)}
	for _, name := range names {
		old := c.clause(name)
		if joined := j.join(old, d.clause(name)); joined != old {
			out.clauses[name] = joined
		}
	}
	for _, slot := range slices.Sorted(maps.Keys(c.values)) {
		out.values[slot] = j.join(c.values[slot], d.values[slot])
	}
	if maps.Equal(out.clauses, c.clauses) && maps.Equal(out.values, c.values) {
		return c
	}
	return out
}

func (c *chain) clause(name builder.Clause) *value {
	if v := c.clauses[name]; v != nil {
		return v
	}
	return of(&text{})
}

// chainIn returns what v holds if it is a cell, and otherwise v.
func (r *run) chainIn(st *state, v *value) *value {
	if p, ok := v.shape.(pointer); ok && p.path == "" && p.to.cell {
		return r.content(st, p.to).with(v.from)
	}
	return v
}

// differAsChains compares two chains, or cells, by the values that they hold too.
func (r *run) differAsChains(sa *state, a *value, sb *state, b *value) (d difference, ok bool) {
	x, isA := r.chainIn(sa, a).shape.(*chain)
	y, isB := r.chainIn(sb, b).shape.(*chain)
	if !isA || !isB || x == y {
		return slight, isA && isB
	}
	if len(x.values) != len(y.values) || !maps.EqualFunc(x.clauses, y.clauses, sameShape) {
		d = notable
	}
	for slot, v := range x.values {
		if w := y.values[slot]; w != nil && !isCell(v) {
			d = max(d, r.differ(sa, v, sb, w))
		}
	}
	return d, true
}

func isCell(v *value) bool {
	p, ok := v.shape.(pointer)
	return ok && p.to.cell
}
